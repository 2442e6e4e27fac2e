#include "core/planning/report_sample.h"

#include <map>

namespace mpsense {

std::vector<Report> sample_reports(const HistoryReader& history, const Selection& extent) {
  constexpr double sampled_reports = 300;
  const double step_s = (extent.to_utc - extent.from_utc) / sampled_reports;
  // Runs that watch different bands at one time each get their turn.
  std::map<Band, double> next_utc;
  const auto wanted = [&](const Report& heading) {
    double& next = next_utc[heading.span];
    if (heading.utc < next) return false;
    next = heading.utc + step_s;
    return true;
  };
  std::vector<Report> reports;
  history.each_record(extent, wanted, [&](const ReportRecord& record) { reports.push_back(record.lists); });
  return reports;
}

}  // namespace mpsense
