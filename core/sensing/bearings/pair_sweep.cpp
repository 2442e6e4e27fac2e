#include "core/sensing/bearings/pair_sweep.h"

namespace mpsense {

PairSweep::PairSweep(Correlator& correlator, long dc_bin)
    : correlator_(correlator),
      dc_bin_(dc_bin),
      first_(correlator.shape().samples),
      second_(first_.size()),
      powers_(first_.size()) {}

std::span<const PairPower> PairSweep::sweep(std::span<const float> first, std::span<const float> second) {
  correlator_.sweep(first, first_);
  correlator_.sweep(second, second_);
  const FrameShape shape = correlator_.shape();
  const auto lobe = long(Looks{shape}.lobe_bins());
  const size_t negative = shape.real ? 0 : shape.samples / 2;
  for (size_t bin = 0; bin < shape.samples; ++bin) {
    if (std::abs(long(bin) - dc_bin_) <= lobe) continue;
    const size_t k = bin < negative ? bin + shape.samples - negative : bin - negative;
    const std::complex<double> a = first_[k];
    const std::complex<double> b = second_[k];
    powers_[bin] = {b * std::conj(a), std::norm(a), std::norm(b)};
  }
  return powers_;
}

void PairSpectrum::add(std::span<const PairPower> more, double more_frames) {
  bins.resize(std::max(bins.size(), more.size()));
  for (size_t k = 0; k < more.size(); ++k) bins[k] += more[k];
  frames += more_frames;
}

std::optional<Bearing> PairSpectrum::bearing_in(Band band, double center_hz, const Survey& survey,
                                                const Looks& looks, const BearingSettings& settings) const {
  PairPower sum;
  double count = 0;
  double noise = 0;
  double power = 0;
  for (size_t k = 0; k < std::min(bins.size(), survey.bins.size()); ++k) {
    if (!band.contains(survey.hz(k)) || bins[k].first == 0) continue;
    sum += bins[k];
    noise += survey.bins[k].floor;
    power += survey.bins[k].mean;
    ++count;
  }
  if (!(power > 0)) return {};
  return bearing_of(sum, {looks.of(frames, count), noise / power}, center_hz, settings);
}

}  // namespace mpsense
