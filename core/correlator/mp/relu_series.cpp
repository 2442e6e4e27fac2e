#include "core/correlator/mp/relu_series.h"

#include "core/dsp/few_spills.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlator/mp/relu_series.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

/// Of relu(cos p - level). The cell conducts for |p| < t = acos(level), and integrating over that range leaves
/// only t and its sine and cosine.
template <class Vector>
struct Conduction {
  Vector angle;
  Vector sin;
  Vector cos;
  Vector sin_squared;
};

template <class Tag, class Vector>
HWY_INLINE Conduction<Vector> conduction_at(Tag d, Vector level) {
  const auto one = hn::Set(d, 1);
  const auto cos = hn::Min(hn::Max(level, hn::Neg(one)), one);
  const auto sin_squared = hn::NegMulAdd(cos, cos, one);
  const auto sin = hn::Sqrt(sin_squared);
  // A minimax fit of t / sin t against cos t, good to 1e-4. It spares a second square root.
  const auto size = hn::Abs(cos);
  auto ratio = hn::MulAdd(size, hn::Set(d, 0.12204079F), hn::Set(d, -0.41896581F));
  ratio = hn::MulAdd(ratio, size, hn::Set(d, 0.7203773F));
  ratio = hn::MulAdd(ratio, size, hn::Set(d, -0.99353994F));
  const auto angle = hn::Mul(sin, hn::MulAdd(ratio, size, hn::Set(d, 1.57068981F)));
  return {hn::IfThenElse(hn::Lt(cos, hn::Zero(d)), hn::Sub(hn::Set(d, float(pi)), angle), angle), sin, cos,
          sin_squared};
}

ReluParabola expand_lanes(const float* frame, size_t count, float amplitude, float z, ReluSeries& series) {
  // The constant term's second derivative is 1 / sin t. This keeps a cell at its threshold from swamping it.
  constexpr float least_sin_squared = 0.01F;
  const std::array odd{series.odd[0].data(), series.odd[1].data(), series.odd[2].data(), series.odd[3].data()};
  const std::array slopes{series.odd_slopes[0].data(), series.odd_slopes[1].data()};
  float* const second = series.second.data();
  float* const second_slope = series.second_slope.data();
  ReluParabola sum;
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    const auto constant = [d](float value) HWY_ATTR { return hn::Set(d, value); };
    auto value = hn::Zero(d);
    auto fall = hn::Zero(d);
    auto bend = hn::Zero(d);
    for (; i < end; i += hn::Lanes(d)) {
      // With S = sin t and C = cos t, these are t - S C, S, S C, S^3, and S^3 C times 1, S^2 and S^4.
      const auto products = [&](auto level) HWY_ATTR {
        const auto [angle, sin, cos, sin_squared] = conduction_at(d, level);
        value = hn::Add(value, hn::NegMulAdd(angle, level, sin));
        fall = hn::Add(fall, angle);
        bend =
            hn::MulAdd(sin, hn::ApproximateReciprocal(hn::Add(sin_squared, constant(least_sin_squared))), bend);
        const auto sin_cos = hn::Mul(sin, cos);
        const auto third = hn::Mul(sin_cos, sin_squared);
        const auto fifth = hn::Mul(third, sin_squared);
        return std::array{hn::Sub(angle, sin_cos),    sin, sin_cos, hn::Mul(sin, sin_squared), third, fifth,
                          hn::Mul(fifth, sin_squared)};
      };
      const auto x = hn::Mul(hn::LoadU(d, frame + i), constant(1 / amplitude));
      const auto upper = products(hn::Sub(constant(z / amplitude), x));
      const auto lower = products(hn::Add(constant(z / amplitude), x));  // half a turn later
      const auto odd_part = [&](size_t term) HWY_ATTR { return hn::Sub(upper[term], lower[term]); };
      const auto first_slope = hn::Mul(odd_part(1), constant(-2));
      const auto third = hn::Mul(odd_part(4), constant(2.F / 3));
      hn::StoreU(odd_part(0), d, odd[0] + i);
      hn::StoreU(third, d, odd[1] + i);
      hn::StoreU(hn::MulAdd(odd_part(5), constant(-16.F / 15), third), d, odd[2] + i);
      hn::StoreU(
          hn::MulAdd(odd_part(6), constant(16.F / 7), hn::MulAdd(odd_part(5), constant(-8.F / 3), third)), d,
          odd[3] + i);
      hn::StoreU(first_slope, d, slopes[0] + i);
      hn::StoreU(hn::MulAdd(odd_part(3), constant(8.F / 3), first_slope), d, slopes[1] + i);
      hn::StoreU(hn::Mul(hn::Add(upper[3], lower[3]), constant(2.F / 3)), d, second + i);
      hn::StoreU(hn::Mul(hn::Add(upper[2], lower[2]), constant(-2)), d, second_slope + i);
    }
    sum = {sum.value + lane_sum(d, value), sum.fall + lane_sum(d, fall), sum.bend + lane_sum(d, bend) / 2};
  });
  return sum;
}

