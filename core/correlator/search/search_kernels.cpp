#include "core/correlator/search/search_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlator/search/search_kernels.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

void multiply_complex_lanes(const float* a, const float* b, float* out, size_t count) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  for (; i + hn::Lanes(d) <= 2 * count; i += hn::Lanes(d))
    hn::StoreU(complex_product(d, hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, out + i);
#endif
  for (; i < 2 * count; i += 2) {
    const Complex product = Complex(a[i], a[i + 1]) * Complex(b[i], b[i + 1]);
    out[i] = product.real();
    out[i + 1] = product.imag();
  }
}

void conjugate_dot_lanes(const float* a, const float* b, float* sum, size_t count) {
  in_lanes<float>(count, [&](auto tag, size_t begin, size_t end) HWY_ATTR {
    auto re = hn::Zero(tag);
    auto im = hn::Zero(tag);
    for (size_t i = begin; i < end; i += hn::Lanes(tag)) {
      hn::Vec<decltype(tag)> ar;
      hn::Vec<decltype(tag)> ai;
      hn::Vec<decltype(tag)> br;
      hn::Vec<decltype(tag)> bi;
      hn::LoadInterleaved2(tag, a + 2 * i, ar, ai);
      hn::LoadInterleaved2(tag, b + 2 * i, br, bi);
      re = hn::Add(re, hn::MulAdd(ar, br, hn::Mul(ai, bi)));
      im = hn::Add(im, hn::NegMulAdd(ar, bi, hn::Mul(ai, br)));
    }
    sum[0] += lane_sum(tag, re);
    sum[1] += lane_sum(tag, im);
  });
}

void hold_best_lanes(const float* values, float label, float* best, float* labels, size_t count) {
  in_lanes<float>(count, [&](auto tag, size_t begin, size_t end) HWY_ATTR {
    for (size_t i = begin; i < end; i += hn::Lanes(tag)) {
      hn::Vec<decltype(tag)> re;
      hn::Vec<decltype(tag)> im;
      hn::LoadInterleaved2(tag, values + 2 * i, re, im);
      const auto power = hn::MulAdd(re, re, hn::Mul(im, im));
      const auto before = hn::LoadU(tag, best + i);
      const auto better = hn::Gt(power, before);
      hn::StoreU(hn::IfThenElse(better, power, before), tag, best + i);
      hn::StoreU(hn::IfThenElse(better, hn::Set(tag, label), hn::LoadU(tag, labels + i)), tag, labels + i);
    }
  });
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(multiply_complex_lanes);
HWY_EXPORT(conjugate_dot_lanes);
HWY_EXPORT(hold_best_lanes);

void multiply_complex(std::span<const Complex> a, std::span<const Complex> b, std::span<Complex> product) {
  HWY_DYNAMIC_DISPATCH(multiply_complex_lanes)
  (as_const_floats(a).data(), as_const_floats(b).data(), as_floats(product).data(), product.size());
}

Complex conjugate_dot(std::span<const Complex> a, std::span<const Complex> b) {
  Complex sum;
  HWY_DYNAMIC_DISPATCH(conjugate_dot_lanes)
  (as_const_floats(a).data(), as_const_floats(b).data(), as_floats({&sum, 1}).data(), b.size());
  return sum;
}

void hold_best(std::span<const Complex> values, float label, std::span<float> best, std::span<float> labels) {
  HWY_DYNAMIC_DISPATCH(hold_best_lanes)
  (as_const_floats(values).data(), label, best.data(), labels.data(), values.size());
}

}  // namespace mpsense
#endif
