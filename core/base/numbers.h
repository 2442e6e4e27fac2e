#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <new>
#include <numbers>
#include <span>
#include <vector>

namespace mpsense {

using Complex = std::complex<float>;
inline constexpr double pi = std::numbers::pi;

/// A power ratio in decibels; zero gives -300 dB, so that no output holds an infinity.
inline double to_db(double power) {
  return 10 * std::log10(std::max(power, 1e-30));
}
inline double from_db(double db) {
  return std::pow(10.0, db / 10);
}
constexpr double squared(double value) {
  return value * value;
}

/// The value below which `share` of `values` lie. `values` must not be empty.
template <class T>
T quantile(std::vector<T> values, double share) {
  const auto rank = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), rank, values.end());
  return *rank;
}

/// Allocates on cache lines, which FFTW's and Highway's widest vectors want.
template <class T>
struct CacheAligned {
  using value_type = T;
  CacheAligned() = default;
  template <class U>
  explicit CacheAligned(const CacheAligned<U>& /*other*/) {}
  T* allocate(size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{64})); }
  void deallocate(T* memory, size_t /*count*/) { ::operator delete(memory, std::align_val_t{64}); }
  bool operator==(const CacheAligned&) const = default;
};

template <class T>
using Aligned = std::vector<T, CacheAligned<T>>;
using Floats = Aligned<float>;

/// How large some values are.
struct Size {
  float energy = 0;  ///< The sum of squares; not finite when any value is not.
  float peak = 0;    ///< The largest magnitude.
};

/// Complex samples as interleaved I and Q operands, and back.
inline std::span<float> as_floats(std::span<Complex> samples) {
  return {reinterpret_cast<float*>(samples.data()), 2 * samples.size()};
}
inline std::span<const float> as_const_floats(std::span<const Complex> samples) {
  return {reinterpret_cast<const float*>(samples.data()), 2 * samples.size()};
}
inline std::span<Complex> as_complex(std::span<float> operands) {
  return {reinterpret_cast<Complex*>(operands.data()), operands.size() / 2};
}
inline std::span<const Complex> as_const_complex(std::span<const float> operands) {
  return {reinterpret_cast<const Complex*>(operands.data()), operands.size() / 2};
}

/// exp(j * 2 * pi * turns).
inline std::complex<double> phasor(double turns) {
  return std::polar(1.0, 2 * pi * (turns - std::floor(turns)));
}

}  // namespace mpsense
