#include "core/sensing/preambles/power_profile.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Noise rises by this many sigma in about one step of ten thousand.
constexpr double onset_sigmas = 5;
/// What a true match leaves lies within this many sigma of the noise.
constexpr double residue_sigmas = 4;
/// A match's power is measured where noise has helped it, so only this share of it is sure to be new.
constexpr double sure_new_share = 0.75;
constexpr double new_power_sigmas = 1.5;
/// A quartile lies this many sigma below the mean.
constexpr double quartile_sigmas = 0.67;

double mean_power(std::span<const Complex> samples) {
  return measure(as_const_floats(samples)).energy / double(samples.size());
}

}  // namespace

PowerProfile::PowerProfile(const Probe& probe)
    : samples_(probe.samples()),
      step_(std::max<size_t>(1, probe.templates().length() / 2)),
      sigma_(1 / std::sqrt(probe.freedom())) {
  for (size_t first = 0; first + step_ <= samples_.size(); first += step_)
    powers_.push_back(mean_power(samples_.subspan(first, step_)));
  if (!powers_.empty()) usual_ = quantile(powers_, 0.25) * (1 + quartile_sigmas * std::numbers::sqrt2 * sigma_);
}

std::vector<std::span<const Complex>> PowerProfile::onsets(size_t most) const {
  const auto rise_at = [&](size_t i) {
    if (i + 1 >= powers_.size()) return 0.0;
    const double before = i < 2 ? 2 * usual_ : powers_[i - 2] + powers_[i - 1];
    return (powers_[i] + powers_[i + 1]) / std::max(before, usual_ + 1e-30);
  };
  std::vector<std::pair<double, size_t>> rises;
  for (size_t i = 0; i < powers_.size(); ++i) {
    const double rise = rise_at(i);
    if (rise > 1 + onset_sigmas * std::numbers::sqrt2 * sigma_ && rise >= rise_at(i + 1) &&
        (i == 0 || rise > rise_at(i - 1)))
      rises.emplace_back(rise, i);
  }
  std::ranges::sort(rises, std::greater());
  std::vector<std::span<const Complex>> around;
  for (const auto& [rise, i] : std::span(rises).first(std::min(most, rises.size()))) {
    const size_t first = (std::max<size_t>(i, 2) - 2) * step_;
    around.push_back(samples_.subspan(first, std::min(6 * step_, samples_.size() - first)));
  }
  return around;
}

double PowerProfile::noise_before(const Fit& fit) const {
  // A sender's amplifier comes on a little before its preamble does.
  const double first = fit.lag - 1.25 * double(step_);
  if (first < 0) return usual_;
  return std::min(usual_, mean_power(samples_.subspan(size_t(first), step_)) * (1 + 3 * sigma_));
}

bool PowerProfile::leaves_only_noise(const Fit& fit, double least_fit) const {
  const double held = fit.share * fit.power;
  return fit.power <= held / least_fit + noise_before(fit) * (1 + residue_sigmas * sigma_);
}

bool PowerProfile::brings_its_power(const Fit& fit) const {
  return fit.power >=
         sure_new_share * fit.share * fit.power + noise_before(fit) * (1 - new_power_sigmas * sigma_);
}

}  // namespace mpsense
