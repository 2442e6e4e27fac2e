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
  Statement limits_;
  Statement unknown_;
  std::optional<Searches> searches_;  ///< A history of version 1 has none.
};

}  // namespace mpsense
