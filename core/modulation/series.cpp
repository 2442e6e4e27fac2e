#include "core/modulation/series.h"

#include <bit>
#include <map>
#include <numeric>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A line is compared with this many bins around it.
constexpr size_t line_neighbourhood = 128;

/// How far from bin k the top of its peak lies.
double peak_offset(std::span<const float> powers, size_t k) {
  const double below = std::sqrt(powers[(k + powers.size() - 1) % powers.size()]);
  const double above = std::sqrt(powers[(k + 1) % powers.size()]);
  return (above - below) / (2 * (2 * std::sqrt(powers[k]) - above - below) + 1e-30);
}

}  // namespace

Fft& thread_fft(size_t size, Fft::Direction direction) {
  thread_local std::map<std::pair<size_t, Fft::Direction>, Fft> ffts;
  // A tuned plan would depend on the machine's speed, and so would the last digits.
  return ffts.try_emplace({size, direction}, size, Fft::Plan::quick, direction).first->second;
}

std::span<Complex> padded_spectrum(std::span<const Complex> values, size_t size) {
  Fft& fft = thread_fft(size);
  std::fill(std::ranges::copy(values, fft.input().begin()).out, fft.input().end(), Complex());
  return fft.run();
}

double bin_cycles(double k, size_t size) {
  return std::remainder(k / double(size), 1);
}

std::vector<float> powers_of(std::span<const Complex> values) {
  std::vector<float> powers(values.size());
  norms(values, powers);
  return powers;
}

double mean_of(std::span<const float> values) {
  return values.empty() ? 0 : std::accumulate(values.begin(), values.end(), 0.0) / double(values.size());
}

float rough_quantile(std::span<const float> values, double share) {
  constexpr size_t enough = 2048;
  std::vector<float> some;
  for (size_t i = 0; i < values.size(); i += (values.size() / enough) | 1U) some.push_back(values[i]);
  return quantile(std::move(some), share);
}

void turn_back(std::span<Complex> values, double cycles) {
  // Rounding would build up over a longer stretch.
  constexpr size_t stretch = 256;
  const Complex step(phasor(-cycles));
  Complex turn;
  for (size_t i = 0; i < values.size(); ++i, turn = turn * step) {
    if (i % stretch == 0) turn = Complex(phasor(-cycles * double(i)));
    values[i] = values[i] * turn;
  }
}

std::vector<SpectralLine> find_lines(std::span<const float> values, double lowest, double highest,
                                     size_t most) {
  const size_t size = std::bit_ceil(values.size() * 3 / 2);
  const auto mean = float(mean_of(values));
  std::vector<Complex> centred(values.size());
  for (size_t i = 0; i < values.size(); ++i) centred[i] = values[i] - mean;
  const std::vector<float> powers = powers_of(padded_spectrum(centred, size).first(size / 2));
  const auto end = std::min(size_t(highest * double(size)), powers.size() - 1);
  std::vector<SpectralLine> lines;
  for (auto first = size_t(lowest * double(size)) + 1; first < end; first += line_neighbourhood / 2) {
    const auto stretch = std::span(powers).subspan(first, std::min(line_neighbourhood / 2, end - first));
    const auto k = size_t(&*std::ranges::max_element(stretch) - powers.data());
    if (powers[k] < powers[k - 1] || powers[k] < powers[k + 1]) continue;
    const size_t reach = std::min(line_neighbourhood / 2, k / 2 + 1);
    const float usual =
        quantile<float>({&powers[k - reach], powers.data() + std::min(k + reach, powers.size())}, 0.5);
    lines.push_back(
        {(double(k) + peak_offset(powers, k)) / double(size), powers[k] * std::numbers::ln2 / (usual + 1e-30)});
  }
  std::ranges::sort(lines, std::greater(), &SpectralLine::height);
  lines.resize(std::min(most, lines.size()));
  return lines;
}

double strongest_cycles(std::span<const Complex> values) {
  const size_t size = std::bit_ceil(2 * values.size());
  const std::vector<float> powers = powers_of(padded_spectrum(values, size));
  const auto k = size_t(std::ranges::max_element(powers) - powers.begin());
  return bin_cycles(double(k) + peak_offset(powers, k), size);
}

std::vector<double> symbol_times(std::span<const float> peaks, double cycles, size_t reach) {
  const auto mean = float(mean_of(peaks));
  std::vector<Complex> turned(peaks.size());
  for (size_t i = 0; i < peaks.size(); ++i) turned[i] = peaks[i] - mean;
  turn_back(turned, cycles);
  std::vector<Complex> sums(size_t(double(peaks.size()) * cycles) + 1);
  for (size_t i = 0; i < peaks.size(); ++i) sums[size_t(double(i) * cycles)] += turned[i];
  sums = smoothed(sums, reach);
  std::vector<double> times;
  double turns = 0;
  for (size_t k = 0; k < sums.size(); ++k) {
    turns += std::remainder(std::arg(sums[k]) / (2 * pi) - turns, 1);
    const double time = (double(k) - turns) / cycles;
    if (time >= 0 && time < double(peaks.size() - 1)) times.push_back(time);
  }
  return times;
}

Trail::Trail(std::span<const float> values) : sums_(values.size() + 1) {
  for (size_t i = 0; i < values.size(); ++i) sums_[i + 1] = sums_[i] + values[i];
}

double Trail::mean(double from, double to) const {
  const auto sum_until = [&](double time) {
    const size_t i = std::min(size_t(time), size() - 1);
    return sums_[i] + (time - double(i)) * (sums_[i + 1] - sums_[i]);
  };
  from = std::clamp(from, 0.0, double(size() - 1));
  to = std::clamp(to, from + 0.5, double(size()));
  return (sum_until(to) - sum_until(from)) / (to - from);
}

std::vector<float> Trail::means(size_t length, size_t step) const {
  std::vector<float> out;
  out.reserve(size() / step);
  for (size_t i = 0; i + length <= size(); i += step)
    out.push_back(float((sums_[i + length] - sums_[i]) / double(length)));
  return out;
}

}  // namespace mpsense
