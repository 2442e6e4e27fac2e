#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/base/band.h"
#include "core/base/json.h"

namespace mpsense {

/// Why a band is not available. Where several hold, the first is given.
enum class Refusal : uint8_t {
  rule,       ///< The sensor cannot meet the rule there, or the rule is not for that band.
  stale,      ///< Samples have stopped.
  outside,    ///< Some of it is not scanned.
  occupied,   ///< A signal is there.
  stay_off,   ///< One was, less than --stay-off ago.
  lost,       ///< Samples were lost since the last report began.
  unknown,    ///< Some of it could not be judged.
  listening,  ///< It has not yet been free for --min-duration.
};

[[nodiscard]] std::string_view refusal_name(Refusal refusal);

/// Whether one may transmit in a band now.
struct AvailabilityAnswer {
  Band band;
  std::optional<Refusal> refusal;
  std::string detail;  ///< The refusal in a sentence.
  double age_s = 0;    ///< Since the last look at all of the band, or since the start if there was none.
  std::optional<double> as_of_utc;  ///< Of the last sample of that look.
  double free_s = 0;                ///< How long all of it has been found free.
  std::optional<double> wait_s;     ///< The least time until it is available, when it only needs time.
  std::string rule;

  [[nodiscard]] bool available() const { return !refusal; }
};

/// An object of the type `availability`.
[[nodiscard]] Json availability_json(const AvailabilityAnswer& answer);

}  // namespace mpsense
