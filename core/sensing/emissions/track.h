#pragma once

#include "core/dsp/statistics.h"
#include "core/model/emission.h"
#include "core/sensing/bearings/pair_power.h"
#include "core/sensing/emissions/backdrop.h"

namespace mpsense {

/// What is known of one emission while it is followed.
struct Track {
  Emission facts;  ///< Those that are known before it is measured.
  Run cells;
  Run row;                     ///< All that a report has seen it reach, if it is steady.
  std::vector<float> under;    ///< Each cell's background when it joined.
  std::vector<double> energy;  ///< Above that, summed over `frames`.
  double frames = 0;
  PairPower pair;
  double pair_looks = 0;
  size_t blocks = 0;
  float usual = 0;  ///< The power above the background lately, and that of the strongest cell.
  float peak = 0;
  double end_s = 0;
  double doubt = 0;       ///< The log of the odds that it has ended.
  double silent_s = 0;    ///< Observed time since there was no doubt.
  double end_gap_s = 0;   ///< How long it may have gone on, unobserved, after `end_s`.
  uint64_t cover = 0;     ///< The id of a far stronger emission that hides it.
  uint64_t twin = 0;      ///< Neighbours that started with it, and may be its other parts, share this.
  bool listed = false;    ///< It may have been told of as open, so its end must be told too.
  bool settled = false;   ///< It has lasted, and has had its chance to join a twin.
  bool sharp = false;     ///< Its start was seen.
  bool splatter = false;  ///< It began in the skirts of a far stronger one.
  bool over = false;
};

/// A track's figures so far. `hop_s` is the time from one frame to the next.
[[nodiscard]] Emission describe(const Track& track, const Backdrop& backdrop, const Looks& looks, double hop_s,
                                const BearingSettings& bearings);

}  // namespace mpsense
