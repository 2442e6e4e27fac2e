#include "core/correlator/codes/tracking/period_reader.h"

namespace mpsense {
namespace {

/// A recording may cut a chip and this share off its first or last period. The share is an error of -34 dB.
constexpr double most_missing_share = 0.02;
/// How much a slip must raise the correlation to be believed, in standard deviations.
constexpr double slip_sigmas = 3;

}  // namespace

bool PeriodReader::load(SampleStretch& stretch, const Clocks& clocks) {
  const double period = clocks.chip_samples * double(code_.size());
  const double margin = clocks.chip_samples + 2;
  const double first = std::floor(clocks.start - margin);
  const double last = std::ceil(clocks.start + period + margin);
  const double missing =
      std::max(double(stretch.begin()) - clocks.start, clocks.start + period - stretch.read_to(last));
  if (missing > clocks.chip_samples + most_missing_share * period) return false;

  slip_ = 0;
  lead_ = clocks.start - first;
  chip_samples_ = clocks.chip_samples;
  integral_.assign(1, 0);
  auto mixer = phasor(clocks.carrier_cycles * (lead_ + period / 2));
  const auto step = phasor(-clocks.carrier_cycles);
  for (auto index = int64_t(first); index < int64_t(last); ++index, mixer *= step)
    integral_.push_back(integral_.back() + std::complex<double>(stretch[index]) * mixer);
  return true;
}

std::complex<double> PeriodReader::integral_to(double place) const {
  const auto whole = size_t(place);
  return integral_[whole] + (place - double(whole)) * (integral_[whole + 1] - integral_[whole]);
}

PeriodSums PeriodReader::sums(double shift) const {
  PeriodSums sums;
  auto before = integral_to(edge(0, shift));
  for (size_t k = 0; k < code_.size(); ++k) {
    const auto after = integral_to(edge(k + 1, shift));
    sums.halves.at(size_t(2 * k >= code_.size())) += double(code_[k]) * (after - before);
    sums.energy += std::norm(after - before);
    before = after;
  }
  return sums;
}

double PeriodReader::take_up_slip() {
  const PeriodSums steady = sums();
  const double noise = std::max(0.0, steady.energy - squared(steady.amplitude()) / double(code_.size()));
  // A longer period takes in a sample of the next symbol, which can raise the sum with no slip at all.
  const double stray = std::abs(integral_to(edge(code_.size(), 1)) - integral_to(edge(code_.size())));
  double to_beat = squared(steady.amplitude() + 2 * stray + slip_sigmas * std::sqrt(noise / chip_samples_));
  double slip = 0;
  for (const double shift : {-1.0, 1.0}) {
    // Moving an edge hands samples from the chip on one side of it to the chip on the other.
    auto sum = steady.halves[0] + steady.halves[1];
    for (size_t k = code_.size() + 1; k-- > 0;) {
      const double step = (k > 0 ? code_[k - 1] : 0) - (k < code_.size() ? code_[k] : 0);
      sum += step * (integral_to(edge(k, shift)) - integral_to(edge(k)));
      if (std::norm(sum) <= to_beat) continue;
      to_beat = std::norm(sum);
      slip = shift;
      slip_edge_ = k;
    }
  }
  return slip_ = slip;
}

std::span<const Complex> PeriodReader::chips() {
  // An edge that cuts a sample into f and 1 - f passes f^2 + (1 - f)^2 of its noise.
  double noise_gain = 0;
  for (size_t k = 0; k < code_.size(); ++k) {
    const double cut = edge(k) - std::floor(edge(k));
    noise_gain += (chip_samples_ - 2 * cut * (1 - cut)) / double(code_.size());
  }
  const double gain = 1 / std::sqrt(noise_gain * chip_samples_);
  for (size_t k = 0; k < code_.size(); ++k)
    chips_[k] = Complex(gain * (integral_to(edge(k + 1)) - integral_to(edge(k))));
  return chips_;
}

}  // namespace mpsense
