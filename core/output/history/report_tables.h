#pragma once

#include "core/detection/report.h"
#include "core/output/history/database.h"

namespace mpsense {

/// All that a history keeps of a report, which is far smaller than the report.
struct ReportRecord {
  explicit ReportRecord(const Report& report);
  /// About how much memory it takes.
  [[nodiscard]] size_t bytes() const;

  Report lists;  ///< Without its surveys.
  double top_dbfs = 0;
  std::vector<uint8_t> levels;  ///< Empty when nothing was seen.
};

/// Inserts reports into the tables of a history of the present version.
class ReportTables {
 public:
  explicit ReportTables(const Database& database);
  /// Returns the report's id. Call it in a transaction.
  double insert(double run_id, const ReportRecord& record);

 private:
  void insert_signals(const Report& report, double id);
  void insert_holes(const Report& report, double id);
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
};

}  // namespace mpsense
