#include "core/sensing/signatures/candidates.h"

namespace mpsense {
namespace {

/// Two signals may share this much of the narrower one's band, since their edges are not known exactly.
constexpr double most_overlap = 0.1;
/// A signal's ghosts lie 25 dB or more below it, so only one well above the noise has any that show.
constexpr double least_share_with_ghosts = 0.5;
/// Third-order products reach a whole width from each edge, but they fall fast.
constexpr double skirt_reach = 0.6;
/// A carrier is one that is already known when this share of it lies in that one. It may then still show beyond
/// that one's core, which ends short of its true edge.
constexpr double same_carrier_share = 0.7;
/// A part holds the signal when its share lies this many sigma above 0.
constexpr double sure_sigmas = 3;
/// Fading leaves every part of a signal at least this much of its mean share.
constexpr double deepest_fade = 0.25;

bool holds_signal(Match::Share share, double mean) {
  return share.value > std::max(sure_sigmas * share.sigma, deepest_fade * mean);
}

/// The band of a signal that may lie anywhere. The share of the part in which it ends says how far it reaches
/// there.
Recognition place_floating(const Candidate& candidate, Band view) {
  const auto& parts = candidate.search->parts;
  const auto& shares = candidate.match->shares;
  const double mean = candidate.match->share;
  const auto reach = [&](size_t edge, long outwards, size_t middle) {
    const auto beyond = [&] { return size_t(long(edge) + outwards); };
    const auto full = [&](size_t part) { return holds_signal(shares[part], 2 * mean); };
    while (!shares.empty() && beyond() < parts.size() && full(beyond())) edge = beyond();
    const Band last = parts[edge].band;
    const double hz = outwards < 0 ? last.lo_hz : last.hi_hz;
    // A last part that is over half full may end short of its edge.
    const double core_hz = hz - double(outwards) * last.width_hz() * (edge == middle ? 0.25 : 0.5);
    double more_hz = last.width_hz();
    if (beyond() >= parts.size()) {
      more_hz = std::abs(hz - (outwards < 0 ? view.lo_hz : view.hi_hz)) < last.width_hz()
                    ? view.width_hz() / 8 + last.width_hz() / 2
                    : more_hz;
    } else if (!shares.empty()) {
      const Match::Share share = shares[beyond()];
      more_hz = parts[beyond()].band.width_hz() *
                std::clamp((1.5 * share.value + sure_sigmas * share.sigma) / mean, 0.1, 1.2);
    }
    return std::pair{core_hz, hz + double(outwards) * more_hz};
  };
  size_t first = candidate.window.first;
  size_t last = first + candidate.window.count - 1;
  const auto spare = [&](size_t part) {
    return !shares.empty() && first < last && shares[part].value < mean / 2;
  };
  while (spare(first)) ++first;
  while (spare(last)) --last;
  const auto [core_lo, lo] = reach(first, -1, (first + last) / 2);
  const auto [core_hi, hi] = reach(last, 1, (first + last) / 2);
  return {.band = {lo, hi},
          .core = {core_lo, std::max(core_hi, core_lo + 1)},
          .sliver = core_hi - core_lo <= parts[first].band.width_hz() && parts.size() > 3};
}

Recognition place(const Candidate& candidate, Band view) {
  const Search& search = *candidate.search;
  const double half_hz = search.rule->occupied_hz[0] / 2;
  Recognition found = search.floating
                          ? place_floating(candidate, view)
                          : Recognition{.band = search.channel,
                                        .core = {search.signal_hz - half_hz, search.signal_hz + half_hz},
                                        .whole_channel = true};
  found.standard = search.standard->family;
  found.share = candidate.match->share;
  return found;
}

/// Whether a window holds two carriers and the gap between them. Each has a narrower window of its own.
bool has_gap(const Candidate& candidate) {
  const auto& shares = candidate.match->shares;
  const auto empty = [&](size_t part) {
    return shares[part].value + sure_sigmas * shares[part].sigma < deepest_fade * candidate.match->share;
  };
  const size_t end = shares.empty() ? 0 : candidate.window.first + candidate.window.count;
  for (size_t part = candidate.window.first; part + 1 < end; ++part) {
    if (empty(part) && empty(part + 1)) return true;
  }
  return false;
}

/// Whether the parts of a window that lie in no `known` band show a signal by themselves.
bool shows_beyond(const Candidate& candidate, std::span<const Band> known) {
  const auto& shares = candidate.match->shares;
  double sum = 0;
  double variance = 0;
  for (size_t p = candidate.window.first;
       p < std::min(shares.size(), candidate.window.first + candidate.window.count); ++p) {
    const Band part = candidate.search->parts[p].band;
    if (std::ranges::any_of(known, [&](Band band) { return band.overlaps(part); })) continue;
    sum += shares[p].value;
    variance += squared(shares[p].sigma);
  }
  return shares.empty() || sum > sure_sigmas * std::sqrt(variance);
}

/// Whether a match that overlaps another signal cannot be that signal's doing. A sync word is counted from a
/// pilot, and only a strong signal stirs the spectrum beside it.
bool stands_apart(const Candidate& candidate, const Recognition& other) {
  const Search& search = *candidate.search;
  if (search.standard->sync && candidate.mode == nullptr)
    return !other.band.contains(pilot_place(search).center_hz());
  return other.share < least_share_with_ghosts && !candidate.match->shares.empty() &&
         shows_beyond(candidate, {&other.band, 1});
}

bool keeps_time_with(const Candidate& a, const Candidate& b) {
  if (a.mode == nullptr || a.mode != b.mode || a.match->shares.empty() || b.match->shares.empty()) return false;
  return std::abs(std::remainder(a.match->timing - b.match->timing, 1.0)) <
         0.75 * a.mode->guard / a.mode->period + 0.01;
}

/// Where a strong signal's ghosts lie, if they would keep time with a candidate.
std::vector<Band> ghost_bands(std::span<const Candidate> all, const Candidate& candidate, Band view,
                              double oscillator_hz) {
  std::vector<Band> ghosts;
  for (const Candidate& strong : all) {
    if (strong.match->share < std::max(least_share_with_ghosts, 2 * candidate.match->share) ||
        !keeps_time_with(strong, candidate))
      continue;
    const Band core = place(strong, view).core;
    ghosts.push_back({core.lo_hz - skirt_reach * core.width_hz(), core.hi_hz + skirt_reach * core.width_hz()});
    ghosts.push_back({2 * oscillator_hz - core.hi_hz, 2 * oscillator_hz - core.lo_hz});
  }
  return ghosts;
}

enum class Nature { signal, ghost, either };

/// A signal fills its channel, and a ghost lies only where ghosts do.
Nature nature_of(const Candidate& candidate, std::span<const Band> ghosts) {
  if (ghosts.empty()) return Nature::signal;
  const double mean = candidate.match->share;
  double clear_parts = 0;
  double clear_share = 0;
  bool even = true;
  for (size_t p = candidate.window.first; p < candidate.window.first + candidate.window.count; ++p) {
    const Band band = candidate.search->parts[p].band;
    const Match::Share share = candidate.match->shares[p];
    even = even && share.value > mean / 2;
    if (std::ranges::any_of(ghosts, [&](Band ghost) { return ghost.shared_hz(band) > band.width_hz() / 4; }))
      continue;
    clear_parts += 1;
    clear_share += share.value;
  }
  if (clear_parts > 0) return clear_share / clear_parts > deepest_fade * mean ? Nature::signal : Nature::ghost;
  return even && candidate.window.count > 2 ? Nature::either : Nature::ghost;
}

}  // namespace

Recognised recognise(std::vector<Candidate> candidates, Band view, double oscillator_hz) {
  std::ranges::stable_sort(candidates, std::greater(), &Candidate::surprise);
  Recognised result;
  for (const Candidate& candidate : candidates) {
    Recognition own = place(candidate, view);
    double known_hz = 0;
    std::vector<Band> known;
    bool taken = candidate.search->floating && has_gap(candidate);
    for (const Recognition& other : result.found) {
      if (!own.whole_channel && other.standard == own.standard) {
        known_hz += other.band.shared_hz(own.core);
        known.push_back(other.core);
      } else if (other.core.shared_hz(own.core) >
                 most_overlap * std::min(other.core.width_hz(), own.core.width_hz())) {
        taken = taken || !stands_apart(candidate, other);
      }
    }
    taken = taken || known_hz > same_carrier_share * own.core.width_hz() ||
            (known_hz > 0 && !shows_beyond(candidate, known));
    const Nature nature =
        taken ? Nature::ghost : nature_of(candidate, ghost_bands(candidates, candidate, view, oscillator_hz));
    if (nature != Nature::signal) result.stirred.emplace_back(candidate.search, own.core);
    if (nature == Nature::either) own.state = State::masked;
    if (nature == Nature::ghost) continue;
    result.found.push_back(own);
    result.matches.push_back(candidate.match);
  }
  return result;
}

}  // namespace mpsense
