#include "core/sensing/pulses/train_pattern.h"

#include <numeric>

#include <functional>
#include "core/base/numbers.h"

namespace mpsense {
namespace {

/// The test tables of the FCC, ETSI and CBRS have 200 to 6,667 pulses a second. Engines and mains are slower,
/// and USB's frames and switching supplies quicker.
constexpr double least_pulse_gap_s = 135e-6;
constexpr double most_pulse_gap_s = 5.2e-3;
/// Their longest pulse without a chirp is 52 us, and is on for 16% of the time. A keyed remote's is longer, or
/// on for more. Chirps are on for up to 30%.
constexpr double longest_plain_pulse_s = 60e-6;
constexpr double most_plain_duty = 0.2;
constexpr double most_chirp_duty = 0.4;
/// A pattern repeats after up to this many gaps. Another radar's pulses may lie between.
constexpr double most_stagger = 6.5;
constexpr size_t most_pulses_a_cycle = 8;
/// The shortest burst has five pulses, and so four that repeat an earlier one. Traffic hides many of the rest.
/// More is asked of a staggered train, which chance makes more easily, and of what may be sparks.
constexpr size_t least_repeats = 4;
constexpr size_t least_doubted_repeats = 6;
constexpr double least_repeating_share = 0.4;
constexpr double least_broad_repeating_share = 0.7;
/// Noise moves a weak radar's pulses by less than this, nearly always.
constexpr double level_pulses_db = 2;
constexpr double level_pulses_hz = 150e3;
constexpr double level_pulses_share = 0.75;
/// Of this many sparks, hardly ever do all but one lie within a decibel of their usual level.
constexpr size_t least_equal_pulses = 8;
constexpr double equal_pulses_db = 1;
/// Only a radar sends a lone chirp that has this product of width and sweep, or two alike of this width.
constexpr double least_lone_chirp_spread = 50;
constexpr double least_long_chirp_s = 6e-6;

template <class Figure>
double usual_of(std::span<const Pulse> pulses, Figure figure) {
  std::vector<double> values;
  for (const Pulse& pulse : pulses) values.push_back(std::invoke(figure, pulse));
  return quantile(std::move(values), 0.5);
}

template <class Test>
double share_of_pulses(std::span<const Pulse> pulses, Test test) {
  return double(std::ranges::count_if(pulses, test)) / double(pulses.size());
}

double share_shaped(std::span<const Pulse> pulses, PulseShape shape) {
  return share_of_pulses(pulses, [&](const Pulse& pulse) { return pulse.shape == shape; });
}

/// How far the time between two pulses can be out: the longer they are, the less sure are their ends.
double timing_error_s(double width_s) {
  return 1e-6 + 0.05 * width_s;
}

std::vector<double> pulse_gaps(std::span<const Pulse> pulses) {
  std::vector<double> gaps;
  for (size_t i = 1; i < pulses.size(); ++i) gaps.push_back(pulses[i].time_s - pulses[i - 1].time_s);
  return gaps;
}

/// The pulses that come one cycle after another, and those that are late enough to have done so.
struct Repeats {
  size_t found = 0;
  size_t possible = 0;
};

Repeats repeats_after(std::span<const Pulse> pulses, double cycle_s, double error_s) {
  Repeats repeats;
  auto earlier = pulses.begin();
  for (const Pulse& pulse : pulses) {
    const double due_s = pulse.time_s - cycle_s;
    if (due_s + error_s < pulses.front().time_s) continue;
    while (earlier->time_s < due_s - error_s) ++earlier;
    ++repeats.possible;
    repeats.found += size_t(earlier->time_s <= due_s + error_s);
  }
  return repeats;
}

/// Whether the pulses keep time, with a cycle that ends at the pulse `last`.
bool keeps_time(std::span<const Pulse> pulses, size_t last, double gap_s, double error_s, bool broad) {
  for (size_t back = 1; back <= std::min(last, most_pulses_a_cycle); ++back) {
    const double cycle_s = pulses[last].time_s - pulses[last - back].time_s;
    if (cycle_s < least_pulse_gap_s || cycle_s > most_stagger * gap_s) continue;
    const auto [found, possible] = repeats_after(pulses, cycle_s, error_s);
    if (found >= (broad || back > 1 ? least_doubted_repeats : least_repeats) &&
        double(found) >= (broad ? least_broad_repeating_share : least_repeating_share) * double(possible))
      return true;
  }
  return false;
}

/// The gap between two pulses with none missed. Of a staggered train, it is one of the shorter ones.
double short_gap_s(std::span<const Pulse> pulses) {
  return quantile(pulse_gaps(pulses), 0.15);
}

/// The splatter of a signal's symbols keeps time too, but each has a level and a frequency of its own.
bool are_level(std::span<const Pulse> pulses) {
  if (pulses.size() <= least_doubted_repeats) return false;
  const double snr = usual_of(pulses, &Pulse::snr);
  const double center_hz = usual_of(pulses, &Pulse::center_hz);
  return share_of_pulses(pulses, [&](const Pulse& pulse) {
           return std::abs(to_db(pulse.snr / snr)) < level_pulses_db &&
                  std::abs(pulse.center_hz - center_hz) < level_pulses_hz;
         }) > level_pulses_share;
}

bool is_long_chirp(const Pulse& pulse) {
  return pulse.shape == PulseShape::chirp && !pulse.overshadowed && pulse.width_s >= least_long_chirp_s;
}

bool are_radar_chirps(std::span<const Pulse> pulses) {
  const Pulse& last = pulses.back();
  if (!is_long_chirp(last)) return false;
  if (last.width_s * std::abs(last.chirp_hz) >= least_lone_chirp_spread) return true;
  if (pulses.size() < 2 || share_of_pulses(pulses, is_long_chirp) < 0.75) return false;
  const Pulse& before = pulses[pulses.size() - 2];
  return last.time_s - before.time_s >= least_pulse_gap_s &&
         std::abs(before.chirp_hz / last.chirp_hz - 1) < 0.25 &&
         last.width_s < most_chirp_duty * (last.time_s - before.time_s);
}

}  // namespace

bool sounds_like_radar(std::span<const Pulse> pulses) {
  if (are_radar_chirps(pulses)) return true;
  if (pulses.size() <= least_repeats) return false;
  // A true pulse that is as short as a sample falls squarely on one now and then.
  if (share_shaped(pulses, PulseShape::noise) > 0.5 || share_shaped(pulses, PulseShape::stray) > 0.6)
    return false;
  const bool chirped = share_shaped(pulses, PulseShape::chirp) > 0.5;
  const double width_s = usual_of(pulses, &Pulse::width_s);
  const double gap_s = short_gap_s(pulses);
  if (gap_s < least_pulse_gap_s || gap_s > most_pulse_gap_s) return false;
  if (width_s > (chirped ? most_chirp_duty * gap_s : std::min(longest_plain_pulse_s, most_plain_duty * gap_s)))
    return false;
  const bool broad = !chirped && share_of_pulses(pulses, &Pulse::broad) > 0.5;
  if (broad && width_s > longest_broad_pulse_s) return false;
  if (share_of_pulses(pulses, &Pulse::overshadowed) > 0.5 && !are_level(pulses)) return false;
  return keeps_time(pulses, pulses.size() - 1, gap_s, timing_error_s(width_s), broad);
}

bool are_one_senders(std::span<const Pulse> pulses) {
  if (pulses.size() < least_equal_pulses || short_gap_s(pulses) < least_pulse_gap_s) return false;
  if (share_shaped(pulses, PulseShape::noise) > 0.5 || share_shaped(pulses, PulseShape::stray) > 0.9)
    return false;
  const double snr = usual_of(pulses, &Pulse::snr);
  const auto equal = [&](const Pulse& pulse) { return std::abs(to_db(pulse.snr / snr)) < equal_pulses_db; };
  return share_of_pulses(pulses, equal) >= 1 - 1.0 / least_equal_pulses;
}

PulseTrain figures_of(std::span<const Pulse> pulses) {
  PulseTrain train{.center_hz = usual_of(pulses, &Pulse::center_hz),
                   .count = pulses.size(),
                   .width_s = usual_of(pulses, &Pulse::width_s),
                   .chirp_hz = usual_of(pulses, &Pulse::chirp_hz),
                   .peak_dbfs = to_db(usual_of(pulses, &Pulse::power)),
                   .snr_db = to_db(usual_of(pulses, &Pulse::snr)),
                   .pattern = "irregular"};
  if (pulses.size() < 2) return train;
  const double gap_s = short_gap_s(pulses);
  const double error_s = timing_error_s(train.width_s);
  std::vector<double> gaps = pulse_gaps(pulses);
  // A steady train's gaps are whole numbers of its period, however many pulses were missed.
  const auto whole = std::ranges::count_if(gaps, [&](double one_s) {
    return std::abs(std::remainder(one_s, gap_s)) <= error_s * std::round(one_s / gap_s);
  });
  const bool steady = gaps.size() > 1 && double(whole) >= 0.75 * double(gaps.size());
  bool repeats = false;
  for (size_t last = pulses.size() / 2; last < pulses.size() && !steady && !repeats; ++last)
    repeats = keeps_time(pulses, last, gap_s, error_s, false);
  if (steady || repeats) {
    train.pattern = steady ? "steady" : "staggered";
    std::erase_if(
        gaps, [&](double one_s) { return steady ? std::abs(one_s - gap_s) > error_s : one_s > 1.9 * gap_s; });
  }
  train.rate_hz = double(gaps.size()) / std::accumulate(gaps.begin(), gaps.end(), 0.0);
  return train;
}

Band usual_band(std::span<const Pulse> pulses) {
  return {-usual_of(pulses, [](const Pulse& pulse) { return -pulse.band.lo_hz; }),
          usual_of(pulses, [](const Pulse& pulse) { return pulse.band.hi_hz; })};
}

}  // namespace mpsense
