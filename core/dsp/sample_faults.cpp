#include "core/dsp/sample_faults.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/dsp/frame_health.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"

namespace mpsense {
namespace {

/// The noise in a bin and in its mirror is independent, and within 2 dB in a fifth of the pairs. It is so in
/// three quarters when one channel lies about 22 dB under the other.
constexpr float twin_power_ratio = 1.6F;
constexpr double mirrored_share = 0.75;
/// The bins beside DC, where a spike is its own mirror.
constexpr size_t dc_lobe_bins = 8;
/// A slip gives a strong signal an image with this much of its power, which pairing the values anew takes out.
constexpr double least_slip_image = 0.05;
constexpr double slip_improvement = 8;
/// A line's top bin has this much of the squared powers, where that of noise has a fortieth. From this far over
/// the median bin, it is sure to show a slip.
constexpr double least_line_share = 0.15;
constexpr double telling_line_snr = 1000;
/// Neighbouring values of noise differ by a factor of 16 or more in a twelfth of the pairs.
constexpr float wild_ratio = 16;
/// A converter with fewer counts than this repeats its peak by chance.
constexpr double fewest_rail_counts = 60;
constexpr size_t fewest_rail_levels = 80;
/// A steady tone repeats it too, so a search for the rail gives up, which keeps it cheap.
constexpr size_t most_rail_tries = 4;

/// A float that is read from the wrong bytes has another's digits for its exponent.
bool has_wild_sizes(std::span<const float> values) {
  size_t pairs = 0;
  size_t wild = 0;
  for (size_t i = 4; i < values.size(); ++i) {
    const float size = std::abs(values[i]);
    // A clean tone at a quarter of the rate is all but 0 at every other sample.
    const float before = std::abs(values[i - 2]);
    const float earlier = std::abs(values[i - 4]);
    const auto differs = [&](float other) { return size > wild_ratio * other || other > wild_ratio * size; };
    if (size == 0 || before == 0 || earlier == 0) continue;
    ++pairs;
    wild += size_t(differs(before) && differs(earlier));
  }
  return 4 * pairs > values.size() && 3 * wild > pairs;
}

/// An integer that is read from the wrong bytes has a low byte on top, and so takes every value alike. Noise
/// that large would clip.
bool fills_the_range(std::span<const float> values) {
  constexpr size_t parts = 8;
  std::array<size_t, parts> counts{};
  size_t at_rail = 0;
  double steps = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    ++counts.at(std::min(parts - 1, size_t(std::max(0.F, values[i] + 1) * parts / 2)));
    at_rail += size_t(std::abs(values[i]) > 0.99F);
    if (i >= 2) steps += std::abs(values[i] - values[i - 2]);
  }
  const auto [fewest, most] = std::ranges::minmax(counts);
  // Independent values lie two thirds apart on average.
  return 3 * fewest > 2 * most && 25 * at_rail < values.size() && steps > 0.55 * double(values.size());
}

bool is_mirrored(std::span<const float> power) {
  size_t twins = 0;
  for (size_t k = dc_lobe_bins; k < power.size() / 2; ++k) {
    const auto [lower, higher] = std::minmax(power[k], power[power.size() - k]);
    twins += size_t(higher < twin_power_ratio * lower);
  }
  const size_t pairs = power.size() / 2 - dc_lobe_bins;
  return double(twins) > mirrored_share * double(pairs);
}

/// An impulse has the same power in every bin, and so in every bin's mirror.
Floats without_impulses(std::span<const float> values) {
  std::vector<float> sizes(values.size());
  std::ranges::transform(values, sizes.begin(), [](float value) { return std::abs(value); });
  const float limit = 3 * quantile(std::move(sizes), 0.9);
  Floats limited(values.size());
  std::ranges::transform(values, limited.begin(),
                         [&](float value) { return std::clamp(value, -limit, limit); });
  return limited;
}

struct Twinning {
  double image = 0;  ///< How much of the strongest signals' power has a twin across the centre, from 0 to 1.
  double line = 0;   ///< The power of a line that outweighs all else; 0 when there is none.
};

Twinning twinning_of(std::span<const float> power) {
  double twinned = 0;
  double top = 0;
  double all = 0;
  for (size_t k = dc_lobe_bins; k < power.size() / 2 - dc_lobe_bins; ++k) {
    const double own = power[k];
    const double mirror = power[power.size() - k];
    twinned += 2 * own * mirror;
    top = std::max({top, own, mirror});
    all += squared(own) + squared(mirror);
  }
  return {all > 0 ? twinned / all : 0, squared(top) > least_line_share * all ? top : 0};
}

std::optional<double> find_rail(std::span<const float> values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  const float peak = std::max(-lowest, highest);
  size_t piled = 0;
  size_t under = 0;
  for (const float value : values) {
    const float size = std::abs(value);
    const bool extreme = (value == lowest || value == highest) && size > 0.99F * peak;
    piled += size_t(extreme);
    under += size_t(!extreme && size > 0.95F * peak);
  }
  if (piled < 8 || piled <= 2 * under) return {};
  // Coarse steps and clean square waves pile values up too, but have few different ones.
  std::vector<float> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  const size_t different = sorted.size() - std::ranges::unique(sorted).size();
  return different > std::min(fewest_rail_levels, values.size() / 8) ? std::optional<double>(peak)
                                                                     : std::nullopt;
}

}  // namespace

