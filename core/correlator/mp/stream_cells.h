#pragma once

#include <span>

#include "core/correlator/engine/stream_correlator.h"

namespace mpsense {

/// What a cell adds to z+ - z- for operands x and y while both sides rest at one potential z: F(x + y) - F(x -
/// y), where F(u) = h(u - z) + h(-u - z).
struct CellResponse {
  enum class Shape {
    product,  ///< x y: exp on operands that went through sinh, and square while every cell conducts.
    relu,     ///< F(u) is max(|u|, |z|), but for a constant.
    square    ///< F(u) is `all` u^2 + `beyond` max(0, |u| - |z|)^2, but for a constant.
  };
  Shape shape = Shape::product;
  float knee = 0;  ///< |z|.
  float all = 0;
  float beyond = 0;
};

/// Writes `turn` times the response to x conj(y), summed over each pair of samples, to `cells`, or else adds
/// it.
void cell_responses(const CellResponse& response, Planes x, Planes y, Complex turn, bool adds,
                    std::span<Complex> cells);

}  // namespace mpsense
