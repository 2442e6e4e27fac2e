#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/band.h"
#include "core/model/state.h"

namespace mpsense {

/// What a report calls a cyclic prefix of no known standard.
inline constexpr std::string_view blind_standard = "ofdm";

/// A band that holds a signal's signature, whatever its power says.
struct Recognition {
  State state =
      State::occupied;  ///< Or why the band is unknown, where the signature may be a ghost or has no name.
  std::string standard;
  Band band;  ///< All that the signal may take up.
  /// Where it surely lies. The rest of `band` counts only where the signal's power does not show its edges.
  Band core;
  bool whole_channel = false;  ///< `band` is a channel of the standard's raster.
  bool sliver = false;         ///< It is so narrow that it may be the edge of a wider signal.
  double share = 0;            ///< The signal's share of the power in its band.
};

/// How deeply one tuning has searched a channel for one standard.
struct Depth {
  std::string standard;
  Band channel;
  double clock_hz = 0;           ///< Tells a standard's rasters apart.
  std::optional<double> snr_db;  ///< Nothing while a signal of any strength could have been missed.
  double age_s = 0;              ///< From the end of its last look's interval to the end of the report.
  std::vector<Band> unseen;      ///< It does not hold for these, since they were no holes when it was searched.
};

struct Signatures {
  std::vector<Recognition> found;
  std::vector<Depth> depths;
  std::vector<Recognition> remembered;  ///< Found earlier, and not yet ruled out.
};

}  // namespace mpsense
