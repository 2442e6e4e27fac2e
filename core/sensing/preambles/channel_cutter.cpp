#include "core/sensing/preambles/channel_cutter.h"

#include <bit>
#include <numeric>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A spur is steady when it shows in each of this many parts of a look.
constexpr size_t steady_parts = 4;
/// The noise is taken to be flat over this many bins.
constexpr size_t flat_bins = 32;
/// The level of those bins is the lower quartile of this many blocks, so packets do not count.
constexpr size_t level_blocks = 24;
/// Between packets a recording may hold exact zeros. No level is put further below the mean than this.
constexpr float least_level_share = 1e-5F;

}  // namespace

Cut plan_cut(Band band, double about_hz, double least_rate_hz, double center_hz, double rate_hz) {
  const double bin_hz = rate_hz / double(LookSpectra::block_for(rate_hz));
  // With a multiple of four bins, the shift turns by whole cycles from one block to the next.
  const double hz = center_hz + 4 * bin_hz * std::round((about_hz - center_hz) / bin_hz / 4);
  const double held_hz = 2 * std::max(band.hi_hz - hz, hz - band.lo_hz) + 2 * bin_hz;
  const auto least = size_t(std::ceil(std::max(held_hz, least_rate_hz) / bin_hz));
  return {band, hz, bin_hz * double(quick_fft_size(least, std::max<size_t>(8, std::bit_floor(least / 24))))};
}

std::optional<ChannelCutter> ChannelCutter::of(const LookSamples& samples, Band view, FftCache& ffts) {
  LookSpectra spectra(samples, view, LookSpectra::block_for(samples.rate_hz), true, steady_parts, ffts);
  double mean = 0;
  for (const Floats& part : spectra.powers())
    mean += std::reduce(part.begin(), part.end(), 0.0) / double(spectra.powers().size() * part.size());
  const auto least_level = float(mean * least_level_share);
  if (!std::isnormal(least_level)) return {};
  return ChannelCutter(std::move(spectra), double(samples.size()) / samples.rate_hz, least_level);
}

ChannelCutter::ChannelCutter(LookSpectra spectra, double duration_s, float least_level)
    : spectra_(std::move(spectra)), duration_s_(duration_s), weights_(spectra_.bins()) {
  Floats steady(spectra_.bins(), HUGE_VALF);
  for (const Floats& part : spectra_.powers())
    std::ranges::transform(steady, part, steady.begin(), [](float a, float b) { return std::min(a, b); });
  const float outlier = 2 + 6 / std::sqrt(std::max(1.F, float(spectra_.blocks()) / steady_parts));
  const size_t runs = std::max<size_t>(1, steady.size() / flat_bins);
  Aligned<Complex> levelled;
  std::vector<float> levels(std::min(spectra_.blocks(), level_blocks));
  for (size_t run = 0; run < runs; ++run) {
    const size_t first = run * steady.size() / runs;
    const auto own = std::span(steady).subspan(first, (run + 1) * steady.size() / runs - first);
    const auto weights = std::span(weights_).subspan(first, own.size());
    const float usual = std::max(least_level, quantile(std::vector(own.begin(), own.end()), 0.5));
    std::ranges::transform(own, weights.begin(),
                           [&](float bin) { return bin > outlier * usual ? std::sqrt(usual / bin) : 1; });
    levelled.resize(own.size());
    for (size_t i = 0; i < levels.size(); ++i) {
      spectra_.weigh(i * spectra_.blocks() / levels.size(), first, weights, levelled);
      levels[i] = measure(as_floats(levelled)).energy / float(own.size());
    }
    scale(as_floats(weights), 1 / std::sqrt(std::max(least_level, quantile(levels, 0.25))), as_floats(weights));
  }
}

Scratch<Complex> ChannelCutter::cut(const Cut& cut, FftCache& ffts) const {
  const long first = std::clamp(spectra_.bin_of(cut.band.lo_hz), 0L, std::ssize(weights_));
  const long end = std::clamp(spectra_.bin_of(cut.band.hi_hz), first, std::ssize(weights_));
  Fft& inverse = ffts.get(size_t(std::lround(cut.rate_hz / spectra_.bin_hz())), Fft::Direction::inverse);
  std::ranges::fill(inverse.input(), Complex());
  Scratch<Complex> samples(spectra_.blocks() * (inverse.size() / 4 * 3));
  auto next = samples.begin();
  for (size_t block = 0; block < spectra_.blocks(); ++block) {
    const auto own = spectra_.samples(block, first, spectra_.bin_of(cut.hz),
                                      std::span(weights_).subspan(first, end - first), inverse);
    next = std::ranges::copy(own, next).out;
  }
  samples.resize(std::min(samples.size(), size_t(duration_s_ * cut.rate_hz)));
  return samples;
}

}  // namespace mpsense
