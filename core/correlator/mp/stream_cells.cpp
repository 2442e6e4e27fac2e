#include "core/correlator/mp/stream_cells.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlator/mp/stream_cells.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

// The loop is plain: the compiler vectorises it for each target.
HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

template <CellResponse::Shape shape>
HWY_INLINE float respond(CellResponse cell, float x, float y) {
  if constexpr (shape == CellResponse::Shape::product) return x * y;
  const float sum = std::abs(x + y);
  const float difference = std::abs(x - y);
  const float plus = (sum > cell.knee ? sum : cell.knee) - cell.knee;
  const float minus = (difference > cell.knee ? difference : cell.knee) - cell.knee;
  if constexpr (shape == CellResponse::Shape::relu) return plus - minus;
  return 4 * cell.all * x * y + cell.beyond * (plus * plus - minus * minus);
}

template <CellResponse::Shape shape>
HWY_INLINE void add_pairs(CellResponse cell, Planes x, Planes y, Complex turn, float* __restrict out,
                          size_t count) {
  const float* __restrict xr = x.re.data();
  const float* __restrict xi = x.im.data();
  const float* __restrict yr = y.re.data();
  const float* __restrict yi = y.im.data();
  const float cosine = turn.real();
  const float sine = turn.imag();
  for (size_t i = 0; i < 2 * count; i += 2) {
    const float re = (respond<shape>(cell, xr[i], yr[i]) + respond<shape>(cell, xi[i], yi[i])) +
                     (respond<shape>(cell, xr[i + 1], yr[i + 1]) + respond<shape>(cell, xi[i + 1], yi[i + 1]));
    const float im = (respond<shape>(cell, xi[i], yr[i]) - respond<shape>(cell, xr[i], yi[i])) +
                     (respond<shape>(cell, xi[i + 1], yr[i + 1]) - respond<shape>(cell, xr[i + 1], yi[i + 1]));
    out[i] += re * cosine - im * sine;
    out[i + 1] += re * sine + im * cosine;
  }
}

void add_cells_lanes(CellResponse cell, Planes x, Planes y, Complex turn, float* out, size_t count) {
  using enum CellResponse::Shape;
  if (cell.shape == product) add_pairs<product>(cell, x, y, turn, out, count);
  if (cell.shape == relu) add_pairs<relu>(cell, x, y, turn, out, count);
  if (cell.shape == square) add_pairs<square>(cell, x, y, turn, out, count);
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(add_cells_lanes);

void add_cell_responses(const CellResponse& response, Planes x, Planes y, Complex turn,
                        std::span<Complex> cells) {
  HWY_DYNAMIC_DISPATCH(add_cells_lanes)(response, x, y, turn, as_floats(cells).data(), cells.size());
}

}  // namespace mpsense
#endif
