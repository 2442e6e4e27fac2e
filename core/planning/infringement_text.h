#pragma once

#include "core/formats/markup.h"
#include "core/planning/infringements.h"

namespace mpsense {

// The tables are in local time, and have only a heading if their list is empty.

/// Levels are in the mask's unit. There must be a line.
[[nodiscard]] Table exceedance_table(std::span<const Infringement> list, const LimitLine& line);
[[nodiscard]] Table unlicensed_table(std::span<const Infringement> list, const Presentation& presentation);
/// Such as `3 signals exceeded the mask site.csv, the worst by 12.0 dB at 433.92 MHz.`
[[nodiscard]] std::string exceedance_summary(const Infringements& found);
[[nodiscard]] std::string unlicensed_summary(const Infringements& found);
/// What is wrong with one, in a few words.
[[nodiscard]] std::string infringement_words(const Infringement& one);
/// An `exceedance` or an `unlicensed` line for each.
[[nodiscard]] std::string infringements_json(const Infringements& found, const Presentation& presentation);

}  // namespace mpsense
