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
  const auto of = [cell, x_unit = x.unit, y_unit = y.unit](int16_t a, int16_t b)
                      HWY_ATTR { return respond<shape>(cell, float(a) * x_unit, float(b) * y_unit); };
  const float cosine = turn.real();
  const float sine = turn.imag();
  for (size_t i = 0; i < 2 * count; i += 2) {
    const float re =
        (of(xr[i], yr[i]) + of(xi[i], yi[i])) + (of(xr[i + 1], yr[i + 1]) + of(xi[i + 1], yi[i + 1]));
    const float im =
        (of(xi[i], yr[i]) - of(xr[i], yi[i])) + (of(xi[i + 1], yr[i + 1]) - of(xr[i + 1], yi[i + 1]));
    out[i] += re * cosine - im * sine;
    out[i + 1] += re * sine + im * cosine;
  }
}

/// One instruction multiplies the counts, and adds each cell's two products. Returns how many cells were done.
HWY_INLINE size_t multiply_pairs([[maybe_unused]] Planes x, [[maybe_unused]] Planes y,
                                 [[maybe_unused]] Complex turn, [[maybe_unused]] bool adds,
                                 [[maybe_unused]] std::span<Complex> out) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  const hn::RebindToSigned<decltype(d)> wide;
  const hn::Repartition<int16_t, decltype(d)> narrow;
  const auto cosine = hn::Set(d, turn.real() * x.unit * y.unit);
  const auto sine = hn::Set(d, turn.imag() * x.unit * y.unit);
  const auto products = [&](std::span<const int16_t> a, std::span<const int16_t> b) HWY_ATTR {
    auto second = hn::Zero(wide);
    const auto first = hn::ReorderWidenMulAccumulate(wide, hn::LoadU(narrow, &a[2 * i]),
                                                     hn::LoadU(narrow, &b[2 * i]), hn::Zero(wide), second);
    return hn::RearrangeToOddPlusEven(first, second);
  };
  for (const size_t n = hn::Lanes(d); i + n <= out.size(); i += n) {
    const auto re = hn::ConvertTo(d, hn::Add(products(x.re, y.re), products(x.im, y.im)));
    const auto im = hn::ConvertTo(d, hn::Sub(products(x.im, y.re), products(x.re, y.im)));
    float* const own = &as_floats(out)[2 * i];
    std::array<float, 2 * hn::MaxLanes(d)> cells{};
    hn::StoreInterleaved2(hn::NegMulAdd(im, sine, hn::Mul(re, cosine)),
                          hn::MulAdd(re, sine, hn::Mul(im, cosine)), d, cells.data());
    for (const size_t at : {size_t{0}, n}) {
      const auto fresh = hn::LoadU(d, &cells[at]);
      hn::StoreU(adds ? hn::Add(fresh, hn::LoadU(d, own + at)) : fresh, d, own + at);
    }
  }
#endif
  return i;
}

void cells_lanes(CellResponse cell, Planes x, Planes y, Complex turn, bool adds, std::span<Complex> cells) {
  using enum CellResponse::Shape;
  const size_t done = cell.shape == product ? multiply_pairs(x, y, turn, adds, cells) : 0;
  const size_t count = cells.size() - done;
  if (!adds) std::ranges::fill(cells.last(count), Complex());
  float* const out = as_floats(cells.last(count)).data();
  if (cell.shape == product)
    add_pairs<product>(cell, x.part(2 * done, 2 * count), y.part(2 * done, 2 * count), turn, out, count);
  if (cell.shape == relu) add_pairs<relu>(cell, x, y, turn, out, count);
  if (cell.shape == square) add_pairs<square>(cell, x, y, turn, out, count);
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(cells_lanes);

void cell_responses(const CellResponse& response, Planes x, Planes y, Complex turn, bool adds,
                    std::span<Complex> cells) {
  HWY_DYNAMIC_DISPATCH(cells_lanes)(response, x, y, turn, adds, cells);
}

}  // namespace mpsense
#endif
