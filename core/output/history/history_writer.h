#pragma once

#include "core/base/json.h"
#include "core/output/history/database.h"
#include "core/output/sink.h"

namespace mpsense {

/// Appends a run to a history. A report is committed when write() returns.
class HistoryWriter final : public Sink {
 public:
  /// Reports older than `retain_s` are deleted as new ones arrive.
  HistoryWriter(const std::filesystem::path& path, std::string source, const Json& settings,
                std::optional<double> retain_s = {});
  void write(const Report& report) override;

 private:
  void write_lists(const Report& report, double id);
  void write_spectrum(const Report& report, double id);

  Database database_;
  std::string source_;
  std::string settings_;
  std::optional<double> retain_s_;
  std::optional<double> run_id_;
  Statement report_;
  Statement signal_;
  Statement hole_;
  Statement unknown_;
  Statement gap_;
  Statement spectrum_;
  Statement expire_;
};

}  // namespace mpsense
