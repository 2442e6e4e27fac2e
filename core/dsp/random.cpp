#include "core/dsp/random.h"

#include <boost/math/special_functions/erf.hpp>
#include <numbers>
#include <vector>

namespace mpsense {
namespace {

const std::vector<float>& normal_quantiles() {
  static const auto table = [] {
    std::vector<float> made(65536);
    for (size_t i = 0; i < made.size(); ++i) {
      made[i] = std::numbers::sqrt2_v<float> * boost::math::erf_inv((static_cast<float>(i) + 0.5F) / 32768 - 1);
    }
    return made;
  }();
  return table;
}

}  // namespace

float Random::normal() {
  return normal_quantiles()[bits() & 0xffffU];
}

void Random::fill_normal(std::span<float> values, float sigma) {
  const float* table = normal_quantiles().data();
  size_t i = 0;
  for (; i + 4 <= values.size(); i += 4) {
    const uint64_t word = bits();
    for (size_t part = 0; part < 4; ++part) values[i + part] = sigma * table[(word >> (16 * part)) & 0xffffU];
  }
  for (; i < values.size(); ++i) values[i] = sigma * normal();
}

}  // namespace mpsense
