// Highway includes this file once for each target, so its guard toggles.
#if defined(MPSENSE_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MPSENSE_POINTS_INL_H
#undef MPSENSE_POINTS_INL_H
#else
#define MPSENSE_POINTS_INL_H
#endif

#include <array>

#include "core/dsp/lanes-inl.h"
#include "core/dsp/stages.h"

// Butterflies that work on several transforms at once, one in each lane, and so need no shuffles.
HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

using PartTag = hn::CappedTag<float, 8>;
using Parts = hn::Vec<PartTag>;
inline constexpr size_t point_lanes = hn::MaxLanes(PartTag());

/// The same point of several transforms.
struct Point {
  Parts re;
  Parts im;
};

HWY_INLINE Point load_point(const float* work, size_t k) {
  return {hn::Load(PartTag(), work + 2 * k * point_lanes),
          hn::Load(PartTag(), work + (2 * k + 1) * point_lanes)};
}
HWY_INLINE void store_point(const Point& point, float* work, size_t k) {
  hn::Store(point.re, PartTag(), work + 2 * k * point_lanes);
  hn::Store(point.im, PartTag(), work + (2 * k + 1) * point_lanes);
}
HWY_INLINE Point plus(const Point& a, const Point& b) {
  return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)};
}
HWY_INLINE Point minus(const Point& a, const Point& b) {
  return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)};
}
/// a + factor b.
HWY_INLINE Point plus(const Point& a, float factor, const Point& b) {
  const Parts f = hn::Set(PartTag(), factor);
  return {hn::MulAdd(b.re, f, a.re), hn::MulAdd(b.im, f, a.im)};
}
/// a - j factor b.
HWY_INLINE Point minus_j(const Point& a, float factor, const Point& b) {
  const Parts f = hn::Set(PartTag(), factor);
  return {hn::MulAdd(b.im, f, a.re), hn::NegMulAdd(b.re, f, a.im)};
}
HWY_INLINE Point minus_j(const Point& a, const Point& b) {
  return {hn::Add(a.re, b.im), hn::Sub(a.im, b.re)};
}
HWY_INLINE Point plus_j(const Point& a, const Point& b) {
  return {hn::Sub(a.re, b.im), hn::Add(a.im, b.re)};
}
HWY_INLINE Point turned(const Point& a, const Point& by) {
  return {hn::NegMulAdd(a.im, by.im, hn::Mul(a.re, by.re)), hn::MulAdd(a.re, by.im, hn::Mul(a.im, by.re))};
}
HWY_INLINE Point turned(const Point& a, const Complex& by) {
  return turned(a, Point{hn::Set(PartTag(), by.real()), hn::Set(PartTag(), by.imag())});
}
HWY_INLINE Parts power_of(const Point& a) {
  return hn::MulAdd(a.re, a.re, hn::Mul(a.im, a.im));
}

HWY_INLINE std::array<Point, 4> transform_four(const Point& a, const Point& b, const Point& c, const Point& e) {
  return {plus(plus(a, c), plus(b, e)), minus_j(minus(a, c), minus(b, e)), minus(plus(a, c), plus(b, e)),
          plus_j(minus(a, c), minus(b, e))};
}

/// Calls `take(k, bin)` with each bin of the transform of the points `step` apart from `work` on, after it has
/// read them all.
template <size_t Radix, class Take>
HWY_INLINE void butterfly(const float* work, size_t step, const Take& take) {
  const auto x = [&](size_t i) HWY_ATTR { return load_point(work, i * step); };
  if constexpr (Radix == 2) {
    const std::array<Point, 2> y{plus(x(0), x(1)), minus(x(0), x(1))};
    take(0, y[0]);
    take(1, y[1]);
  } else if constexpr (Radix == 3) {
    constexpr float sine = std::numbers::sqrt3_v<float> / 2;
    const std::array<Point, 3> y{x(0), plus(x(1), x(2)), minus(x(1), x(2))};
    take(0, plus(y[0], y[1]));
    take(1, minus_j(plus(y[0], -0.5F, y[1]), sine, y[2]));
    take(2, minus_j(plus(y[0], -0.5F, y[1]), -sine, y[2]));
  } else if constexpr (Radix == 4) {
    const std::array<Point, 4> y = transform_four(x(0), x(1), x(2), x(3));
    take(0, y[0]);
    take(1, y[1]);
    take(2, y[2]);
    take(3, y[3]);
  } else if constexpr (Radix == 5) {
    // Of a fifth and of two fifths of a turn.
    constexpr std::array cosines{0.309016994F, -0.809016994F};
    constexpr std::array sines{0.951056516F, 0.587785252F};
    const std::array<Point, 5> y{x(0), plus(x(1), x(4)), plus(x(2), x(3)), minus(x(1), x(4)),
                                 minus(x(2), x(3))};
    take(0, plus(y[0], plus(y[1], y[2])));
    const Point near = plus(plus(y[0], cosines[0], y[1]), cosines[1], y[2]);
    take(1, minus_j(near, sines[0], plus(y[3], sines[1] / sines[0], y[4])));
    take(4, minus_j(near, -sines[0], plus(y[3], sines[1] / sines[0], y[4])));
    const Point far = plus(plus(y[0], cosines[1], y[1]), cosines[0], y[2]);
    take(2, minus_j(far, -sines[0], plus(y[4], -sines[1] / sines[0], y[3])));
    take(3, minus_j(far, sines[0], plus(y[4], -sines[1] / sines[0], y[3])));
  } else {
    static_assert(Radix == 8);
    constexpr float root = std::numbers::sqrt2_v<float> / 2;
    const std::array<Point, 4> odd = transform_four(x(1), x(3), x(5), x(7));
    const std::array<Point, 4> even = transform_four(x(0), x(2), x(4), x(6));
    take(0, plus(even[0], odd[0]));
    take(4, minus(even[0], odd[0]));
    take(2, minus_j(even[2], odd[2]));
    take(6, plus_j(even[2], odd[2]));
    take(1, plus(even[1], root, minus_j(odd[1], odd[1])));
    take(5, plus(even[1], -root, minus_j(odd[1], odd[1])));
    take(3, plus(even[3], -root, plus_j(odd[3], odd[3])));
    take(7, plus(even[3], root, plus_j(odd[3], odd[3])));
  }
}

