#pragma once

#include <functional>

#include "core/base/json.h"
#include "core/output/history/report_tables.h"
#include "core/output/history/retention.h"
#include "core/output/sink.h"

namespace mpsense {

/// Appends a run to a history. A report is committed when write() returns, unless another program has locked
/// the file. Reports then wait in memory, so that the scan goes on, and are committed when the lock ends.
class HistoryWriter final : public Sink {
 public:
  /// Reports older than `retain_s` are deleted as new ones arrive.
  HistoryWriter(std::filesystem::path path, std::string source, const Json& settings,
                std::optional<double> retain_s = {}, std::function<ClockReading()> clock = read_clocks);
  /// Finishes, for a scan that failed.
  ~HistoryWriter() override;

  void write(const Report& report) override;
  /// Returns when every report is committed, however long the file stays locked.
  void finish() override;

 private:
  struct Waiting {
    ReportRecord record;
    ClockReading clock;
  };

  /// Returns false, with nothing changed, if the file stayed locked for that long.
  bool try_commit(double patience_s);
  void commit(double patience_s);

  std::filesystem::path path_;
  std::string source_;
  std::string settings_;
  std::optional<double> retain_s_;
  std::function<ClockReading()> clock_;
  std::optional<double> run_id_;
  std::vector<Waiting> waiting_;
  size_t waiting_bytes_ = 0;
  std::optional<Database> database_;
  std::optional<ReportTables> tables_;
  std::optional<Retention> retention_;
};

}  // namespace mpsense
