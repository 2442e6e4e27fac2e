#pragma once

#include "core/formats/markup.h"
#include "core/planning/sheet/coordination.h"

namespace mpsense {

/// For people. Columns that would be empty are left out.
[[nodiscard]] Table sheet_table(const CoordinationSheet& sheet, const Presentation& presentation);
/// Always with the same columns.
[[nodiscard]] std::string sheet_csv(const CoordinationSheet& sheet, const Presentation& presentation);
/// A line for each row.
[[nodiscard]] std::string sheet_json(const CoordinationSheet& sheet, const Presentation& presentation);

/// A sentence that counts the devices and the spares that have a frequency.
[[nodiscard]] std::string sheet_summary(const CoordinationSheet& sheet);
/// Each remark once, after the names of all the devices that it is about.
[[nodiscard]] std::vector<std::string> sheet_cautions(const CoordinationSheet& sheet);

}  // namespace mpsense
