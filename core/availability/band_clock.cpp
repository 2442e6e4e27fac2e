#include "core/availability/band_clock.h"

namespace mpsense {

BandClock::Steps::iterator BandClock::split_at(double hz) {
  const auto above = steps_.upper_bound(hz);
  return steps_.try_emplace(above, hz, std::prev(above)->second);
}

void BandClock::mark(Band band, double time_s) {
  if (band.empty()) return;
  const auto first = split_at(band.lo_hz);
  const auto end = split_at(band.hi_hz);
  for (auto step = first; step != end; ++step) step->second = std::max(step->second, time_s);
  for (auto step = first; step != steps_.end() && step->first <= band.hi_hz;) {
    const bool repeats = step != steps_.begin() && std::prev(step)->second == step->second;
    step = repeats ? steps_.erase(step) : std::next(step);
  }
}

double BandClock::latest(Band band) const {
  double time_s = -HUGE_VAL;
  for (auto step = std::prev(steps_.upper_bound(band.lo_hz)); step != steps_.end() && step->first < band.hi_hz;
       ++step)
    time_s = std::max(time_s, step->second);
  return time_s;
}

double BandClock::earliest(Band band) const {
  auto step = std::prev(steps_.upper_bound(band.lo_hz));
  double time_s = step->second;
  for (; step != steps_.end() && step->first < band.hi_hz; ++step) time_s = std::min(time_s, step->second);
  return time_s;
}

std::vector<std::pair<Band, double>> BandClock::marks() const {
  std::vector<std::pair<Band, double>> all;
  for (auto step = steps_.begin(); step != steps_.end(); ++step) {
    const auto next = std::next(step);
    if (std::isfinite(step->second))
      all.emplace_back(Band{step->first, next == steps_.end() ? HUGE_VAL : next->first}, step->second);
  }
  return all;
}

std::vector<Band> BandClock::later_than(double time_s) const {
  std::vector<Band> bands;
  for (const auto& [band, marked_s] : marks()) {
    if (marked_s > time_s) bands.push_back(band);
  }
  return unite(std::move(bands));
}

void BandClock::forget_until(double time_s) {
  for (auto step = steps_.begin(); step != steps_.end();) {
    if (step->second <= time_s) step->second = -HUGE_VAL;
    const bool repeats = step != steps_.begin() && std::prev(step)->second == step->second;
    step = repeats ? steps_.erase(step) : std::next(step);
  }
}

}  // namespace mpsense
