#pragma once

#include "core/dsp/statistics.h"
#include "core/model/sighting.h"
#include "core/sensing/energy/exposure.h"
#include "core/sensing/judge/combine.h"

namespace mpsense {

struct QuickTestSettings {
  Looks looks;
  double block_pfa = 1e-8;  ///< The chance that noise alone gives a sighting in one block of frames.
  bool fixed_threshold = false;
};

/// Tests a few frames of one tuning against what its last report measured, in the bins that were clear then.
/// It never changes, so any thread may use it.
class QuickTest {
 public:
  QuickTest(const View& last, const QuickTestSettings& settings);

  /// What stands out of an exposure that ends at `offset_s`.
  [[nodiscard]] std::vector<Sighting> sightings(const Exposure& exposure, double offset_s) const;

 private:
  /// Powers that stand for an average over some frames: in each bin, and in each wide cell.
  struct Powers {
    Floats narrow;
    Floats wide;
    double frames = 0;
  };

  [[nodiscard]] float level_of(const Powers& mean) const;
  /// Raises `found` to the powers that are over their thresholds.
  void test(const Powers& powers, float level, Floats& found) const;
  [[nodiscard]] Sighting sighting_of(Run bins, const Floats& found, double offset_s) const;

  QuickTestSettings settings_;
  Survey last_;
  Band heard_;
  Floats inverse_;  ///< Of the power that is usual in each bin that is watched; 0 in the others.
  Floats wide_inverse_;
};

}  // namespace mpsense
