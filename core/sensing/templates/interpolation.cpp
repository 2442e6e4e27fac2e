#include "core/sensing/templates/interpolation.h"

#include <array>
#include <numeric>

#include <utility>
#include "core/correlator/search/search_kernels.h"
#include "core/dsp/fft.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// With straight lines between them, this many points for each zero leave errors below -80 dB.
constexpr long sinc_table_steps = 128;
/// Long sums and long turns are made in runs of this many samples, so that single precision is enough.
constexpr size_t precise_run = 256;

std::vector<float> make_sinc_table() {
  std::vector<float> table(sinc_reach * sinc_table_steps + 1, 1);
  for (size_t i = 1; i < table.size(); ++i) {
    const double angle = pi * double(i) / sinc_table_steps;
    table[i] = float(std::sin(angle) / angle * squared(std::cos(angle / 2 / sinc_reach)));
  }
  return table;
}

}  // namespace

float sinc_weight(double distance) {
  static const std::vector<float> table = make_sinc_table();
  const double at = std::abs(distance) * sinc_table_steps;
  const auto below = size_t(at);
  if (below + 1 >= table.size()) return 0;
  return table[below] + (table[below + 1] - table[below]) * float(at - double(below));
}

std::vector<Complex> resampled(std::span<const Complex> samples, double step, double width) {
  std::vector<Complex> out(size_t(std::ceil((double(samples.size()) - 0.5) / step)));
  const double reach = sinc_reach / width;
  for (size_t i = 0; i < out.size(); ++i) {
    const double at = double(i) * step;
    const size_t end = std::min(samples.size(), size_t(at + reach) + 1);
    for (auto k = size_t(std::max(0.0, std::ceil(at - reach))); k < end; ++k)
      out[i] += samples[k] * sinc_weight((double(k) - at) * width);
    out[i] *= float(width);
  }
  return out;
}

void spin(std::span<Complex> samples, double cycles) {
  std::array<Complex, precise_run> turns;
  const std::complex<double> step = phasor(cycles);
  std::complex<double> turn = 1;
  for (Complex& value : turns) value = Complex(std::exchange(turn, turn * step));
  std::array<Complex, precise_run> start;
  for (size_t first = 0; first < samples.size(); first += precise_run) {
    const auto run = samples.subspan(first, std::min(precise_run, samples.size() - first));
    start.fill(Complex(phasor(cycles * double(first))));
    multiply_complex(run, turns, run);
    multiply_complex(run, start, run);
  }
}

void remove_mean(std::span<Complex> samples) {
  const Complex mean(std::accumulate(samples.begin(), samples.end(), std::complex<double>(),
                                     [](std::complex<double> sum, Complex value) {
                                       return sum + std::complex<double>(value);
                                     }) /
                     double(samples.size()));
  for (Complex& value : samples) value -= mean;
}

Complex sum_of_products(std::span<const Complex> x, std::span<const Complex> t) {
  std::complex<double> sum;
  for (size_t first = 0; first < t.size(); first += precise_run) {
    const size_t count = std::min(precise_run, t.size() - first);
    sum += conjugate_dot(x.subspan(first, count), t.subspan(first, count));
  }
  return Complex(sum);
}

Floats sine_window(size_t samples) {
  Floats window(2 * samples);
  for (size_t i = 0; i < samples; ++i)
    window[2 * i] = window[2 * i + 1] = float(std::sin(pi * (double(i) + 0.5) / double(samples)));
  return window;
}

std::vector<double> energy_shares(std::span<const Complex> samples, size_t bins) {
  Fft fft(bins, Fft::Plan::quick);
  const Floats window = sine_window(bins);
  const auto size = long(bins);
  std::vector<double> shares(bins);
  for (long first = -size / 2; first < std::ssize(samples); first += size / 2) {
    for (long i = 0; i < size; ++i) {
      const long at = first + i;
      fft.input()[i] = at >= 0 && at < std::ssize(samples) ? samples[at] * window[2 * i] : 0;
    }
    const auto spectrum = fft.run();
    for (size_t k = 0; k < bins; ++k) shares[(k + bins / 2) % bins] += std::norm(spectrum[k]);
  }
  const double total = std::reduce(shares.begin(), shares.end());
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace mpsense
