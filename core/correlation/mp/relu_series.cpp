#include "core/correlation/mp/relu_series.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlation/mp/relu_series.cpp"
#include <hwy/foreach_target.h>

#include "core/base/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

/// The series of relu(cos p - level). The cell conducts for |p| < t = acos(level), and integrating over that
/// range leaves only t and sin(m t), which Chebyshev's recurrence supplies.
template <class Tag, class Vector>
HWY_INLINE std::array<Vector, relu_order + 1> clipped_cosine_series(Tag d, Vector level) {
  const auto one = hn::Set(d, 1);
  const auto cos = hn::Min(hn::Max(level, hn::Neg(one)), one);
  const auto size = hn::Abs(cos);
  const auto root = hn::Sqrt(hn::Sub(one, size));
  // Abramowitz and Stegun 4.4.45, good to 7e-5.
  auto angle = hn::MulAdd(hn::MulAdd(size, hn::Set(d, -0.0187293F), hn::Set(d, 0.0742610F)), size,
                          hn::Set(d, -0.2121144F));
  angle = hn::Mul(root, hn::MulAdd(angle, size, hn::Set(d, 1.5707288F)));
  angle = hn::IfThenElse(hn::Lt(cos, hn::Zero(d)), hn::Sub(hn::Set(d, float(pi)), angle), angle);

  std::array<Vector, relu_order + 2> sines{hn::Zero(d), hn::Sqrt(hn::NegMulAdd(cos, cos, one))};
  for (size_t m = 2; m < sines.size(); ++m)
    sines[m] = hn::MulSub(hn::Add(cos, cos), sines[m - 1], sines[m - 2]);
  std::array<Vector, relu_order + 1> series{hn::NegMulAdd(angle, level, sines[1]),
                                            hn::NegMulAdd(sines[1], cos, angle)};
  for (size_t m = 2; m <= relu_order; ++m) {
    series[m] = hn::MulSub(sines[m - 1], hn::Set(d, 1.F / float(m * (m - 1))),
                           hn::Mul(sines[m + 1], hn::Set(d, 1.F / float(m * (m + 1)))));
  }
  return series;  // times pi
}

void expand_lanes(const float* frame, size_t count, float amplitude, float z, ReluSeries& series) {
  std::array<float*, relu_order + 1> out{};
  for (size_t m = 0; m <= relu_order; ++m) out[m] = series[m].data();
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    const auto level = hn::Set(d, z / amplitude);
    const auto factor = hn::Set(d, amplitude / float(pi));
    for (; i < end; i += hn::Lanes(d)) {
      const auto x = hn::Mul(hn::LoadU(d, frame + i), hn::Set(d, 1 / amplitude));
      const auto upper = clipped_cosine_series(d, hn::Sub(level, x));
      const auto lower = clipped_cosine_series(d, hn::Add(level, x));  // half a turn later
      for (size_t m = 0; m <= relu_order; ++m) {
        const auto sum = m % 2 == 0 ? hn::Add(upper[m], lower[m]) : hn::Sub(upper[m], lower[m]);
        hn::StoreU(hn::Mul(sum, factor), d, out[m] + i);
      }
    }
  });
}

void roots_lanes(const NodeOutputs& outputs, float spacing, float* difference, size_t count) {
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    const auto half = hn::Set(d, 0.5F);
    for (; i < end; i += hn::Lanes(d)) {
      const auto root = [&](float sign) HWY_ATTR {
        const auto at = [&](size_t node) HWY_ATTR {
          return hn::MulAdd(hn::LoadU(d, &outputs.odd[node][i]), hn::Set(d, sign),
                            hn::LoadU(d, &outputs.even[node][i]));
        };
        const auto value = at(1);
        const auto fall = hn::Mul(hn::Sub(at(0), at(2)), half);
        const auto bend = hn::MulSub(hn::Add(at(0), at(2)), half, value);
        const auto discriminant = hn::NegMulAdd(hn::Mul(hn::Set(d, 4), bend), value, hn::Mul(fall, fall));
        return hn::Div(hn::Add(value, value), hn::Add(fall, hn::Sqrt(discriminant)));
      };
      const auto plus = root(1);
      const auto minus = root(-1);
      const auto reach = hn::Set(d, 1.5F);
      const auto trusted = hn::And(hn::Lt(hn::Abs(plus), reach), hn::Lt(hn::Abs(minus), reach));
      hn::StoreU(hn::IfThenElse(trusted, hn::Mul(hn::Sub(plus, minus), hn::Set(d, spacing)), hn::NaN(d)), d,
                 difference + i);
    }
  });
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(expand_lanes);
HWY_EXPORT(roots_lanes);

void expand_relu(std::span<const float> frame, float amplitude, float z, ReluSeries& series) {
  HWY_DYNAMIC_DISPATCH(expand_lanes)(frame.data(), frame.size(), amplitude, z, series);
}

void interpolate_roots(const NodeOutputs& outputs, float spacing, std::span<float> difference) {
  HWY_DYNAMIC_DISPATCH(roots_lanes)(outputs, spacing, difference.data(), difference.size());
}

}  // namespace mpsense
#endif
