#pragma once

#include "core/history/report_record.h"
#include "core/history/report_rows.h"

namespace mpsense {

/// Reads back whole what ReportTables inserted. It keeps no hold on the file between calls.
class RecordReader {
 public:
  explicit RecordReader(const Database& database);
  /// Throws Error if there is no such report.
  [[nodiscard]] ReportRecord read(int64_t id);

 private:
  void read_holes(double id, Report& report);

  Statement report_;
  Statement signals_;
  Statement holes_;
  Statement unknown_;
  std::optional<Statement> limits_;  ///< A history of version 1 has neither of these.
  std::optional<Searches> searches_;
};

}  // namespace mpsense