void pair_second_lanes(const float* term, const float* slope, bool adds, float* sums, size_t count) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto a = hn::LoadU(d, term + i);
    const auto b = hn::LoadU(d, slope + i);
    const auto both = hn::Sub(hn::OddEven(hn::DupEven(b), a), hn::OddEven(b, hn::DupOdd(a)));
    hn::StoreU(adds ? hn::Add(both, hn::LoadU(d, sums + i)) : both, d, sums + i);
  }
#endif
  for (; i < count; ++i)
    sums[i] = (adds ? sums[i] : 0) + (i % 2 == 0 ? term[i] - term[i + 1] : slope[i - 1] - slope[i]);
}

void roots_lanes(ReluParabola common, const TemplateTerms& terms, float amplitude, float* difference,
                 float* pluses, size_t count, std::vector<size_t>& doubtful) {
  // Further out, the terms that are left out of the parabola would show.
  constexpr float reach = 0.15F;
  in_lanes<float>(count, [&, terms](auto d, size_t i, size_t end) HWY_ATTR {
    for (; i < end; i += hn::Lanes(d)) {
      const auto root = [d, common](auto value, auto fall) HWY_ATTR {
        const auto discriminant = hn::MulAdd(hn::Set(d, -4 * common.bend), value, hn::Mul(fall, fall));
        const auto sum = hn::MulAdd(discriminant, hn::ApproximateReciprocalSqrt(discriminant), fall);
        return hn::Mul(hn::Add(value, value), hn::ApproximateReciprocal(sum));
      };
      const auto even = [&](size_t which) HWY_ATTR {
        if constexpr (hn::MaxLanes(decltype(d)()) == 1) {
          return hn::Set(d, i % 2 == 0 ? terms.even[i + which] : -terms.even[i - 1 + which]);
        } else {
          const auto both = hn::LoadU(d, &terms.even[i]);
          return hn::Xor(which == 0 ? DupEven(both) : DupOdd(both), hn::OddEven(hn::SignBit(d), hn::Zero(d)));
        }
      };
      const auto value = hn::Add(hn::Set(d, common.value), even(0));
      const auto fall = hn::Sub(hn::Set(d, common.fall), even(1));
      const auto odd = hn::LoadU(d, &terms.odd[i]);
      const auto odd_slope = hn::LoadU(d, &terms.odd_slope[i]);
      const auto plus = root(hn::Add(value, odd), hn::Sub(fall, odd_slope));
      const auto minus = root(hn::Sub(value, odd), hn::Add(fall, odd_slope));
      const auto trusted =
          hn::And(hn::Lt(hn::Abs(plus), hn::Set(d, reach)), hn::Lt(hn::Abs(minus), hn::Set(d, reach)));
      hn::StoreU(hn::Mul(hn::Sub(plus, minus), hn::Set(d, amplitude)), d, difference + i);
      hn::StoreU(hn::Mul(plus, hn::Set(d, amplitude)), d, pluses + i);
      if (hn::AllTrue(d, trusted)) continue;
      for (size_t k = i; k < i + hn::Lanes(d); ++k) {
        if (!(std::abs(pluses[k]) < reach * amplitude &&
              std::abs(pluses[k] - difference[k]) < reach * amplitude))
          doubtful.push_back(k);
      }
    }
  });
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(expand_lanes);
HWY_EXPORT(pair_second_lanes);
HWY_EXPORT(roots_lanes);

ReluSeries::ReluSeries(size_t operands) : second(operands), second_slope(operands) {
  odd.fill(second);
  odd_slopes.fill(second);
}

ReluParabola expand_relu(std::span<const float> frame, float amplitude, float z, ReluSeries& series) {
  return HWY_DYNAMIC_DISPATCH(expand_lanes)(frame.data(), frame.size(), amplitude, z, series);
}

void pair_second_harmonic(const ReluSeries& series, std::span<Complex> sums) {
  for (size_t first = 0; first < series.second.size(); first += 2 * sums.size())
    HWY_DYNAMIC_DISPATCH(pair_second_lanes)(&series.second[first], &series.second_slope[first], first > 0,
                                            as_floats(sums).data(), 2 * sums.size());
}

void find_relu_roots(ReluParabola common, const TemplateTerms& terms, float amplitude,
                     std::span<float> difference, std::span<float> plus, std::vector<size_t>& doubtful) {
  doubtful.clear();
  HWY_DYNAMIC_DISPATCH(roots_lanes)(common, terms, amplitude, difference.data(), plus.data(), difference.size(),
                                    doubtful);
}

}  // namespace mpsense
#endif
