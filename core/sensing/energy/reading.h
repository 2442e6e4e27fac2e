#pragma once

#include "core/dsp/runs.h"
#include "core/model/level.h"
#include "core/model/receiver.h"
#include "core/model/report.h"
#include "core/sensing/floor/noise_floor.h"

namespace mpsense {

struct DetectorSettings {
  Looks looks;
  double rate_hz = 1;
  double pfa = 1e-4;                         ///< The chance that noise alone puts a signal in a report.
  std::optional<LevelLimit> threshold_dbfs;  ///< A fixed level for each bin, in place of the noise's.
  double sample_step = 0;                    ///< One count of an integer sample format.
  Receiver receiver;
  bool fixed_gain = false;  ///< The receiver's gain is known not to change.
};

/// What stands above the threshold in a bin.
enum class Above : uint8_t { nothing, signal, dc_spike };

/// Whose floor a tuning was measured against.
enum class FloorOrigin : uint8_t { own, neighbour, reference, residual };

/// The measurements of one tuning in one interval, which is all that its witnesses read. It holds no verdict.
struct Reading {
  const DetectorSettings* settings = nullptr;
  const Exposure* exposure = nullptr;
  Survey survey;
  std::vector<Above> above;
  std::vector<bool> deafened;  ///< Ghosts cost the bin over 10 dB of its sensitivity.
  NoiseFloor floor;
  FloorOrigin origin = FloorOrigin::own;
  double duration_s = 0;  ///< Of the interval.

  [[nodiscard]] std::vector<Run> runs_of(Above what) const;
  /// The user's threshold as a power in each bin. Empty when there is none.
  [[nodiscard]] Floats fixed_levels() const;
  /// Whether the verdicts rest on the tuning's own floor being noise.
  [[nodiscard]] bool trusts_own_floor() const {
    return origin == FloorOrigin::own && !settings->threshold_dbfs;
  }
};

/// A reading of a tuning in which nothing has been measured yet. The arguments must outlive it.
[[nodiscard]] Reading blank_reading(const DetectorSettings& settings, const Exposure& exposure,
                                    double center_hz);

/// Measures an exposure against its own floor. It must have a row, and no thin one. `level_before` is the
/// `lowest_level` of the floor of the interval before.
[[nodiscard]] Reading read_energy(const DetectorSettings& settings, const Exposure& exposure, double center_hz,
                                  double level_before = 0);
/// The same against the floor of another survey with as many bins.
[[nodiscard]] Reading read_against(const DetectorSettings& settings, const Exposure& exposure, double center_hz,
                                   const Survey& other, std::vector<Sight> sight, FloorOrigin origin);
/// The same against a survey that was made with no antenna, so that its lines are the receiver's own.
[[nodiscard]] Reading read_against_reference(const DetectorSettings& settings, const Exposure& exposure,
                                             double center_hz, Survey reference);

/// Joins detections that are a few bins apart, and adds a guard bin on each side.
void close_detections(std::vector<Above>& above);
/// The bin of the DC spike. It may lie outside the survey.
[[nodiscard]] long dc_bin(const DetectorSettings& settings);
/// Marks a signal as the DC spike if it is a narrow, steady line at the centre, and nothing else.
void mark_if_dc_spike(Run signal, Reading& reading);
/// The receiver's passband, from 0 at the lowest bin to 1 past the highest.
[[nodiscard]] std::optional<Band> passband_shares(const DetectorSettings& settings);

}  // namespace mpsense
