#pragma once

#include "core/history/database.h"
#include "core/history/packed_lists.h"
#include "core/history/report_record.h"

namespace mpsense {

/// Inserts reports into the tables of a history of the present version.
class ReportTables {
 public:
  explicit ReportTables(const Database& database);
  /// Returns the report's id, which by default is higher than any before. Call it in a transaction.
  double insert(double run_id, const ReportRecord& record, std::optional<double> given_id = {});

 private:
  [[nodiscard]] std::vector<SignalRow> insert_signals(const Report& report, double id);
  [[nodiscard]] std::vector<HoleRow> insert_holes(const Report& report, double id);
  [[nodiscard]] std::optional<double> search_id(const std::vector<RuledOut>& signatures, double report_id);

  Statement report_;
  Statement signal_;
  Statement standard_;
  Statement hole_;
  Statement limits_;
  Statement search_;
  Statement unknown_;
  Statement gap_;
  Statement spectrum_;
  Statement merged_;
  Statement packed_holes_;  ///< Apart, since in one row the two lists of a busy band waste half of a page.
  Statement packed_signals_;
};

}  // namespace mpsense
