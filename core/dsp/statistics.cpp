#include "core/dsp/statistics.h"

#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <map>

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

double Looks::of(double frames, double bins) const {
  // Blackman-Harris frames half a length apart are as good as independent. Neighbouring bins are not: the
  // window's peak power over its mean power, 3.88, bounds how many move together.
  const double in_time = 1 + std::max(0.0, frames - 1) * std::min(1.0, 2 * (1 - overlap));
  return in_time * std::max(1.0, bins / (shape.real ? 7.76 : 3.88));
}

}  // namespace mpsense
