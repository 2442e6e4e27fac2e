#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/model/db_curve.h"

namespace mpsense {

/// What a column of decibels may hold.
enum class Quantity { offset, noise_figure, antenna_factor, antenna_gain, cable_loss, amplifier_gain, enr };

/// By the radio's gain, or under the one key nullopt for what does not depend on that.
using CurvesByGain = std::map<std::optional<double>, DbCurve>;

/// Reads a CSV file of up to 4 MB, which docs/levels.md describes. It must hold `needed`, and may hold
/// `others`. It warns of every other column, and throws Error with the line of a mistake.
[[nodiscard]] std::map<Quantity, CurvesByGain> read_decibel_table(const std::string& path, Quantity needed,
                                                                  const std::vector<Quantity>& others = {});

/// Throws Error if a table's frequencies miss the band altogether, and warns if the band reaches beyond them.
void check_table_reach(const std::string& path, Band reach, Band band);

/// The value of an option that takes a number of decibels, or a file of them that covers a band. Empty for an
/// empty text.
[[nodiscard]] DbCurve read_decibels(const std::string& text, std::string_view option, Quantity quantity,
                                    Band band);

}  // namespace mpsense
