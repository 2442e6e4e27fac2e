#include "app/service/held_events.h"

#include <utility>

namespace mpsense {

void HeldEvents::add(HoleEvent event) {
  const uint64_t id = event.hole.id;
  const auto earlier = held_.find(id);
  const bool unseen = earlier != held_.end() && earlier->second.event.kind == HoleEvent::Kind::opened;
  if (unseen && event.kind == HoleEvent::Kind::closed) {
    held_.erase(earlier);
    return;
  }
  if (unseen) event.kind = HoleEvent::Kind::opened;
  held_[id] = {count_++, std::move(event)};
}

std::vector<HoleEvent> HeldEvents::take() {
  std::map<uint64_t, HoleEvent> ordered;
  for (auto& [id, held] : held_) ordered.emplace(held.order, std::move(held.event));
  held_.clear();
  std::vector<HoleEvent> events;
  events.reserve(ordered.size());
  for (auto& [order, event] : ordered) events.push_back(std::move(event));
  return events;
}

}  // namespace mpsense
