#pragma once

#include <map>

#include "core/history/database.h"
#include "core/history/packed_lists.h"
#include "core/history/report_store.h"

namespace mpsense {

/// The columns of `reports` that heading_in() reads from the start of a row.
inline constexpr std::string_view heading_columns =
    "id, run_id, time, offset_s, duration_s, lo_hz, hi_hz, bin_hz, coverage";
inline constexpr int heading_column_count = 9;
[[nodiscard]] StoredReport heading_in(const Statement& row);

/// Walks one table beside the reports, and seeks only where it would have to go back or skip rows.
class RowsByReport {
 public:
  /// `sql` selects the rows from the report `?` on, in order, with `report_id` first.
  RowsByReport(const Database& database, std::string_view sql) : statement_(database.prepare(sql)) {}

  template <class Visit>
  void each_of(int64_t id, const Visit& visit) {
    if (!next_id_ || id < *next_id_ || row_id_.value_or(id) < id) take(statement_.with(double(id)).step());
    for (; row_id_ == id; take(statement_.step())) visit(statement_);
    next_id_ = id + 1;
  }

 private:
  void take(bool found) { row_id_ = found ? std::optional(int64_t(statement_.number(0))) : std::nullopt; }

  Statement statement_;
  std::optional<int64_t> next_id_;
  std::optional<int64_t> row_id_;
};

/// Reads the lists of signatures that rows of `hole_limits` refer to.
class Searches {
 public:
  explicit Searches(const Database& database);
  /// What a row rules out, given where its limit_columns() begin.
  [[nodiscard]] Proof limits_in(const Statement& row, int column);
  [[nodiscard]] Proof proof_of(const HoleRow& row);

 private:
  [[nodiscard]] const SignatureList& search(int64_t id);

  Statement search_;
  std::map<int64_t, SignatureList> known_;
};

/// Reads reports' lists from their tables, as tiles.
class TileReader {
 public:
  explicit TileReader(const Database& database);
  /// Reads what the report still lacks of `wanted`.
  void read(StoredReport& report, StoredReport::Read wanted);

 private:
  /// Returns whether the report has its lists packed, as only unmerged ones do, from version 2 on.
  template <class Row>
  static bool unpack(std::optional<RowsByReport>& packed, int64_t id, std::vector<Row>& rows);
  void read_holes(StoredReport& report);
  void read_hole_rows(StoredReport& report);
  void read_signals(StoredReport& report, bool with_levels);
  void read_rest(StoredReport& report, bool with_levels);

  RowsByReport gaps_;
  RowsByReport holes_;
  RowsByReport signals_;
  RowsByReport unknown_;
  std::optional<RowsByReport> limits_;  ///< A history of version 1 has none of these four.
  std::optional<RowsByReport> packed_holes_;
  std::optional<RowsByReport> packed_signals_;
  std::optional<Searches> searches_;
  std::vector<HoleRow> hole_rows_;
  std::vector<SignalRow> signal_rows_;
  size_t usual_tiles_ = 0;  ///< As many as the last report had, so that reading the next allocates once.
};

}  // namespace mpsense