/// One stage of a transform by decimation in frequency. It splits each `size` of the `count` points in `Radix`
/// parts, in place. `turns` are the stage_turns.
template <size_t Radix>
HWY_INLINE void split_points(float* work, size_t count, size_t size, const Complex* turns) {
  const size_t step = size / Radix;
  for (size_t first = 0; first < count; first += size) {
    float* at = work + 2 * first * point_lanes;
    const Complex* turn = turns;
    for (size_t i = 0; i < step; ++i, at += 2 * point_lanes, turn += Radix - 1) {
      butterfly<Radix>(at, step, [&](size_t k, const Point& bin) HWY_ATTR {
        store_point(k == 0 ? bin : turned(bin, turn[k - 1]), at, k * step);
      });
    }
  }
}

/// Does some stages for `count` points. A part that fits the first-level cache is finished
/// before the next is begun.
inline void split_further(float* work, size_t count, std::span<const Stages::Stage> stages) {
  constexpr size_t cached_points = 256;
  for (; !stages.empty(); stages = stages.subspan(1)) {
    const auto& [radix, size, turns] = stages.front();
    if (count > size && count > cached_points) {
      for (size_t first = 0; first < count; first += size)
        split_further(work + 2 * first * point_lanes, size, stages);
      return;
    }
    if (radix == 2) split_points<2>(work, count, size, turns.data());
    if (radix == 3) split_points<3>(work, count, size, turns.data());
    if (radix == 4) split_points<4>(work, count, size, turns.data());
    if (radix == 5) split_points<5>(work, count, size, turns.data());
    if (radix == 8) split_points<8>(work, count, size, turns.data());
  }
}

/// Transforms in place, and leaves the bins in the stages' order.
HWY_INLINE void transform_points(float* work, const Stages& stages) {
  split_further(work, stages.bins.size(), stages.first);
  for (float *at = work, *end = work + 2 * point_lanes * stages.bins.size(); at < end;
       at += 2 * point_lanes * Stages::last_radix)
    butterfly<Stages::last_radix>(at, 1, [&](size_t k, const Point& bin) HWY_ATTR { store_point(bin, at, k); });
}

/// c1 v + c3 v^3 + c5 v^5.
struct Quintic {
  Parts c1;
  Parts c3;
  Parts c5;

  HWY_INLINE Parts operator()(Parts v) const {
    const Parts square = hn::Mul(v, v);
    return hn::Mul(v, hn::MulAdd(square, hn::MulAdd(square, c5, c3), c1));
  }
};

#if HWY_TARGET != HWY_SCALAR
/// Transposes four vectors within each four of their lanes.
HWY_INLINE std::array<Parts, 4> transpose_halves(Parts a, Parts b, Parts c, Parts e) {
  const PartTag d;
  const Point low{hn::InterleaveLower(d, a, c), hn::InterleaveLower(d, b, e)};
  const Point high{hn::InterleaveUpper(d, a, c), hn::InterleaveUpper(d, b, e)};
  return {hn::InterleaveLower(d, low.re, low.im), hn::InterleaveUpper(d, low.re, low.im),
          hn::InterleaveLower(d, high.re, high.im), hn::InterleaveUpper(d, high.re, high.im)};
}

#endif

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
