#pragma once

#include "core/sources/radio/radio.h"

// Holds what the user asked for against what a radio offers. Each message names the radio, the setting and the
// values that it takes.
namespace mpsense {

/// From the lowest value of `ranges` to the highest; all that is plausible when there are none.
[[nodiscard]] Band extent_of(const std::vector<Band>& ranges);
/// The value within `ranges` that is nearest to `wanted`, or `wanted` itself when there are none.
[[nodiscard]] double nearest_in(const std::vector<Band>& ranges, double wanted);
/// `225 to 300 kHz, 900 kHz to 3.2 MHz`.
[[nodiscard]] std::string format_ranges(const std::vector<Band>& ranges);

/// Throws UsageError unless `value` is one of `choices`.
void require_choice(const std::string& radio, std::string_view option, const std::string& value,
                    const std::vector<std::string>& choices);

/// The gain that was asked for, held to the radio's range with a warning, or else the middle of that range.
[[nodiscard]] double choose_gain(const RadioFacts& facts, std::optional<double> wanted_db);

/// `true or false`, `0 to 40`.
[[nodiscard]] std::string format_values(const DriverSetting& setting);

/// The values for a radio's settings, under its own keys and spelt as its driver wants them. They come from
/// those device arguments that name a setting, and from `asked`, all of which must. Throws UsageError.
[[nodiscard]] std::map<std::string, std::string> choose_settings(
    const RadioFacts& facts, const std::map<std::string, std::string>& device_args,
    const std::map<std::string, std::string>& asked);

}  // namespace mpsense
