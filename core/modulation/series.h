#pragma once

#include "core/base/numbers.h"
#include "core/dsp/fft.h"

// Small tools for the series that are measured. Frequencies are in cycles a sample, and times in samples.
namespace mpsense {

/// This thread's transform of a size, which must be a power of two or three times one.
[[nodiscard]] Fft& thread_fft(size_t size, Fft::Direction direction = Fft::Direction::forward);
/// The transform of values that are padded with zeros. It lasts until this thread's next one of that size.
[[nodiscard]] std::span<Complex> padded_spectrum(std::span<const Complex> values, size_t size);
/// The frequency of bin k of a transform, within -0.5..0.5.
[[nodiscard]] double bin_cycles(double k, size_t size);

[[nodiscard]] std::vector<float> powers_of(std::span<const Complex> values);
[[nodiscard]] double mean_of(std::span<const float> values);
/// The quantile of a few thousand of the values, evenly spread. They must not be empty.
[[nodiscard]] float rough_quantile(std::span<const float> values, double share);
/// Shifts the values down by a frequency.
void turn_back(std::span<Complex> values, double cycles);

/// The mean of the values that lie within `reach` of each.
template <class T>
[[nodiscard]] std::vector<T> smoothed(const std::vector<T>& values, size_t reach) {
  using Sum = std::conditional_t<std::is_same_v<T, Complex>, std::complex<double>, double>;
  std::vector<T> out(values.size());
  Sum sum = 0;
  for (size_t i = 0, first = 0, end = 0; i < values.size(); ++i) {
    for (; end < values.size() && end <= i + reach; ++end) sum += Sum(values[end]);
    for (; first + reach < i; ++first) sum -= Sum(values[first]);
    out[i] = T(sum / double(end - first));
  }
  return out;
}

/// A line in a spectrum.
struct SpectralLine {
  double cycles = 0;
  double height = 0;  ///< Its power over that of the bins around it. In noise, one in e^h bins passes h.
};

/// The highest lines between two frequencies, highest first.
[[nodiscard]] std::vector<SpectralLine> find_lines(std::span<const float> values, double lowest, double highest,
                                                   size_t most);
/// The frequency of the strongest bin.
[[nodiscard]] double strongest_cycles(std::span<const Complex> values);

/// The middle of each symbol, given a series that peaks there. It follows a clock that wanders, by looking
/// `reach` symbols each way.
[[nodiscard]] std::vector<double> symbol_times(std::span<const float> peaks, double cycles, size_t reach);

/// A quantity that has a value for each sample, and whose mean over any stretch is quick to find.
class Trail {
 public:
  explicit Trail(std::span<const float> values);

  [[nodiscard]] size_t size() const { return sums_.size() - 1; }
  /// Value i lasts from time i to i + 1. The stretch is cut to what there is.
  [[nodiscard]] double mean(double from, double to) const;
  /// The means of stretches of `length` that start `step` apart.
  [[nodiscard]] std::vector<float> means(size_t length, size_t step) const;

 private:
  std::vector<double> sums_;
};

}  // namespace mpsense
