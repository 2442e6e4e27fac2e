#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/band.h"
#include "core/dsp/runs.h"
#include "core/model/bearing.h"
#include "core/model/finding.h"
#include "core/model/pulse_train.h"

namespace mpsense {

struct Signal {
  Band band;
  double center_hz = 0;            ///< The power centroid.
  double bandwidth_hz = 0;         ///< Holds 99% of the power.
  double power_dbfs = 0;           ///< While on.
  double snr_db = 0;               ///< While on, against the noise in its bandwidth.
  double duty = 1;                 ///< The share of observed time that it was on.
  std::string label;               ///< From a channel plan.
  std::string standard;            ///< Such as `dvb-t`; empty when it was not recognised.
  std::vector<int> cells;          ///< The physical identities of the LTE or NR cells in it.
  std::vector<PulseTrain> pulses;  ///< The trains of short pulses in it.
  std::optional<Bearing> bearing;
};

/// A standard whose signature was searched for, and not found.
struct RuledOut {
  std::string standard;
  double snr_db = 0;  ///< In its own band. One this strong would have been found nine times in ten.

  bool operator==(const RuledOut&) const = default;
};

class Evidence;
struct Depth;
struct HolePolicy;
struct Report;

/// A band that was proved to be free for a whole report. Only decide() can make one, and a store can recall it.
class Hole {
 public:
  Band band;
  double sensitivity_dbfs = 0;  ///< The weakest steady tone that would have been reported.
  std::string label;
  /// The weakest steady, wide and featureless signal that would have been reported, against the noise in its
  /// band.
  std::optional<double> wideband_snr_db;
  std::vector<RuledOut> signatures;
  /// The shortest burst that was certain to be seen at its full level, with any hopping allowed for.
  std::optional<double> shortest_burst_s;
  /// How long before the report's end the oldest of the searches behind `signatures` ended.
  std::optional<double> signatures_age_s;

 private:
  Hole(Band proved, double dbfs) : band(proved), sensitivity_dbfs(dbfs) {}

  friend void decide(std::span<const Evidence> parts, std::span<const Depth> depths, const HolePolicy& policy,
                     Report& report);
  friend Hole recalled_hole(Band band, double sensitivity_dbfs, std::optional<double> wideband_snr_db,
                            std::vector<RuledOut> signatures);
};

struct Unknown {
  Band band;
  State reason = State::no_samples;
};

/// One frequency bin of one interval. Powers are linear, and a full-scale tone is 1.
struct Bin {
  State state = State::no_samples;  ///< The verdict, for display. No hole is made from it.
  bool starts = false;              ///< A new signal starts here, although the bin below may be occupied too.
  float mean = 0;
  float floor = 0;
  float threshold = 0;  ///< For the mean.
  float sensitivity = 0;
  float duty = 1;  ///< Of the signal that the bin belongs to.
  float wideband =
      0;            ///< The weakest wide signal that would have shown here, over the noise; 0 when not known.
  float spike = 0;  ///< The part of the mean that is the DC spike, where that lies inside a signal.
};

/// Evenly spaced bins, in rising frequency.
struct Survey {
  double first_hz = 0;  ///< The centre of bin 0.
  double bin_hz = 1;
  double noise_bins = 1;  ///< The window's equivalent noise bandwidth.
  std::vector<Bin> bins;

  [[nodiscard]] double hz(size_t bin) const { return first_hz + double(bin) * bin_hz; }
  /// The median floor of the bins that were seen; 0 when none was.
  [[nodiscard]] float noise() const;
};

/// The bins whose centres lie in `band`.
[[nodiscard]] Run bins_within(const Survey& survey, Band band);
/// The bin nearest to a frequency.
[[nodiscard]] size_t bin_nearest(const Survey& survey, double hz);

/// How a report's frames were sensed, and what that cost.
struct Effort {
  bool compressive = false;
  double residual = 0;              ///< The share of the energy that recovery left unexplained.
  uint64_t correlations = 0;        ///< I and Q count as two.
  uint64_t sweep_correlations = 0;  ///< What sweeping the same frames would take.
};

/// One interval. `occupied`, `holes` and `unknown` each rise in frequency, and together tile `span`.
struct Report {
  double utc = 0;  ///< Of the interval's start.
  double offset_s = 0;
  double duration_s = 0;
  Band span;
  double bin_hz = 0;
  double coverage = 0;               ///< The share of the interval examined, averaged over the bands asked for.
  std::optional<double> noise_dbfs;  ///< Per bin; nothing when no sample was seen.
  std::vector<Signal> occupied;
  std::vector<Hole> holes;
  std::vector<Unknown> unknown;
  std::vector<Survey> surveys;    ///< The spectrum behind the lists, one for each unbroken stretch.
  std::vector<Finding> findings;  ///< All that the verdicts rest on. Histories do not keep them.

  int gaps = 0;          ///< Overflows and other losses of samples.
  double clipped = 0;    ///< The share of frames in which the ADC clipped.
  double revisit_s = 0;  ///< When hopping, the longest time between two visits to a tuning.
  double sweep_s = 0;    ///< The same for a frequency, from any tuning, unless it lies under a DC spike.
  double load = 0;       ///< The engine's time over the interval's, for each thread.
  std::string fault;     ///< What is wrong with the source, and the remedy.
  Effort effort;
};

/// The figures of the signal in bins `begin` up to `end`, which stand for `band`.
[[nodiscard]] Signal measure_signal(const Survey& survey, size_t begin, size_t end, Band band);
/// The median floor of the bins that were seen; 0 when none was.
[[nodiscard]] float median_floor(std::span<const Survey> surveys);

}  // namespace mpsense
