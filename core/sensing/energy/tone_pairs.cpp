#include "core/sensing/energy/tone_pairs.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mpsense {
namespace {

/// The widest shifts in use, those of short-range devices, lie within this.
constexpr double widest_shift_hz = 400e3;
/// Uneven data and fading leave two tones within 8 dB of each other. Those of a packet, which show less else
/// in common, must be within 4 dB, and as wide as each other to the same ratio.
constexpr double tone_mismatch = 6;
constexpr double packet_tone_mismatch = 2.5;
/// A teleprinter that mostly idles, or a deep fade, leaves one tone up to 17 dB under the other.
constexpr double widest_tone_mismatch = 50;
/// Turns are looked for in windows of this many single frames, where both tones were on.
constexpr size_t turn_window = 8;
/// Their powers must then be opposed by this much, and by this many deviations of chance.
constexpr double least_opposition = 0.2;
constexpr double opposition_sigmas = 4;
/// The tones of packets rise and fall together from row to row, and are on for less than this share of the
/// time.
constexpr double in_one_packet = 0.85;
constexpr float most_packet_duty = 0.75F;

/// A signal that may be one tone.
struct Tone {
  Run bins;
  Run core;  ///< Around its peak, down to a tenth of it.
  double power = 0;
  double noise = 0;
};

Tone tone_in(const Reading& reading, Run run) {
  const auto& bins = reading.survey.bins;
  const auto excess = [&](size_t k) { return bins[k].mean - bins[k].floor - bins[k].spike; };
  float peak = 0;
  for (size_t k = run.first; k < run.end; ++k) peak = std::max(peak, excess(k));
  const auto cores = find_runs(run, [&](size_t k) { return 10 * excess(k) >= peak; }, run.size());
  Tone tone{run, cores.empty() ? run : cores[0]};
  for (size_t k = tone.core.first; k < tone.core.end; ++k) {
    tone.power += excess(k);
    tone.noise += bins[k].floor;
  }
  return tone;
}

double tone_power(const Tone& tone, const Floats& powers) {
  return std::reduce(powers.begin() + long(tone.core.first), powers.begin() + long(tone.core.end));
}

bool take_turns(const Tone& low, const Tone& high, const std::vector<Snapshot>& frames) {
  std::vector<double> lows;
  std::vector<double> highs;
  for (size_t first = 0; first + turn_window <= frames.size(); first += turn_window) {
    for (const Snapshot& frame : std::span(frames).subspan(first, turn_window)) {
      lows.push_back(frame.power(low.core.first, low.core.end));
      highs.push_back(frame.power(high.core.first, high.core.end));
    }
    const auto was_on = [](std::span<const double> powers, const Tone& tone) {
      return std::ranges::max(powers.last(turn_window)) > 2 * tone.noise + tone.power / 2;
    };
    if (was_on(lows, low) && was_on(highs, high)) continue;
    lows.resize(lows.size() - turn_window);
    highs.resize(lows.size());
  }
  // One transmitter that stops as another starts fills a window or two.
  if (lows.size() < 3 * turn_window) return false;
  const double opposition = -correlation_of(lows, highs);
  return opposition > std::max(least_opposition, std::tanh(opposition_sigmas / std::sqrt(double(lows.size()))));
}

bool share_packets(const Tone& low, const Tone& high, const Reading& reading) {
  const auto alike = [](double a, double b) { return std::max(a, b) < packet_tone_mismatch * std::min(a, b); };
  const auto keyed = [&](const Tone& tone) {
    return reading.survey.bins[tone.core.first].duty < most_packet_duty;
  };
  // Wide signals that keep one timetable are carriers of one network.
  const bool apart = high.core.first - low.core.end > std::max(low.core.size(), high.core.size()) / 2;
  if (!alike(low.power, high.power) || !alike(double(low.core.size()), double(high.core.size())) ||
      !keyed(low) || !keyed(high) || !apart)
    return false;
  std::vector<double> lows;
  std::vector<double> highs;
  for (const Row& row : reading.exposure->rows) {
    lows.push_back(tone_power(low, row.sum) / row.frames);
    highs.push_back(tone_power(high, row.sum) / row.frames);
  }
  return lows.size() >= turn_window && correlation_of(lows, highs) > in_one_packet;
}

using ToneIterator = std::vector<Tone>::iterator;

/// The search passes over what is far weaker, which may be splatter, and ends at the first tone that is not.
ToneIterator partner_of(ToneIterator low, ToneIterator end, const Reading& reading) {
  for (auto high = low + 1; high != end; ++high) {
    if (double(high->core.first - low->core.end) * reading.survey.bin_hz > widest_shift_hz) break;
    const auto [weaker, stronger] = std::minmax(low->power, high->power);
    if (stronger < widest_tone_mismatch * weaker &&
        (take_turns(*low, *high, reading.exposure->snapshots) || share_packets(*low, *high, reading)))
      return high;
    if (tone_mismatch * high->power > low->power) break;
  }
  return end;
}

}  // namespace

std::vector<Run> find_tone_pairs(const Reading& reading) {
  std::vector<Tone> tones;
  for (const Run run : reading.runs_of(Above::signal)) {
    for (const Run row : split_runs(run, [&](size_t k) { return !reading.survey.bins[k].starts; }))
      tones.push_back(tone_in(reading, row));
  }
  std::vector<Run> joined;
  for (auto low = tones.begin(); low != tones.end(); ++low) {
    const auto high = partner_of(low, tones.end(), reading);
    if (high == tones.end()) continue;
    if (joined.empty() || joined.back().end <= low->bins.first) joined.push_back(low->bins);
    joined.back().end = std::max(joined.back().end, high->bins.end);
  }
  return joined;
}

}  // namespace mpsense
