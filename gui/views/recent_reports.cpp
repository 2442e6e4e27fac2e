#include "gui/views/recent_reports.h"

#include <QTemporaryDir>

#include "core/history/history_writer.h"

namespace mpsense {
namespace {

size_t count_bands(const Report& report) {
  return report.occupied.size() + report.holes.size() + report.unknown.size();
}

}  // namespace

void RecentReports::add(const Report& report) {
  Report lists = report;
  lists.surveys = std::vector<Survey>();
  lists.findings = std::vector<Finding>();
  bands_ += count_bands(lists);
  reports_.push_back(std::make_shared<const Report>(std::move(lists)));
  while (reports_.size() > most_reports || bands_ > most_bands) {
    bands_ -= count_bands(*reports_.front());
    reports_.pop_front();
  }
}

void RecentReports::as_history(const std::function<void(const HistoryReader&)>& ask) const {
  if (reports_.empty()) throw Error("nothing has been observed yet");
  const QTemporaryDir folder;
  if (!folder.isValid()) throw Error("cannot make a temporary folder: {}", folder.errorString().toStdString());
  const std::filesystem::path path = folder.filePath("scan.db").toStdString();
  {
    HistoryWriter writer(path, "this scan", Json::object());
    for (const auto& report : reports_) writer.write(*report);
    writer.finish();
    if (writer.lost() > 0) throw Error("there is no room in {}", folder.path().toStdString());
  }
  ask(HistoryReader(path));
}

}  // namespace mpsense
