#include "core/scan/search_needs.h"

namespace mpsense {

void SearchNeeds::post(int64_t end, OfTunings changed) {
  const std::lock_guard lock(mutex_);
  posted_until_ = end;
  if (!changed.empty()) posts_.emplace_back(end, std::move(changed));
}

int64_t SearchNeeds::posted_until() const {
  const std::lock_guard lock(mutex_);
  return posted_until_;
}

SearchNeeds::OfTunings SearchNeeds::take(int64_t end) {
  const std::lock_guard lock(mutex_);
  OfTunings changed;
  for (; !posts_.empty() && posts_.front().first <= end; posts_.pop_front()) {
    for (auto& [center_hz, needs] : posts_.front().second) changed[center_hz] = std::move(needs);
  }
  return changed;
}

}  // namespace mpsense
