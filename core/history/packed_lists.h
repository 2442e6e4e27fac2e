#pragma once

#include <optional>

#include "core/history/packing.h"
#include "core/history/proof.h"

namespace mpsense {

// A copy of what the questions need of a report's rows of holes and signals. SQLite takes ten times as long to
// hand over the rows. Every figure comes back exactly.

/// A row of `holes`, with its limits as `hole_limits` holds them.
struct HoleRow {
  Band band;
  double sensitivity_dbfs = 0;
  std::array<std::optional<double>, proof_figures.size()> steps;
  std::optional<double> search_id;

  [[nodiscard]] bool same_limits(const HoleRow& other) const {
    return steps == other.steps && search_id == other.search_id;
  }
  bool operator==(const HoleRow&) const = default;
};

struct SignalRow {
  Band band;
  double center_hz = 0;
  double bandwidth_hz = 0;
  double duty = 0;

  bool operator==(const SignalRow&) const = default;
};

[[nodiscard]] std::string pack_rows(std::span<const HoleRow> rows);
[[nodiscard]] std::string pack_rows(std::span<const SignalRow> rows);
/// These replace `rows`, and throw Error when the bytes are damaged.
void unpack_rows(const std::string& bytes, std::vector<HoleRow>& rows);
void unpack_rows(const std::string& bytes, std::vector<SignalRow>& rows);

}  // namespace mpsense
