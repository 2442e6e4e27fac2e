#include "core/planning/sheet/group_search.h"

#include <numeric>

namespace mpsense {
namespace {

/// Each costs up to a second for each group that falls short.
constexpr int most_group_orders = 3;

struct GroupOutcome {
  std::vector<std::vector<FreeChannel>> chosen;
  std::pair<size_t, size_t> missing;  ///< Devices, and spares.
  std::optional<size_t> first_short;  ///< The earliest group in the order that lacks something.
};

/// Spares that are sought with their own devices pack more closely, but may take what a later device needs.
enum class SparesSought : uint8_t { with_devices, last };

GroupOutcome place_in_order(std::span<const GroupNeed> needs, std::span<const Carrier> fixed,
                            std::span<const size_t> order, SparesSought spares) {
  GroupOutcome outcome{std::vector<std::vector<FreeChannel>>(needs.size())};
  std::vector<Carrier> carriers(fixed.begin(), fixed.end());
  const auto place = [&](size_t group, size_t count) {
    const GroupNeed& need = needs[group];
    for (FreeChannel& channel : need.places->choose(count, need.margins, carriers)) {
      carriers.push_back({channel.band, need.margins});
      outcome.chosen[group].push_back(std::move(channel));
    }
  };
  for (const size_t group : order)
    place(group, needs[group].devices + (spares == SparesSought::with_devices ? needs[group].spares : 0));
  for (const size_t group : order) {
    const GroupNeed& need = needs[group];
    if (spares == SparesSought::last && outcome.chosen[group].size() == need.devices) place(group, need.spares);
    const size_t found = outcome.chosen[group].size();
    outcome.missing.first += need.devices - std::min(found, need.devices);
    outcome.missing.second += std::min(need.spares, need.devices + need.spares - found);
    if (found < need.devices + need.spares && group != order.front() && !outcome.first_short &&
        !need.places->channels.empty())
      outcome.first_short = group;
  }
  return outcome;
}

}  // namespace

std::vector<std::vector<FreeChannel>> search_groups(std::span<const GroupNeed> needs,
                                                    std::span<const Carrier> fixed) {
  std::vector<size_t> order(needs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t group) {
    const std::vector<FreeChannel>& channels = needs[group].places->channels;
    std::vector<Band> bands(channels.size());
    std::ranges::transform(channels, bands.begin(), &FreeChannel::band);
    double room_hz = 0;
    for (const Band band : unite(std::move(bands))) room_hz += band.width_hz();
    return room_hz;
  });
  const bool has_spares = std::ranges::any_of(needs, [](const GroupNeed& need) { return need.spares > 0; });
  GroupOutcome best{.missing = {SIZE_MAX, SIZE_MAX}};
  for (int attempt = 0; attempt < most_group_orders; ++attempt) {
    GroupOutcome outcome = place_in_order(needs, fixed, order, SparesSought::with_devices);
    if (outcome.missing.first > 0 && has_spares) {
      GroupOutcome other = place_in_order(needs, fixed, order, SparesSought::last);
      if (other.missing < outcome.missing) outcome = std::move(other);
    }
    const std::optional<size_t> first_short = outcome.first_short;
    if (outcome.missing < best.missing) best = std::move(outcome);
    if (!first_short) break;
    const auto moved = std::ranges::find(order, *first_short);
    std::rotate(order.begin(), moved, moved + 1);
  }
  return best.chosen;
}

}  // namespace mpsense
