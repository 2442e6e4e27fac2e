#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/base/band.h"

namespace mpsense {

/// A finite number with a decimal point, in any locale, or nothing.
[[nodiscard]] std::optional<double> to_number(std::string_view text);

// These read what a person types, a decimal comma included, and throw UsageError on anything else.

[[nodiscard]] double parse_number(std::string_view text);
/// `433.92M`, `433,92 MHz`, `2.4e9`, `250ksps`. As in rtl_power, `m` is mega.
[[nodiscard]] double parse_hz(std::string_view text);
/// `0.5`, `20ns`, `100ms`, `10m`, `2h`, `30d`.
[[nodiscard]] double parse_seconds(std::string_view text);
/// `LO:HI`.
[[nodiscard]] Band parse_band(std::string_view text);

/// `433.92 MHz`, to `digits` significant digits.
[[nodiscard]] std::string format_hz(double hz, int digits = 10);
/// `88 to 108 MHz`.
[[nodiscard]] std::string format_band(Band band);
/// `433.92M`, which parse_hz reads back.
[[nodiscard]] std::string typed_hz(double hz);
/// `20 ms`, `4.5 s`, `3 h 20 min`.
[[nodiscard]] std::string format_seconds(double seconds);

}  // namespace mpsense
