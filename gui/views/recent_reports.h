#pragma once

#include <deque>
#include <memory>

#include "core/history/history_reader.h"

namespace mpsense {

/// The lists of a scan's latest reports, so that it can be questioned like a history although nothing is being
/// logged. A copy is cheap, and may go to another thread.
class RecentReports {
 public:
  /// An hour at the usual interval, and about 30 MB in the most crowded band.
  static constexpr size_t most_reports = 3600;
  static constexpr size_t most_bands = 200000;

  void add(const Report& report);
  /// Lends them to `ask` as a history. Throws Error when there are none.
  void as_history(const std::function<void(const HistoryReader&)>& ask) const;

 private:
  std::deque<std::shared_ptr<const Report>> reports_;
  size_t bands_ = 0;
};

}  // namespace mpsense
