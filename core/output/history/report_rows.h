#pragma once

#include <map>

#include "core/output/history/database.h"
#include "core/output/history/timeline.h"

namespace mpsense {

/// Walks one table beside the reports, and seeks only where their ids do not run on.
class RowsByReport {
 public:
  /// `sql` selects the rows from the report `?` on, in order, with `report_id` first.
  RowsByReport(const Database& database, std::string_view sql) : statement_(database.prepare(sql)) {}

  template <class Visit>
  void each_of(int64_t id, const Visit& visit) {
    if (id != next_id_) take(statement_.with(double(id)).step());
    for (; row_id_ == id; take(statement_.step())) visit(statement_);
    next_id_ = id + 1;
  }

 private:
  void take(bool found) { row_id_ = found ? std::optional(int64_t(statement_.number(0))) : std::nullopt; }

  Statement statement_;
  std::optional<int64_t> next_id_;
  std::optional<int64_t> row_id_;
};

/// Reads reports' lists from their tables, as tiles.
class TileReader {
 public:
  explicit TileReader(const Database& database);
  /// Reads what the report still lacks of `wanted`.
  void read(StoredReport& report, StoredReport::Read wanted);

 private:
  void read_holes(StoredReport& report);
  void read_rest(StoredReport& report);
  [[nodiscard]] const SignatureList& search(int64_t id);

  RowsByReport gaps_;
  RowsByReport holes_;
  RowsByReport signals_;
  RowsByReport unknown_;
  std::optional<RowsByReport> limits_;  ///< A history of version 1 has none.
  std::optional<Statement> search_;
  std::map<int64_t, SignatureList> searches_;
};

}  // namespace mpsense
