#pragma once

#include <deque>
#include <map>
#include <mutex>

#include "core/sensing/signatures/attention.h"

namespace mpsense {

/// Carries what each search needs from the reports back to where the looks are cut. Any thread may call it.
class SearchNeeds {
 public:
  using OfTunings = std::map<double, std::vector<Need>>;

  /// After the report that ends at sample `end`, with the tunings whose needs it changed.
  void post(int64_t end, OfTunings changed);
  [[nodiscard]] int64_t posted_until() const;
  /// Takes the changes that the reports up to sample `end` made.
  [[nodiscard]] OfTunings take(int64_t end);

 private:
  mutable std::mutex mutex_;
  std::deque<std::pair<int64_t, OfTunings>> posts_;
  int64_t posted_until_ = 0;
};

}  // namespace mpsense
