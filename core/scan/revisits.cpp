#include "core/scan/revisits.h"

#include <utility>

namespace mpsense {

void Revisits::note(double center_hz, int64_t begin) {
  if (std::exchange(center_hz_, center_hz) == center_hz) return;
  const auto [own, is_new] = last_visits_.try_emplace(center_hz, begin);
  longest_revisit_ = std::max(longest_revisit_, begin - own->second);
  // A neighbour may have seen each half of this tuning since, as the middle of that half shows.
  const Band usable = info_.usable_at(center_hz);
  const auto below = own == last_visits_.begin() ? own : std::prev(own);
  const auto above = std::next(own) == last_visits_.end() ? own : std::next(own);
  for (const Band half : {Band{usable.lo_hz, usable.center_hz()}, Band{usable.center_hz(), usable.hi_hz}}) {
    for (const Band band : info_.bands.empty() ? std::span(&usable, 1) : std::span(info_.bands)) {
      if (!band.overlaps(half)) continue;
      std::optional<int64_t> seen = is_new ? std::nullopt : std::optional(own->second);
      for (const auto neighbour : {below, above}) {
        if (neighbour != own && info_.usable_at(neighbour->first).contains(band.intersect(half).center_hz()))
          seen = std::max(seen.value_or(0), neighbour->second);
      }
      longest_sweep_ = std::max(longest_sweep_, begin - seen.value_or(begin));
    }
  }
  own->second = begin;
}

void Revisits::settle(Report& report) {
  report.revisit_s = double(std::exchange(longest_revisit_, 0)) / info_.rate_hz;
  report.sweep_s = double(std::exchange(longest_sweep_, 0)) / info_.rate_hz;
}

}  // namespace mpsense
