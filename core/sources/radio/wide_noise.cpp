#include "core/sources/radio/wide_noise.h"

#include "core/dsp/statistics.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"

namespace mpsense {
namespace {

constexpr size_t coarse_bins = 256;
constexpr int coarse_frames = 32;

}  // namespace

WideNoise::WideNoise(double rate_hz, const Receiver& receiver)
    : rate_hz_(rate_hz),
      passband_(receiver.passband.value_or(Band{-usable_share * rate_hz, usable_share * rate_hz})),
      fft_(coarse_bins, Fft::Plan::quick),
      window_(make_window({coarse_bins})),
      sum_(coarse_bins) {}

void WideNoise::add(std::span<const Complex> samples) {
  if (samples.size() < coarse_bins) return;
  multiply(as_const_floats(samples.first(coarse_bins)), window_, as_floats(fft_.input()));
  const auto spectrum = fft_.run();
  for (size_t k = 0; k < coarse_bins; ++k) sum_[k] += std::norm(spectrum[k]);
  if (++frames_ < coarse_frames) return;

  std::vector<float> usable;
  const double bin_hz = rate_hz_ / coarse_bins;
  for (long k = std::lround(passband_.lo_hz / bin_hz); k <= std::lround(passband_.hi_hz / bin_hz); ++k)
    usable.push_back(sum_[(k + coarse_bins) % coarse_bins]);
  density_ = quantile(std::move(usable), 0.3) / (coarse_frames * coarse_bins * Looks{}.noise_bins() * rate_hz_);
  std::ranges::fill(sum_, 0.F);
  frames_ = 0;
}

}  // namespace mpsense
