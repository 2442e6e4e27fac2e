#pragma once

#include "core/sources/radio/radio_setup.h"

namespace mpsense {

/// A stay at one tuning.
struct Hop {
  double center_hz = 0;
  int64_t samples = 0;
  bool brief = false;  ///< It is only for bursts, and the tuning gets a long look at other times.
};

/// Says where a radio listens next, and for how long.
///
/// A sweep takes every other tuning, which covers all but their DC spikes, and the next sweep takes the rest.
/// Where retuning is quick, most hops are brief, and the long looks that weak signals need are woven in.
class HopSchedule {
 public:
  /// The setup must outlive it.
  HopSchedule(const RadioSetup& setup, const TuningRequest& request);

  [[nodiscard]] Hop next();
  /// Tells it how long a retune took.
  void note_retune(double took_s);
  [[nodiscard]] double longest_dwell_s() const;

 private:
  void plan_round();
  [[nodiscard]] int64_t whole_frames(double dwell_s) const;

  const RadioSetup& setup_;
  size_t bins_;
  double interval_s_;
  double retune_s_ = 0;
  size_t retunes_ = 0;

  // In a round, each tuning gets one long look.
  int64_t long_samples_ = 0;
  int64_t brief_samples_ = 0;
  size_t stride_ = 1;  ///< From one long look to the next, in hops.
  size_t hop_ = 0;
};

}  // namespace mpsense
