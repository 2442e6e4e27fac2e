#pragma once

#include <initializer_list>
#include <optional>
#include <string_view>
#include <vector>

namespace mpsense {

using Cells = std::vector<std::string_view>;

/// Splits a line at its semicolons, tabs or bars, or else at its commas, or else at its spaces. Cells lose
/// their quotes, and the empty ones at the start and the end are left out.
[[nodiscard]] Cells split_cells(std::string_view line);

/// A number as a program or a spreadsheet writes it: with a decimal point or comma, groups of thousands, or a
/// unit of frequency or level after it.
[[nodiscard]] std::optional<double> cell_number(std::string_view cell);

/// A level in dB, or NaN for a cell that holds none.
[[nodiscard]] float cell_level(std::string_view cell);
/// NaN for a value that no receiver gives.
[[nodiscard]] float plausible_level(double db);

/// The hertz in the unit of frequency that a heading or a cell names.
[[nodiscard]] std::optional<double> named_unit_hz(std::string_view text);

/// How levels are written.
struct LevelScale {
  double db_a_decade = 0;               ///< 10 for powers, 20 for voltages, and 0 for decibels.
  std::optional<double> dbm_offset_db;  ///< Added to the level in decibels, this gives dBm.
};

/// That of the unit of level that a heading or a cell names.
[[nodiscard]] std::optional<LevelScale> named_level_scale(std::string_view text);
/// What follows a cell's last digit.
[[nodiscard]] std::string_view unit_after_number(std::string_view cell);
/// Whether the text is a unit of frequency or level, and nothing else.
[[nodiscard]] bool is_unit(std::string_view text);

[[nodiscard]] bool mentions(std::string_view text, std::initializer_list<std::string_view> words);

}  // namespace mpsense
