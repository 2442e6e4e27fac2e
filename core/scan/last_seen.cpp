#include "core/scan/last_seen.h"

namespace mpsense {
namespace {

/// No sweep takes this long, so a band that has gone unseen for longer is one that the scan cannot see.
constexpr double longest_unseen_s = 300;

/// The item of a list in rising frequency that reaches above `hz` first, or null.
template <class Item>
const Item* first_reaching(const std::vector<Item>& items, double hz) {
  const auto item =
      std::ranges::partition_point(items, [hz](const Item& each) { return each.band.hi_hz <= hz; });
  return item == items.end() ? nullptr : &*item;
}

bool went_unseen(const Signal& signal, const Report& report) {
  const Unknown* unknown = first_reaching(report.unknown, signal.center_hz);
  const Signal* successor = first_reaching(report.occupied, signal.band.lo_hz);
  // A report may end in the middle of a sweep, with only a sliver of a signal seen.
  const double sliver_hz = report.revisit_s > 0 ? signal.band.width_hz() / 2 : 0;
  return unknown != nullptr && unknown->band.contains(signal.center_hz) &&
         (successor == nullptr || !successor->band.overlaps(signal.band) ||
          successor->band.width_hz() < sliver_hz);
}

}  // namespace

void LastSeen::add(const Report& report) {
  for (Entry& entry : entries_) entry.age_s += report.duration_s;
  std::erase_if(entries_, [&](const Entry& entry) {
    return entry.age_s > longest_unseen_s || !went_unseen(entry.signal, report);
  });
  const auto kept = long(entries_.size());
  for (const Signal& signal : report.occupied) {
    const auto holds_it = [&](const Entry& entry) { return entry.signal.band.overlaps(signal.band); };
    if (std::none_of(entries_.begin(), entries_.begin() + kept, holds_it)) entries_.push_back({signal});
  }
  std::ranges::sort(entries_, {}, [](const Entry& entry) { return entry.signal.center_hz; });
}

}  // namespace mpsense
