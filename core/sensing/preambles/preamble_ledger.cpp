#include "core/sensing/preambles/preamble_ledger.h"

namespace mpsense {
namespace {

/// A preamble with this share of its band's power is found whenever it is searched for.
constexpr double plain_preamble_share = 0.4;
/// So many periods in vain rule out such a one. Searches fall at random among the periods.
constexpr double plain_periods_missed = 4;
/// A weaker one may have been found by luck.
constexpr double weak_periods_missed = 24;
/// A packet's skirts reach this share of its width beyond each edge.
constexpr double packet_skirt_share = 0.25;
/// Two finds of one sender lie within this share of its preamble's width.
constexpr double same_sender_share = 0.1;

}  // namespace

Recognition PreambleLedger::Held::recognition() const {
  const Standard& standard = *patch->standard;
  const double width_hz = std::ranges::min(patch->rule->occupied_hz);
  const double hz = patch->channel ? patch->center_hz : find.center_hz;
  const Band core{hz - width_hz / 2, hz + width_hz / 2};
  const double skirt_hz = patch->preamble().period_s == 0 ? packet_skirt_share * width_hz : 0;
  return {.standard = standard.family,
          .band = patch->channel.value_or(Band{core.lo_hz - skirt_hz, core.hi_hz + skirt_hz}),
          .core = core,
          // A narrow packet's channel must not split the wide signal that it shares the band with.
          .whole_channel = patch->channel && !standard.modes.empty(),
          .share = find.share};
}

void PreambleLedger::add(const PatchResult& result) {
  const Patch& patch = *result.patch;
  for (Held& held : held_) held.missed_s += held.patch == &patch ? result.searched_s : 0;
  for (const PreambleFind& find : result.finds) {
    const double near_hz = same_sender_share * patch.preamble().width_hz(*patch.rule);
    const auto known = std::ranges::find_if(held_, [&](const Held& held) {
      return held.patch->rule == patch.rule && held.find.cell == find.cell &&
             std::abs(held.find.center_hz - find.center_hz) < near_hz;
    });
    if (known == held_.end()) {
      held_.push_back({&patch, find});
    } else {
      *known = {.patch = &patch, .find = find, .backed = known->backed};
    }
  }
}

void PreambleLedger::recognise(Signatures& signatures) {
  const Signatures by_timing = signatures;
  const auto lies_in = [](const Held& held, const Recognition& other) {
    const Recognition own = held.recognition();
    if (other.state != State::occupied || other.standard == blind_standard) return false;
    if (own.whole_channel) return other.band == own.band;
    return other.core.contains(own.core.center_hz()) && (held.find.cell || other.standard == own.standard);
  };
  const auto among = [&](const Held& held, const std::vector<Recognition>& others) {
    return std::ranges::any_of(others, [&](const Recognition& other) { return lies_in(held, other); });
  };
  std::erase_if(held_, [&](const Held& held) {
    const double periods = held.find.share > plain_preamble_share ? plain_periods_missed : weak_periods_missed;
    const bool let_go = held.backed && !among(held, by_timing.found) && !among(held, by_timing.remembered);
    return !held.fresh && (let_go || held.missed_s >= periods * held.patch->preamble().period_s);
  });
  for (Held& held : held_) {
    const Recognition own = held.recognition();
    const bool fresh = std::exchange(held.fresh, false);
    if (!among(held, by_timing.found)) {
      held.backed = held.backed && !fresh;
      (fresh ? signatures.found : signatures.remembered).push_back(own);
      continue;
    }
    held.backed = true;
    for (Recognition& other : signatures.found) {
      if (own.whole_channel && lies_in(held, other)) other.standard = own.standard;
    }
  }
}

void PreambleLedger::name_cells(Report& report) const {
  for (Signal& signal : report.occupied) {
    std::vector<std::string> families;
    for (const Held& held : held_) {
      if (!held.find.cell || !signal.band.contains(held.find.center_hz)) continue;
      families.push_back(held.patch->standard->family);
      if (std::ranges::count(signal.cells, *held.find.cell) == 0) signal.cells.push_back(*held.find.cell);
    }
    std::ranges::sort(signal.cells);
    if (!families.empty() && std::ranges::count(families, signal.standard) == 0)
      signal.standard = std::ranges::min(families);
  }
}

}  // namespace mpsense
