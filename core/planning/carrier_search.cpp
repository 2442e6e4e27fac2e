#include "core/planning/carrier_search.h"

#include <cmath>
#include <numeric>

#include "core/dsp/random.h"
#include "core/planning/sidon_seeds.h"

namespace mpsense {
namespace {

/// In CarrierSet's steps, for each of the two times that the carriers are shaken.
constexpr uint64_t most_shaking_work = 25'000'000;
/// A small search has found all that it will after this many rounds without a gain.
constexpr size_t most_idle_rounds = 3000;
constexpr double most_slots = 1e6;

/// The places whose centres lie a whole number of clearances apart. Their products fall on the same slots, and
/// so rule out one each, where a product between two slots would rule out both.
struct Slots {
  std::vector<bool> usable;
  std::vector<size_t> place;  ///< For each usable slot.
};

Slots slots_among(std::span<const Band> places, size_t anchor, double clearance_hz) {
  constexpr double rounding = 1e-6;
  double step_hz = HUGE_VAL;
  for (size_t i = 1; i < places.size(); ++i) {
    if (const double apart_hz = places[i].center_hz() - places[i - 1].center_hz(); apart_hz > 0)
      step_hz = std::min(step_hz, apart_hz);
  }
  if (std::isinf(step_hz)) return {};
  const double slot_hz = step_hz * std::max(1.0, std::ceil(clearance_hz / step_hz - rounding));
  const auto slot_of = [&](const Band& band) {
    return (band.center_hz() - places[anchor].center_hz()) / slot_hz;
  };
  const double first = std::ceil(slot_of(places.front()) - rounding);
  const double count = std::floor(slot_of(places.back()) + rounding) - first + 1;
  if (count > most_slots) return {};
  Slots slots{std::vector<bool>(size_t(count)), std::vector<size_t>(size_t(count))};
  for (size_t i = 0; i < places.size(); ++i) {
    const double slot = slot_of(places[i]) - first;
    if (std::abs(slot - std::round(slot)) >= rounding / 2) continue;
    slots.usable[size_t(std::lround(slot))] = true;
    slots.place[size_t(std::lround(slot))] = i;
  }
  return slots;
}

class CarrierSearch {
 public:
  CarrierSearch(CarrierSet& set, size_t count) : set_(set), count_(count) {}

  [[nodiscard]] bool done() const { return set_.chosen().size() == count_; }

  void fill(std::span<const size_t> order) {
    for (size_t i = 0; i < order.size() && !done(); ++i) {
      if (set_.is_open(order[i])) set_.add(order[i]);
    }
  }

  /// Starts afresh with `first` and then `rest`, and keeps the outcome if it is larger.
  void try_afresh(std::span<const size_t> first, std::span<const size_t> rest) {
    if (done()) return;
    const std::vector<size_t> before = set_.chosen();
    go_back_to({});
    fill(first);
    fill(rest);
    if (set_.chosen().size() <= before.size()) go_back_to(before);
  }

  /// Takes a few carriers out at random and fills up from the pool, and keeps each outcome that is no smaller.
  void shake(std::span<const size_t> pool) {
    const uint64_t last_work = set_.work() + most_shaking_work;
    std::vector<size_t> open;
    for (size_t idle = 0;
         !done() && !set_.chosen().empty() && idle < most_idle_rounds && set_.work() < last_work; ++idle) {
      const std::vector<size_t> before = set_.chosen();
      for (uint64_t left = 1 + random_.below(3); left > 0 && !set_.chosen().empty(); --left)
        set_.remove(set_.chosen()[random_.below(set_.chosen().size())]);
      open.clear();
      for (const size_t place : pool) {
        if (set_.is_open(place) && std::ranges::count(before, place) == 0) open.push_back(place);
      }
      for (size_t i = open.size(); i > 1; --i) std::swap(open[i - 1], open[random_.below(i)]);
      // The places that were just left come last, or most rounds would change nothing.
      fill(open);
      fill(before);
      if (set_.chosen().size() < before.size()) go_back_to(before);
      if (set_.chosen().size() > before.size()) idle = 0;
    }
  }

  /// Moves each carrier to the best place that the others leave open.
  void promote(std::span<const size_t> ranking) {
    for (const size_t place : std::vector(set_.chosen())) {
      set_.remove(place);
      fill(ranking);
    }
  }

 private:
  void go_back_to(const std::vector<size_t>& wanted) {
    for (const size_t place : std::vector(set_.chosen())) {
      if (std::ranges::count(wanted, place) == 0) set_.remove(place);
    }
    for (const size_t place : wanted) {
      if (std::ranges::count(set_.chosen(), place) == 0) set_.add(place);
    }
  }

  CarrierSet& set_;
  size_t count_;
  Random random_{1};
};

}  // namespace

std::vector<size_t> search_carriers(std::span<const Band> places, std::span<const size_t> ranking, size_t count,
                                    const Margins& margins, std::span<const Carrier> fixed) {
  CarrierSet set(places, margins, fixed);
  CarrierSearch search(set, std::min(count, places.size()));
  search.fill(ranking);
  if (search.done()) return set.chosen();

  std::vector<size_t> rank_of(places.size());
  for (size_t rank = 0; rank < ranking.size(); ++rank) rank_of[ranking[rank]] = rank;
  const Slots slots =
      slots_among(places, ranking[0], margins.three_tone_hz > 0 ? margins.three_tone_hz : margins.two_tone_hz);
  std::vector<size_t> slotted;
  for (size_t slot = 0; slot < slots.usable.size(); ++slot) {
    if (slots.usable[slot]) slotted.push_back(slots.place[slot]);
  }
  if (margins.three_tone_hz > 0) {
    for (std::vector<size_t> seed : sidon_seeds(slots.usable)) {
      for (size_t& member : seed) member = slots.place[member];
      std::ranges::sort(seed, {}, [&](size_t place) { return rank_of[place]; });
      search.try_afresh(seed, slotted);
    }
  }
  // Where the products matter less, carriers that are packed closely from one end leave the most room.
  std::vector<size_t> all(places.size());
  std::iota(all.begin(), all.end(), 0);
  for (int end = 0; end < 2; ++end) {
    search.try_afresh(slotted, all);
    search.try_afresh({}, all);
    std::ranges::reverse(slotted);
    std::ranges::reverse(all);
  }
  search.shake(slotted);
  search.shake(all);
  search.promote(ranking);
  return set.chosen();
}

}  // namespace mpsense
