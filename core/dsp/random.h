#pragma once

#include <cstdint>
#include <span>

namespace mpsense {

/// Scrambles a number (SplitMix64's finaliser): a repeatable random value for any index.
constexpr uint64_t scramble(uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111ebULL;
  return value ^ (value >> 31U);
}

/// A seeded generator. Unlike <random>'s distributions it gives the same values with every standard
/// library, and it makes noise fast enough to simulate a radio.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(scramble(seed + 1)) {}

  uint64_t bits() { return scramble(state_ += 0x9e3779b97f4a7c15ULL); }
  uint64_t below(uint64_t limit) { return bits() % limit; }
  double uniform(double lo = 0, double hi = 1) {
    return lo + (hi - lo) * static_cast<double>(bits() >> 11U) * 0x1p-53;
  }
  float sign() { return (bits() & 1U) != 0 ? 1.0F : -1.0F; }

  /// Normal values are drawn from 65,536 quantiles, so they end at 4.3 standard deviations.
  float normal();
  void fill_normal(std::span<float> values, float sigma = 1);

 private:
  uint64_t state_;
};

}  // namespace mpsense
