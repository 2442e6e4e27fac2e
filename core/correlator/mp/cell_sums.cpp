#include "core/correlator/mp/cell_sums.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlator/mp/cell_sums.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>

#include "core/dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

/// Up to here the series below are exact in single precision.
constexpr float series_limit = 0.5F;

template <bool Squares>
HWY_INLINE Tails float_tails(const float* x, const float* y, size_t count, std::array<float, 2> t) {
  Tails tails;
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    using Vector = hn::Vec<decltype(d)>;
    struct Sums {
      Vector t, count, sum, squares;
    };
    const auto zero = hn::Zero(d);
    const auto one = hn::Set(d, 1);
    Sums plus{hn::Set(d, t[0]), zero, zero, zero};
    Sums minus{hn::Set(d, t[1]), zero, zero, zero};
    const auto add = [&](Vector u, Sums& sums) HWY_ATTR {
      const auto r = hn::Max(hn::Sub(hn::Abs(u), sums.t), zero);
      sums.count = hn::Add(sums.count, hn::IfThenElseZero(hn::Gt(r, zero), one));
      sums.sum = hn::Add(sums.sum, r);
      if constexpr (Squares) sums.squares = hn::MulAdd(r, r, sums.squares);
    };
    for (; i < end; i += hn::Lanes(d)) {
      const auto a = hn::LoadU(d, x + i);
      const auto b = hn::LoadU(d, y + i);
      add(hn::Add(a, b), plus);
      add(hn::Sub(a, b), minus);
    }
    const auto total = [&](const Sums& sums, Tail& tail) HWY_ATTR {
      tail.count += lane_sum(d, sums.count);
      tail.sum += lane_sum(d, sums.sum);
      tail.squares += lane_sum(d, sums.squares);
    };
    total(plus, tails[0]);
    total(minus, tails[1]);
  });
  return tails;
}

Tails relu_lanes(const float* x, const float* y, size_t count, std::array<float, 2> t) {
  return float_tails<false>(x, y, count, t);
}

Tails square_lanes(const float* x, const float* y, size_t count, std::array<float, 2> t) {
  return float_tails<true>(x, y, count, t);
}

Tails integer_lanes(const int16_t* x, const int16_t* y, size_t count, std::array<int16_t, 2> t) {
  Tails tails;
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<int16_t> d;
  const hn::RebindToUnsigned<decltype(d)> du;
  const hn::RepartitionToWide<decltype(d)> wide;
  using Narrow = hn::Vec<decltype(d)>;
  struct Sums {
    hn::Vec<decltype(du)> t;
    Narrow count;
    hn::Vec<decltype(wide)> sum, spill;
  };
  const auto one = hn::Set(d, 1);
  Sums plus{hn::Set(du, t[0]), hn::Zero(d), hn::Zero(wide), hn::Zero(wide)};
  Sums minus{hn::Set(du, t[1]), hn::Zero(d), hn::Zero(wide), hn::Zero(wide)};
  const auto add = [&](Narrow u, Sums& sums) HWY_ATTR {
    const auto r = hn::BitCast(d, hn::SaturatedSub(hn::BitCast(du, hn::Abs(u)), sums.t));
    sums.count = hn::Add(sums.count, hn::Min(r, one));
    sums.sum = hn::ReorderWidenMulAccumulate(wide, r, one, sums.sum, sums.spill);
  };
#pragma GCC unroll 4
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto a = hn::LoadU(d, x + i);
    const auto b = hn::LoadU(d, y + i);
    add(hn::Add(a, b), plus);
    add(hn::Sub(a, b), minus);
  }
  const auto total = [&](const Sums& sums) HWY_ATTR {
    auto spill = hn::Zero(wide);
    const auto counts = hn::ReorderWidenMulAccumulate(wide, sums.count, one, hn::Zero(wide), spill);
    return Tail{double(lane_sum(wide, hn::Add(counts, spill))),
                double(lane_sum(wide, hn::Add(sums.sum, sums.spill))), 0};
  };
  tails = {total(plus), total(minus)};
#endif
  for (; i < count; ++i) {
    for (size_t side = 0; side < 2; ++side) {
      const int r = std::max(0, std::abs(side == 0 ? x[i] + y[i] : x[i] - y[i]) - t[side]);
      tails[side].count += std::min(r, 1);
      tails[side].sum += r;
    }
  }
  return tails;
}

