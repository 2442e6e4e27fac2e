#include "core/correlator/codes/tracking/acquisition.h"

#include <bit>
#include <numeric>

#include "core/base/error.h"

namespace mpsense {
namespace {

/// Eight periods gain about 6 dB on one, which is as weak a signal as the loops can hold.
constexpr double most_block_periods = 8;
/// The search goes this many turns a period past its range, so that a carrier just outside is seen there and
/// is not taken for its own sidelobe inside.
constexpr double guard_turns = 3;
/// Another code repeats with ours, so adding periods does not flatten it. But it makes many peaks of about one
/// height, where ours makes one.
constexpr double lead_over_rival = 3;
/// The main lobe of a shaped chip ends within this many chips.
constexpr double lobe_chips = 1.5;
/// A block then takes 200 MB, and at most about a minute.
constexpr double longest_period = 1U << 20U;
constexpr double most_search_points = 1U << 29U;

double checked_period(const SpreadSignal& signal) {
  if (signal.period_samples() > longest_period)
    throw UsageError("--track takes a code period of {:.0f} samples at most, and this one has {:.0f}",
                     longest_period, signal.period_samples());
  return signal.period_samples();
}

/// The mean of `looks` noise powers exceeds this, times its expectation, less often than exp(-surprise):
/// Chernoff's bound, looks (t - 1 - ln t) = surprise.
double noise_height(double surprise, double looks) {
  double height = 1;
  for (int round = 0; round < 20; ++round) height = 1 + surprise / looks + std::log(height);
  return height;
}

}  // namespace

Acquisition::Acquisition(const SpreadSignal& signal, bool real, double max_offset, double pfa)
    : period_(checked_period(signal)),
      chip_samples_(signal.chip_samples),
      carrier_cycles_(signal.carrier_cycles),
      real_noise_(real && signal.carrier_cycles == 0),
      max_offset_(max_offset),
      pfa_(pfa),
      lags_(size_t(std::ceil(period_))),
      size_(std::bit_ceil(2 * lags_)),
      fft_(size_, Fft::Plan::quick) {
  const auto bins = double(size_);
  const double reach = real_noise_ ? 0 : std::min(0.5, max_offset + guard_turns / period_);
  // A real signal has a mirror image beyond 0 Hz and beyond half the rate, whose symbols are conjugated.
  const double side = carrier_cycles_ < 0 ? -0.5 : 0;
  lowest_bin_ = std::lround(bins * (real ? std::max(-reach, side - carrier_cycles_) : -reach));
  highest_bin_ = std::lround(bins * (real ? std::min(reach, side + 0.5 - carrier_cycles_) : reach));
  if (double(highest_bin_ - lowest_bin_) * bins > most_search_points)
    throw UsageError(
        "the search for so long a code is too wide; give a closer --carrier and a smaller --max-offset");

  spectra_.resize(size_t(std::min(steady_periods(signal), most_block_periods)));
  std::ranges::fill(fft_.input(), Complex());
  for (size_t i = 0; i < lags_; ++i)
    fft_.input()[i] = signal.code[std::min(size_t((double(i) + 0.5) / chip_samples_), signal.code.size() - 1)] /
                      float(bins * period_);
  const auto spectrum = fft_.run();
  code_spectrum_.assign(spectrum.begin(), spectrum.end());
}

bool Acquisition::can_search(SampleStretch& stretch, double from) const {
  return stretch.read_to(from + 2 * period_) >= from + 2 * period_;
}

void Acquisition::transform(const SampleStretch& stretch, int64_t from, std::vector<Complex>& spectrum) {
  const auto input = fft_.input();
  std::ranges::fill(input, Complex());
  std::complex<double> mixer = 1;
  const auto step = phasor(-carrier_cycles_);
  for (size_t i = 0; i < 2 * lags_; ++i, mixer *= step) input[i] = stretch[from + int64_t(i)] * Complex(mixer);
  spectrum.resize(size_);
  std::ranges::transform(fft_.run(), spectrum.begin(), [](Complex value) { return std::conj(value); });
}

std::vector<Acquisition::Peak> Acquisition::peaks_of(size_t periods) {
  std::vector<Peak> peaks(lags_);
  std::vector<float> powers(lags_);
  for (long bin = lowest_bin_; bin <= highest_bin_; ++bin) {
    std::ranges::fill(powers, 0.F);
    for (const std::vector<Complex>& spectrum : std::span(spectra_).first(periods)) {
      const auto input = fft_.input();
      std::ranges::rotate_copy(spectrum, spectrum.begin() + (bin + long(size_)) % long(size_), input.begin());
      for (size_t k = 0; k < size_; ++k) input[k] *= code_spectrum_[k];
      const auto correlations = fft_.run();
      for (size_t lag = 0; lag < lags_; ++lag) powers[lag] += std::norm(correlations[lag]);
    }
    // Each offset has its own floor, since a tone or a DC spike raises all the lags of some offsets.
    const double mean = std::accumulate(powers.begin(), powers.end(), 0.0) / double(lags_);
    for (size_t lag = 0; lag < lags_; ++lag) {
      if (powers[lag] > peaks[lag].height * mean) peaks[lag] = {float(powers[lag] / mean), bin};
    }
  }
  return peaks;
}

bool Acquisition::stands_out(const std::vector<Peak>& peaks, size_t lag, size_t periods) const {
  double rival = 0;
  for (size_t other = 0; other < lags_; ++other) {
    if (std::abs(std::remainder(double(other) - double(lag), period_)) > lobe_chips * chip_samples_)
      rival = std::max<double>(rival, peaks[other].height);
  }
  const double surprise = std::log(double(lags_) * double(highest_bin_ - lowest_bin_ + 1) / pfa_);
  const double look = real_noise_ ? 0.5 : 1;
  const double height = peaks[lag].height;
  // A peak that one period alone would prove needs no lead, so an echo may be its rival.
  return height > noise_height(surprise, look) || (height > noise_height(surprise, look * double(periods)) &&
                                                   height - 1 > lead_over_rival * (rival - 1));
}

std::optional<CodeSighting> Acquisition::search(SampleStretch& stretch, double from) {
  from = std::floor(from);
  size_t periods = 0;
  for (; periods < spectra_.size() && can_search(stretch, from + double(periods) * period_); ++periods)
    transform(stretch, std::llround(from + double(periods) * period_), spectra_[periods]);
  if (periods == 0) return {};
  const std::vector<Peak> peaks = peaks_of(periods);
  const auto lag = size_t(std::ranges::max_element(peaks, {}, &Peak::height) - peaks.begin());
  const double offset = double(peaks[lag].bin) / double(size_);
  if (std::abs(offset) > max_offset_ + 1 / period_ || !stands_out(peaks, lag, periods)) return {};
  return CodeSighting{from + double(lag), carrier_cycles_ + offset, peaks[lag].height};
}

}  // namespace mpsense
