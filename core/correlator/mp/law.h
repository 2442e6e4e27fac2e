#pragma once

#include <string_view>

namespace mpsense {

/// The function h of a cell: exp(u) (weak inversion), max(0, u)^2 (strong inversion) or max(0, u).
enum class Law { exp, square, relu };

constexpr std::string_view law_name(Law law) {
  if (law == Law::exp) return "exp";
  return law == Law::square ? "square" : "relu";
}

/// The MP function of operands u is the z at which mean[h(u - z) + h(-u - z)] equals gamma.
struct MpFunction {
  Law law = Law::exp;
  double gamma = 1;
};

/// The MP function of x + y and of x - y.
struct Potentials {
  double plus = 0;
  double minus = 0;
  double difference = 0;  ///< plus - minus, computed without cancellation where the law allows.
};

}  // namespace mpsense
