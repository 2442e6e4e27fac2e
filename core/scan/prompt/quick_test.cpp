#include "core/scan/prompt/quick_test.h"

#include <utility>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// For the drift of the floor since the last report, and for the error of its estimate then: 1 dB.
constexpr float quick_margin = 1.26F;
/// The noise is measured again in the quietest fifth of every eighth bin, which a wide signal leaves alone.
constexpr double quick_level_quantile = 0.2;
constexpr size_t quick_level_step = 8;
/// A rise of 3 dB throughout is a change of gain, or a signal that fills the tuning. Only the report can say.
constexpr float plainly_risen = 2;
/// A tone stands about eight times above the mean of its wide cell, and the highest bin of noise about two.
constexpr float line_over_its_cell = 4;
/// Of a signal that noise parts in pieces, those this many bins apart are told as one.
constexpr size_t widest_gap_in_a_sighting = 4;

}  // namespace

QuickTest::QuickTest(const View& last, const QuickTestSettings& settings)
    : settings_(settings),
      last_(last.evidence.survey()),
      heard_(last.heard),
      inverse_(last_.bins.size()),
      wide_inverse_(inverse_.size() / wide_step - 1) {
  const Run heard = bins_within(last_, heard_);
  for (size_t k = heard.first; k < heard.end; ++k) {
    const Bin& bin = last_.bins[k];
    // At DC and Nyquist a real frame has no quadrature part, so its noise has a longer tail.
    const bool lone = settings.looks.shape.real && std::min(k, inverse_.size() - k) < 4;
    if (last.evidence.standings()[k].clear() && bin.floor > 0)
      inverse_[k] = (lone ? 0.5F : 1) / std::max(bin.floor, bin.mean);
  }
  for (size_t i = 0; i < wide_inverse_.size() && !settings.fixed_threshold; ++i)
    wide_inverse_[i] = std::ranges::min(std::span(inverse_).subspan(i * wide_step, wide_bins));
}

float QuickTest::level_of(const Powers& mean) const {
  std::vector<float> ratios;
  for (size_t k = 0; k < last_.bins.size(); k += quick_level_step) {
    const float usual = std::max(last_.bins[k].floor, last_.bins[k].mean);
    if (usual > 0) ratios.push_back(mean.narrow[k] / usual);
  }
  if (ratios.empty()) return 1;
  const double of_noise = noise_exceeds(settings_.looks.of(mean.frames), 1 - quick_level_quantile);
  return std::max(1.F, quantile(std::move(ratios), quick_level_quantile) / float(of_noise));
}

void QuickTest::test(const Powers& powers, float level, Floats& found) const {
  const auto threshold = [&](double bins, size_t tests) {
    // A job has four kinds of test, and at least one block.
    const double pfa = settings_.block_pfa / 4 / double(tests);
    return level * quick_margin * float(noise_exceeds(settings_.looks.of(powers.frames, bins), pfa));
  };
  const auto raise = [&](size_t k) { found[k] = std::max(found[k], powers.narrow[k]); };
  const float narrow = threshold(1, inverse_.size());
  Floats ratios(inverse_.size());
  multiply(powers.narrow, inverse_, ratios);
  if (measure(ratios).peak > narrow) {
    for (size_t k = 0; k < ratios.size(); ++k) {
      if (ratios[k] > narrow && powers.narrow[k] > last_.bins[k].threshold) raise(k);
    }
  }
  const float wide = threshold(wide_bins, wide_inverse_.size());
  for (size_t i = 0; i < wide_inverse_.size(); ++i) {
    if (powers.wide[i] * wide_inverse_[i] <= wide) continue;
    // A line that has been found must not light up its whole cell.
    const float highest = measure(std::span(ratios).subspan(i * wide_step, wide_bins)).peak;
    if (highest > narrow && highest > line_over_its_cell * powers.wide[i] * wide_inverse_[i]) continue;
    for (size_t k = i * wide_step; k < i * wide_step + wide_bins; ++k) raise(k);
  }
}

Sighting QuickTest::sighting_of(Run bins, const Floats& found, double offset_s) const {
  // As in a report, a signal has a guard bin on each side.
  const Band band =
      heard_.intersect({last_.hz(bins.first) - 1.5 * last_.bin_hz, last_.hz(bins.end) + 0.5 * last_.bin_hz});
  Survey seen{last_.hz(bins.first), last_.bin_hz, last_.noise_bins};
  for (size_t k = bins.first; k < bins.end; ++k)
    seen.bins.push_back({.mean = found[k], .floor = last_.bins[k].floor});
  return {band, offset_s, State::occupied, measure_signal(seen, 0, bins.size(), band)};
}

std::vector<Sighting> QuickTest::sightings(const Exposure& exposure, double offset_s) const {
  const size_t bins = inverse_.size();
  Powers peak{Floats(bins), Floats(wide_inverse_.size()), block_frames};
  Powers mean{Floats(bins), Floats(wide_inverse_.size())};
  double ghosts = 0;
  for (const Row& row : exposure.rows) {
    if (row.frames == 0) continue;
    hold_peak(row.peak, 0, peak.narrow);
    hold_peak(row.wide_peak, 0, peak.wide);
    add_scaled(row.sum, 1, mean.narrow);
    mean.frames += row.frames;
    ghosts += row.allowance;
  }
  if (mean.frames < 1) return {};
  Floats sums = std::exchange(mean.narrow, Floats(bins));
  hold_peak(sums, float(ghosts), mean.narrow);
  scale(mean.narrow, float(1 / mean.frames), mean.narrow);
  mean.frames = std::floor(mean.frames);
  sum_eights(mean.narrow, std::span(sums).first(bins / wide_step));
  for (size_t i = 0; i < mean.wide.size(); ++i) mean.wide[i] = (sums[i] + sums[i + 1]) / wide_bins;

  const float level = level_of(mean);
  Floats found(bins);
  test(peak, level, found);
  test(mean, level, found);
  std::vector<Sighting> all;
  if (level > plainly_risen && !settings_.fixed_threshold) all.push_back({heard_, offset_s, State::no_floor});
  for (const Run run : find_runs({0, bins}, [&](size_t k) { return found[k] > 0; }, widest_gap_in_a_sighting))
    all.push_back(sighting_of(run, found, offset_s));
  return all;
}

}  // namespace mpsense
