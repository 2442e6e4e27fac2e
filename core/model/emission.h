#pragma once

#include <cstdint>
#include <string>

#include "core/base/band.h"
#include "core/model/bearing.h"
#include "core/model/modulation.h"

namespace mpsense {

/// An open emission that is younger has no sure figures yet, and is not told of.
inline constexpr double least_open_s = 0.1;

/// One transmission: a region of time and frequency.
struct Emission {
  uint64_t id = 0;  ///< It stays the same while the emission is open.
  double utc = 0;   ///< Of its start.
  double offset_s = 0;
  double duration_s = 0;
  double uncertainty_s = 0;  ///< Of its start or its end, whichever is less sure.
  Band band;
  double center_hz = 0;      ///< The power centroid.
  double bandwidth_hz = 0;   ///< Holds 99% of the power.
  double resolution_hz = 0;  ///< Frequencies closer than this cannot be told apart.
  double tuning_hz = 0;      ///< The centre of the tuning that heard it.
  double power_dbfs = 0;     ///< While on.
  double latest_dbfs = 0;    ///< Over its last few dozen frames.
  double snr_db = 0;
  bool open = false;          ///< It is still on, and will be told of again.
  bool cut_start = false;     ///< It was on when the scan began.
  bool cut_end = false;       ///< It was on when the scan ended.
  bool revisited = false;     ///< It was on before and after a time in which its band was not observed.
  bool unseen_start = false;  ///< It began while its band was not observed.
  bool unseen_end = false;    ///< It was on when its band was last observed, and may have gone on.
  uint64_t merged = 0;        ///< How many emissions it stands for, when there were too many to list.
  uint64_t emitter = 0;       ///< 0 for none.
  std::string standard;
  std::string template_name;  ///< Of the user's template that it matched, if any.
  std::optional<Bearing> bearing;
  std::optional<Modulation> modulation;
  std::string name;     ///< Its emitter's, if the user has given one.
  std::string capture;  ///< The path of its saved samples' metadata, if any.

  [[nodiscard]] double end_s() const { return offset_s + duration_s; }
};

}  // namespace mpsense
