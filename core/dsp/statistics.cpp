#include "core/dsp/statistics.h"

#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace mpsense {

double noise_exceeds(double looks, double probability) {
  // Every interval asks the same few questions, and the inverse is slow.
  thread_local std::map<std::pair<double, double>, double> known;
  if (known.size() > 4096) known.clear();
  looks = std::min(looks, 1e6);
  const auto [entry, fresh] = known.try_emplace({looks, probability});
  if (fresh) entry->second = boost::math::gamma_q_inv(looks, probability) / looks;
  return entry->second;
}

double correlation_of(std::span<const double> a, std::span<const double> b) {
  const auto covariance = [](std::span<const double> x, std::span<const double> y) {
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0) -
           std::reduce(x.begin(), x.end()) * std::reduce(y.begin(), y.end()) / double(x.size());
  };
  return covariance(a, b) / std::sqrt(covariance(a, a) * covariance(b, b));
}

double Looks::of(double frames, double bins) const {
  // Blackman-Harris frames half a length apart are as good as independent. Neighbouring bins are not: the
  // window's peak power over its mean power, 3.88, bounds how many move together.
  const double in_time = 1 + std::max(0.0, frames - 1) * std::min(1.0, 2 * (1 - overlap));
  return in_time * std::max(1.0, bins / (shape.real ? 7.76 : 3.88));
}

}  // namespace mpsense
