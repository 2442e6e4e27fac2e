#include "core/sensing/signatures/confirmation.h"

#include "core/correlator/search/pair.h"

namespace mpsense {

bool backend_agrees(Correlator& backend, std::span<const Complex> x, std::span<const Complex> t) {
  // An uncalibrated chip reads a weak correlation low, but by less than this.
  constexpr double least_backend_share = 0.5;
  Complex plain;
  for (size_t i = 0; i < x.size(); ++i) plain += x[i] * std::conj(t[i]);
  return (correlate_pair(backend, x, t) * std::conj(plain)).real() > least_backend_share * std::norm(plain);
}

}  // namespace mpsense