void Examinations::add(const Examination& one) {
  ++all_;
  twin_lines_ += uint64_t(one.twin_lines);
  if (one.fault) ++faulty_.at(size_t(*one.fault));
}

void Examinations::add(const Examinations& others) {
  all_ += others.all_;
  twin_lines_ += others.twin_lines_;
  std::ranges::transform(faulty_, others.faulty_, faulty_.begin(), std::plus());
}

double Examinations::share_with(SampleFault fault) const {
  const uint64_t count = faulty_.at(size_t(fault));
  // A slip lasts. Twin lines pass for one less often than they show as what they are.
  if (count == 0 || (fault == SampleFault::slipped && count <= 2 * twin_lines_)) return 0;
  return double(count) / double(all_);
}

Floats SampleExaminer::spectrum_of(std::span<const float> values) {
  if (window_.empty()) window_ = make_window({fft_.size()});
  multiply(values.first(window_.size()), window_, as_floats(fft_.input()));
  Floats power(fft_.size());
  norms(fft_.run(), power);
  return power;
}

Examination SampleExaminer::examine(std::span<const float> values, bool real, bool integers) {
  if (!std::isfinite(measure(values).energy)) return {};
  if (integers ? fills_the_range(values) : has_wild_sizes(values)) return {SampleFault::garbled};
  // A stretch in which little changes, as under a squelch, has no spectrum to go by.
  size_t changes = 0;
  for (size_t i = 2; i < values.size(); ++i) changes += size_t(values[i] != values[i - 2]);
  if (real || 8 * changes < values.size()) return {};
  const Floats power = spectrum_of(values);
  if (is_mirrored(power) && is_mirrored(spectrum_of(without_impulses(values)))) return {SampleFault::mirrored};
  const auto [image, line] = twinning_of(power);
  if (image <= least_slip_image) return {};
  if (image > slip_improvement * twinning_of(spectrum_of(values.subspan(1))).image)
    return {SampleFault::slipped};
  return {.twin_lines =
              line > 0 && line > telling_line_snr * quantile(std::vector(power.begin(), power.end()), 0.5)};
}

bool RailFinder::passes(float peak) {
  // Frames that overlap may share their peak. At a rail, those further apart do too.
  if (rail_ || (peak == peaks_[0] && peak > fewest_rail_counts * step_ && tries_ < most_rail_tries))
    return false;
  peaks_ = {peaks_[1], peak};
  return true;
}

float RailFinder::clipped_share(std::span<const float> frame, float peak) {
  if (rail_ && peak > 1.01 * *rail_) rail_.reset();
  if (passes(peak)) return 0;
  peaks_ = {peaks_[1], peak};
  if (!rail_) {
    ++tries_;
    rail_ = find_rail(frame);
  }
  return rail_ ? mpsense::clipped_share(frame, real_, rail_) : 0;
}

}  // namespace mpsense