void cycle_lanes(std::span<const int16_t> x, const int16_t* y, int16_t t, Tail* tails) {
#if HWY_TARGET == HWY_SCALAR
  for (size_t i = 0; i < x.size(); ++i) {
    const int r = std::max(0, std::abs(x[i] + y[i % cycle_operands]) - t);
    tails[i % cycle_operands].count += std::min(r, 1);
    tails[i % cycle_operands].sum += r;
  }
#else
  const hn::CappedTag<int16_t, cycle_operands> d;
  const hn::RebindToUnsigned<decltype(d)> du;
  const hn::Repartition<uint32_t, decltype(d)> pairs;
  // The sum of whole pairs wraps round, and is put right with that of their upper halves.
  std::array<uint32_t, cycle_operands / 2> wholes{};
  std::array<uint32_t, cycle_operands / 2> uppers{};
  std::array<int16_t, cycle_operands> counts{};
  for (size_t first = 0; first < cycle_operands; first += hn::Lanes(d)) {
    const auto own = hn::LoadU(d, y + first);
    auto whole = hn::Zero(pairs);
    auto upper = whole;
    auto count = hn::Zero(d);
#pragma GCC unroll 4
    for (size_t i = first; i < x.size(); i += cycle_operands) {
      const auto r =
          hn::SaturatedSub(hn::BitCast(du, hn::Abs(hn::Add(hn::LoadU(d, &x[i]), own))), hn::Set(du, t));
      count = hn::Add(count, hn::Min(hn::BitCast(d, r), hn::Set(d, 1)));
      whole = hn::Add(whole, hn::BitCast(pairs, r));
      upper = hn::Add(upper, hn::ShiftRight<16>(hn::BitCast(pairs, r)));
    }
    hn::StoreU(whole, pairs, &wholes[first / 2]);
    hn::StoreU(upper, pairs, &uppers[first / 2]);
    hn::StoreU(count, d, &counts[first]);
  }
  for (size_t i = 0; i < wholes.size(); ++i) {
    tails[2 * i] = {double(counts[2 * i]), double(wholes[i] - (uppers[i] << 16U))};
    tails[2 * i + 1] = {double(counts[2 * i + 1]), double(uppers[i])};
  }
#endif
}

/// Gives sinh(v), and cosh(v) - 1, each to full relative precision however small v is.
template <bool Series, class Tag, class Vector>
HWY_INLINE void hyperbolic(Tag d, Vector v, Vector& sinh, Vector& cosh_less_one) {
  const auto one = hn::Set(d, 1);
  if constexpr (Series) {
    const auto s = hn::Mul(v, v);
    const auto odd =
        hn::MulAdd(hn::MulAdd(s, hn::Set(d, 1.F / 5040), hn::Set(d, 1.F / 120)), s, hn::Set(d, 1.F / 6));
    const auto even =
        hn::MulAdd(hn::MulAdd(s, hn::Set(d, 1.F / 720), hn::Set(d, 1.F / 24)), s, hn::Set(d, 0.5F));
    sinh = hn::Mul(v, hn::MulAdd(odd, s, one));
    cosh_less_one = hn::Mul(even, s);
  } else {
    const auto rise = hn::Expm1(d, hn::Abs(v));
    const auto fall = hn::Div(rise, hn::Add(rise, one));
    sinh = hn::CopySign(hn::Mul(hn::Add(rise, fall), hn::Set(d, 0.5F)), v);
    cosh_less_one = hn::Mul(hn::Mul(rise, fall), hn::Set(d, 0.5F));
  }
}

template <bool Series>
HWY_INLINE CoshParts cosh_parts_by(const float* x, const float* y, size_t count) {
  CoshParts parts{static_cast<double>(count), 0};
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    auto even = hn::Zero(d);
    auto odd = hn::Zero(d);
    for (; i < end; i += hn::Lanes(d)) {
      hn::Vec<decltype(d)> sinh_x, cosh_x, sinh_y, cosh_y;
      hyperbolic<Series>(d, hn::LoadU(d, x + i), sinh_x, cosh_x);
      hyperbolic<Series>(d, hn::LoadU(d, y + i), sinh_y, cosh_y);
      even = hn::Add(even, hn::MulAdd(cosh_x, cosh_y, hn::Add(cosh_x, cosh_y)));
      odd = hn::MulAdd(sinh_x, sinh_y, odd);
    }
    parts.even += lane_sum(d, even);
    parts.odd += lane_sum(d, odd);
  });
  return parts;
}

