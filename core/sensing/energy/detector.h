#pragma once

#include "core/dsp/statistics.h"
#include "core/model/receiver.h"
#include "core/model/report.h"
#include "core/sensing/energy/exposure.h"
#include "core/sensing/floor/level_tracker.h"

namespace mpsense {

struct DetectorSettings {
  Looks looks;
  double rate_hz = 1;
  double pfa = 1e-4;                      ///< The chance that noise alone puts a signal in a report.
  std::optional<double> threshold_dbfs;   ///< A fixed level for each bin, in place of the noise's.
  std::optional<double> free_below_dbfs;  ///< A hole must be this sensitive, in place of the rule on masking.
  double sample_step = 0;                 ///< One count of an integer sample format.
  Receiver receiver;
};

/// A survey of a tuning in which nothing has been seen yet.
[[nodiscard]] Survey blank_survey(const DetectorSettings& settings, double center_hz);

/// Calls `body(begin, end)` for each run of occupied bins.
template <class Body>
void each_signal(const std::vector<Bin>& bins, const Body& body) {
  for (size_t begin = 0, end = 0; begin < bins.size(); begin = ++end) {
    while (end < bins.size() && bins[end].state == State::occupied) ++end;
    if (end > begin) body(begin, end);
  }
}

/// Joins detections that are a few bins apart, and adds a guard bin on each side.
void close_detections(std::vector<Bin>& bins);
/// The bin of the DC spike. It may lie outside the survey.
[[nodiscard]] long dc_bin(const DetectorSettings& settings);
/// Makes the occupied bins from `begin` to `end` unknown, if they hold the DC spike and nothing else.
void blank_if_dc_spike(const DetectorSettings& settings, long begin, long end, std::vector<Bin>& bins);
/// Makes a narrow, steady line at the centre unknown. A wide or bursty signal there stays occupied.
void blank_dc(const DetectorSettings& settings, std::vector<Bin>& bins);
/// Outside a known receiver's passband, a signal may be too weak to show.
void blank_outside_passband(const DetectorSettings& settings, std::vector<Bin>& bins);
/// When a tenth of the frames clipped badly, any hole may hide a signal.
void blank_if_clipped(const Exposure& exposure, std::vector<Bin>& bins);

/// Decides the state of every bin of one tuning, interval after interval.
class Detector {
 public:
  explicit Detector(const DetectorSettings& settings) : settings_(settings) {}

  [[nodiscard]] Survey detect(const Exposure& exposure, double center_hz);
  /// Uses the floor of another survey with as many bins. With `terminated`, that one was made with no
  /// antenna, so its lines are the receiver's own.
  [[nodiscard]] Survey detect_against(const Exposure& exposure, double center_hz, const Survey& reference,
                                      bool terminated) const;

 private:
  /// A strong, steady signal. A change of gain would move it with the floor.
  struct Witness {
    size_t begin = 0;
    size_t end = 0;
    double power = 0;
  };

  void choose_witness(const Survey& survey);
  [[nodiscard]] bool witness_is_unmoved(const Row& row) const;

  DetectorSettings settings_;
  Witness witness_;
  LevelMemory levels_;
  double level_before_ = 0;
};

}  // namespace mpsense
