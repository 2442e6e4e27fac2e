#pragma once

#include "core/sensing/energy/reading.h"
#include "core/sensing/judge/evidence.h"
#include "core/sensing/pulses/pulse_search.h"
#include "core/sensing/pulses/train_tracker.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// What the searches of one tuning have found in one interval.
class PulseWitness {
 public:
  /// Nothing is said of what lies outside `heard`.
  PulseWitness(const PulseFormat& format, double center_hz, Band heard)
      : format_(format), center_hz_(center_hz), heard_(heard) {}

  void add_search(const PulseCatch& found, double duration_s);
  void add(const PulseBurst& burst);

  /// Closes the bursts' bands, and returns how deeply radar was ruled out.
  [[nodiscard]] std::vector<Depth> testify(const Reading& reading, Findings& findings);
  /// Lists the trains in the signals that hold them, and names the radars.
  void describe(Report& report) const;

 private:
  [[nodiscard]] std::vector<Depth> depths(const Survey& survey) const;
  [[nodiscard]] double spark_snr(Band band) const;
  void describe(const PulseBurst& burst, Signal& signal) const;

  PulseFormat format_;
  double center_hz_;
  Band heard_;
  std::vector<PulseBurst> bursts_;
  std::vector<Pulse> sparks_;       ///< The strongest of those that close nothing by themselves, in that order.
  std::vector<double> level_sums_;  ///< Weighted by time.
  double plain_snr_ = 0;
  double searched_s_ = 0;
};

}  // namespace mpsense