CoshParts cosh_parts_lanes(const float* x, const float* y, size_t count, float peak) {
  return peak <= series_limit ? cosh_parts_by<true>(x, y, count) : cosh_parts_by<false>(x, y, count);
}

double log_cosh_lanes(const float* x, const float* y, size_t count, float sign) {
  float top = 0;
  for (size_t i = 0; i < count; ++i) top = std::max(top, std::abs(x[i] + sign * y[i]));
  double total = 0;
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    auto sum = hn::Zero(d);
    const auto shift = hn::Set(d, top);
    const auto underflow = hn::Set(d, -80);
    for (; i < end; i += hn::Lanes(d)) {
      const auto u = hn::MulAdd(hn::LoadU(d, y + i), hn::Set(d, sign), hn::LoadU(d, x + i));
      sum = hn::Add(sum, hn::Exp(d, hn::Max(hn::Sub(u, shift), underflow)));
      sum = hn::Add(sum, hn::Exp(d, hn::Max(hn::Sub(hn::Neg(u), shift), underflow)));
    }
    total += lane_sum(d, sum);
  });
  return top + std::log(total);
}

template <bool Series>
HWY_INLINE double sinh_all_by(const float* values, float* out, size_t count) {
  double total = 0;
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    auto sum = hn::Zero(d);
    for (; i < end; i += hn::Lanes(d)) {
      hn::Vec<decltype(d)> sinh, cosh_less_one;
      hyperbolic<Series>(d, hn::LoadU(d, values + i), sinh, cosh_less_one);
      hn::StoreU(sinh, d, out + i);
      sum = hn::Add(sum, cosh_less_one);
    }
    total += lane_sum(d, sum);
  });
  return total;
}

double sinh_lanes(const float* values, float* out, size_t count, float peak) {
  return peak <= series_limit ? sinh_all_by<true>(values, out, count) : sinh_all_by<false>(values, out, count);
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(relu_lanes);
HWY_EXPORT(square_lanes);
HWY_EXPORT(integer_lanes);
HWY_EXPORT(cycle_lanes);
HWY_EXPORT(cosh_parts_lanes);
HWY_EXPORT(log_cosh_lanes);
HWY_EXPORT(sinh_lanes);

Tails relu_tails(std::span<const float> x, std::span<const float> y, std::array<float, 2> t) {
  return HWY_DYNAMIC_DISPATCH(relu_lanes)(x.data(), y.data(), x.size(), t);
}
Tails square_tails(std::span<const float> x, std::span<const float> y, std::array<float, 2> t) {
  return HWY_DYNAMIC_DISPATCH(square_lanes)(x.data(), y.data(), x.size(), t);
}
Tails relu_tails(std::span<const int16_t> x, std::span<const int16_t> y, std::array<int16_t, 2> t) {
  return HWY_DYNAMIC_DISPATCH(integer_lanes)(x.data(), y.data(), x.size(), t);
}
std::array<Tail, cycle_operands> relu_cycle_tails(std::span<const int16_t> x,
                                                  const std::array<int16_t, cycle_operands>& y, int16_t t) {
  std::array<Tail, cycle_operands> tails;
  HWY_DYNAMIC_DISPATCH(cycle_lanes)(x, y.data(), t, tails.data());
  return tails;
}
CoshParts cosh_parts(std::span<const float> x, std::span<const float> y, float peak) {
  return HWY_DYNAMIC_DISPATCH(cosh_parts_lanes)(x.data(), y.data(), x.size(), peak);
}
double log_cosh_sum(std::span<const float> x, std::span<const float> y, float sign) {
  return HWY_DYNAMIC_DISPATCH(log_cosh_lanes)(x.data(), y.data(), x.size(), sign);
}
double sinh_all(std::span<const float> values, float peak, std::span<float> sinh) {
  return HWY_DYNAMIC_DISPATCH(sinh_lanes)(values.data(), sinh.data(), values.size(), peak);
}

}  // namespace mpsense
#endif
