#include "core/output/channels/carrier_search.h"

#include <numeric>

#include "core/base/random.h"

namespace mpsense {
namespace {

/// In CarrierSet's steps. It is about a second on a laptop's core.
constexpr uint64_t most_search_work = 250'000'000;
/// A small search has found all that it will after this many rounds without a gain.
constexpr size_t most_idle_rounds = 4000;

void fill_in_order(CarrierSet& set, std::span<const size_t> order, size_t count) {
  for (const size_t place : order) {
    if (set.chosen().size() == count) return;
    if (set.is_open(place)) set.add(place);
  }
}

void go_back_to(CarrierSet& set, const std::vector<size_t>& wanted) {
  for (const size_t place : std::vector(set.chosen())) {
    if (std::ranges::count(wanted, place) == 0) set.remove(place);
  }
  for (const size_t place : wanted) {
    if (std::ranges::count(set.chosen(), place) == 0) set.add(place);
  }
}

/// Takes a few carriers out at random and fills up again, and keeps each outcome that is no smaller.
void shake_carriers(CarrierSet& set, size_t places, size_t count) {
  Random random(1);
  std::vector<size_t> open;
  for (size_t idle = 0; set.chosen().size() < count && idle < most_idle_rounds && set.work() < most_search_work;
       ++idle) {
    const std::vector<size_t> before = set.chosen();
    for (uint64_t left = 1 + random.below(3); left > 0 && !set.chosen().empty(); --left)
      set.remove(set.chosen()[random.below(set.chosen().size())]);
    open.clear();
    for (size_t place = 0; place < places; ++place) {
      if (set.is_open(place)) open.push_back(place);
    }
    // The places that were just left come last, or most rounds would change nothing.
    const auto left = std::ranges::stable_partition(
        open, [&](size_t place) { return std::ranges::count(before, place) == 0; });
    for (auto i = size_t(left.begin() - open.begin()); i > 1; --i)
      std::swap(open[i - 1], open[random.below(i)]);
    fill_in_order(set, open, count);
    if (set.chosen().size() < before.size()) go_back_to(set, before);
    if (set.chosen().size() > before.size()) idle = 0;
  }
}

/// Moves each carrier to the best place that the others leave open.
void promote_carriers(CarrierSet& set, std::span<const size_t> ranking, size_t count) {
  for (const size_t place : std::vector(set.chosen())) {
    set.remove(place);
    fill_in_order(set, ranking, count);
  }
}

}  // namespace

std::vector<size_t> search_carriers(std::span<const Band> places, std::span<const size_t> ranking, size_t count,
                                    const Margins& margins, std::span<const double> fixed_hz) {
  CarrierSet set(places, margins, fixed_hz);
  fill_in_order(set, ranking, count);
  if (set.chosen().size() == count || set.chosen().size() == places.size()) return set.chosen();
  // Carriers that are packed closely from one end leave the most room.
  std::vector<size_t> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  for (int end = 0; end < 2; ++end) {
    const std::vector<size_t> before = set.chosen();
    go_back_to(set, {});
    fill_in_order(set, order, count);
    if (set.chosen().size() <= before.size()) go_back_to(set, before);
    std::ranges::reverse(order);
  }
  shake_carriers(set, places.size(), count);
  promote_carriers(set, ranking, count);
  return set.chosen();
}

}  // namespace mpsense
