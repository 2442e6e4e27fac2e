#include "core/correlator/mp/stream_cells.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlator/mp/stream_cells.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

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

/// The loop is plain: the compiler vectorises it for each target.
template <CellResponse::Shape shape>
HWY_INLINE void add_pairs(CellResponse cell, Planes x, Planes y, Complex turn, float* __restrict out,
                          size_t count) {
  const int16_t* __restrict xr = x.re.data();
  const int16_t* __restrict xi = x.im.data();
  const int16_t* __restrict yr = y.re.data();
  const int16_t* __restrict yi = y.im.data();
  const auto of = [cell, x_unit = x.unit, y_unit = y.unit](int16_t a, int16_t b) HWY_ATTR {
    return respond<shape>(cell, float(a) * x_unit, float(b) * y_unit);
  };
  const float cosine = turn.real();
  const float sine = turn.imag();
  for (size_t i = 0; i < 2 * count; i += 2) {
    const float re = (of(xr[i], yr[i]) + of(xi[i], yi[i])) + (of(xr[i + 1], yr[i + 1]) + of(xi[i + 1], yi[i + 1]));
    const float im = (of(xi[i], yr[i]) - of(xr[i], yi[i])) + (of(xi[i + 1], yr[i + 1]) - of(xr[i + 1], yi[i + 1]));
    out[i] += re * cosine - im * sine;
    out[i + 1] += re * sine + im * cosine;
  }
}

/// One instruction multiplies the counts, and adds each cell's two products.
HWY_INLINE void add_products(Planes x, Planes y, Complex turn, float* out, size_t count) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  const hn::RebindToSigned<decltype(d)> wide;
  const hn::Repartition<int16_t, decltype(d)> narrow;
  const auto cosine = hn::Set(d, turn.real() * x.unit * y.unit);
  const auto sine = hn::Set(d, turn.imag() * x.unit * y.unit);
  const auto products = [&](std::span<const int16_t> a, std::span<const int16_t> b) HWY_ATTR {
    auto second = hn::Zero(wide);
    const auto first = hn::ReorderWidenMulAccumulate(wide, hn::LoadU(narrow, &a[2 * i]), hn::LoadU(narrow, &b[2 * i]), hn::Zero(wide), second);
    return hn::RearrangeToOddPlusEven(first, second);
  };
  for (const size_t n = hn::Lanes(d); i + n <= count; i += n) {
    const auto re = hn::ConvertTo(d, hn::Add(products(x.re, y.re), products(x.im, y.im)));
    const auto im = hn::ConvertTo(d, hn::Sub(products(x.im, y.re), products(x.re, y.im)));
    std::array<float, 2 * hn::MaxLanes(d)> cells{};
    hn::StoreInterleaved2(hn::NegMulAdd(im, sine, hn::Mul(re, cosine)), hn::MulAdd(re, sine, hn::Mul(im, cosine)), d, cells.data());
    hn::StoreU(hn::Add(hn::LoadU(d, out + 2 * i), hn::LoadU(d, cells.data())), d, out + 2 * i);
    hn::StoreU(hn::Add(hn::LoadU(d, out + 2 * i + n), hn::LoadU(d, &cells[n])), d, out + 2 * i + n);
  }
#endif
  add_pairs<CellResponse::Shape::product>({}, x.part(2 * i, 2 * (count - i)), y.part(2 * i, 2 * (count - i)), turn, out + 2 * i, count - i);
}

void add_cells_lanes(CellResponse cell, Planes x, Planes y, Complex turn, float* out, size_t count) {
  using enum CellResponse::Shape;
  if (cell.shape == product) add_products(x, y, turn, out, count);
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
