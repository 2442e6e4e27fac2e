#include "core/dsp/vectors.h"

#include <array>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/vectors.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

// Element-wise loops are plain: the compiler vectorises them for each target. Reductions need Highway's
// operations, because the compiler may not reorder a floating-point sum.
HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

Size measure_lanes(const float* values, size_t count) {
  Size size;
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    auto energy = hn::Zero(d);
    auto peak = hn::Zero(d);
    // Four vectors a step, so that the loop does not wait for each addition.
    for (const size_t n = hn::Lanes(d); i + 4 * n <= end; i += 4 * n) {
      const auto a = hn::LoadU(d, values + i);
      const auto b = hn::LoadU(d, values + i + n);
      const auto c = hn::LoadU(d, values + i + 2 * n);
      const auto e = hn::LoadU(d, values + i + 3 * n);
      energy = hn::Add(energy,
                       hn::Add(hn::Add(hn::Mul(a, a), hn::Mul(b, b)), hn::Add(hn::Mul(c, c), hn::Mul(e, e))));
      peak = hn::Max(peak, hn::Max(hn::Max(hn::Abs(a), hn::Abs(b)), hn::Max(hn::Abs(c), hn::Abs(e))));
    }
    for (; i < end; i += hn::Lanes(d)) {
      const auto v = hn::LoadU(d, values + i);
      energy = hn::Add(energy, hn::Mul(v, v));
      peak = hn::Max(peak, hn::Abs(v));
    }
    size.energy += lane_sum(d, energy);
    size.peak = std::max(size.peak, hn::GetLane(hn::MaxOfLanes(d, peak)));
  });
  return size;
}

float dot_lanes(const float* a, const float* b, size_t count) {
  float total = 0;
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    const auto product = [&](size_t lot) HWY_ATTR {
      return hn::Mul(hn::LoadU(d, a + i + lot * hn::Lanes(d)), hn::LoadU(d, b + i + lot * hn::Lanes(d)));
    };
    auto sum = hn::Zero(d);
    for (; i + 4 * hn::Lanes(d) <= end; i += 4 * hn::Lanes(d))
      sum = hn::Add(sum, hn::Add(hn::Add(product(0), product(1)), hn::Add(product(2), product(3))));
    for (; i < end; i += hn::Lanes(d)) sum = hn::Add(sum, product(0));
    total += lane_sum(d, sum);
  });
  return total;
}

void multiply_lanes(const float* a, const float* b, float* out, size_t count) {
  for (size_t i = 0; i < count; ++i) out[i] = a[i] * b[i];
}

Size multiply_and_measure_lanes(const float* a, const float* b, float* out, size_t count) {
  Size size;
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    using Vector = hn::Vec<decltype(d)>;
    std::array<Vector, 4> energy{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    std::array<Vector, 4> peak = energy;
    const auto step = [&](size_t lot) HWY_ATTR {
      const size_t at = i + lot * hn::Lanes(d);
      const auto value = hn::LoadU(d, a + at);
      const auto product = hn::Mul(value, hn::LoadU(d, b + at));
      hn::StoreU(product, d, out + at);
      energy[lot] = hn::MulAdd(product, product, energy[lot]);
      peak[lot] = hn::Max(peak[lot], hn::Abs(value));
    };
    for (; i + 4 * hn::Lanes(d) <= end; i += 4 * hn::Lanes(d)) {
      step(0);
      step(1);
      step(2);
      step(3);
    }
    for (; i < end; i += hn::Lanes(d)) step(0);
    size.energy += lane_sum(d, hn::Add(hn::Add(energy[0], energy[1]), hn::Add(energy[2], energy[3])));
    const auto top = hn::Max(hn::Max(peak[0], peak[1]), hn::Max(peak[2], peak[3]));
    size.peak = std::max(size.peak, hn::GetLane(hn::MaxOfLanes(d, top)));
  });
  return size;
}

void scale_lanes(const float* in, float factor, float* out, size_t count) {
  // The compiler's own loop is not vectorised when `out` is `in`.
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    const auto by = hn::Set(d, factor);
    for (; i < end; i += hn::Lanes(d)) hn::StoreU(hn::Mul(hn::LoadU(d, in + i), by), d, out + i);
  });
}

void add_scaled_lanes(const float* in, float factor, float* sum, size_t count) {
  for (size_t i = 0; i < count; ++i) sum[i] += in[i] * factor;
}

void hold_peak_lanes(const float* in, float offset, float* peak, size_t count) {
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    const auto shift = hn::Set(d, offset);
    for (; i < end; i += hn::Lanes(d)) {
      hn::StoreU(hn::Max(hn::LoadU(d, peak + i), hn::Sub(hn::LoadU(d, in + i), shift)), d, peak + i);
    }
  });
}

void add_and_hold_peak_lanes(const float* in, float factor, float offset, float* sum, float* peak,
                             size_t count) {
  in_lanes<float>(count, [=](auto d, size_t i, size_t end) HWY_ATTR {
    for (; i < end; i += hn::Lanes(d)) {
      const auto value = hn::LoadU(d, in + i);
      hn::StoreU(hn::Add(hn::LoadU(d, sum + i), value), d, sum + i);
      hn::StoreU(hn::Max(hn::LoadU(d, peak + i), hn::MulSub(value, hn::Set(d, factor), hn::Set(d, offset))), d,
                 peak + i);
    }
  });
}

void mean_below_lanes(std::span<const float> rows, float* limits, size_t width) {
  in_lanes<float>(width, [&](auto d, size_t i, size_t end) HWY_ATTR {
    for (; i < end; i += hn::Lanes(d)) {
      const auto limit = hn::LoadU(d, limits + i);
      auto sum = hn::Zero(d);
      auto count = sum;
      for (size_t at = i; at < rows.size(); at += width) {
        const auto value = hn::LoadU(d, &rows[at]);
        sum = hn::Add(sum, hn::IfThenElseZero(hn::Le(value, limit), value));
        count = hn::Add(count, hn::IfThenElseZero(hn::Le(value, limit), hn::Set(d, 1)));
      }
      hn::StoreU(hn::IfThenElse(hn::Gt(count, hn::Zero(d)), hn::Div(sum, count), hn::Set(d, HUGE_VALF)), d,
                 limits + i);
    }
  });
}

void norms_lanes(const float* in, float* power, size_t count) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto low = hn::LoadU(d, in + 2 * i);
    const auto high = hn::LoadU(d, in + 2 * i + hn::Lanes(d));
    const auto re = hn::ConcatEven(d, high, low);
    const auto im = hn::ConcatOdd(d, high, low);
    hn::StoreU(hn::MulAdd(re, re, hn::Mul(im, im)), d, power + i);
  }
#endif
  for (; i < count; ++i) power[i] = in[2 * i] * in[2 * i] + in[2 * i + 1] * in[2 * i + 1];
}

void norms_of_sum_lanes(const float* a, const float* b, float weight, float gain, float* power, size_t count) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  const auto squares = [&](size_t at) HWY_ATTR {
    const auto sum = hn::MulAdd(hn::LoadU(d, b + at), hn::Set(d, weight), hn::LoadU(d, a + at));
    const auto square = hn::Mul(sum, sum);
    return hn::Add(square, hn::Reverse2(d, square));
  };
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto both = hn::ConcatEven(d, squares(2 * i + hn::Lanes(d)), squares(2 * i));
    hn::StoreU(hn::Mul(both, hn::Set(d, gain)), d, power + i);
  }
#endif
  for (; i < count; ++i)
    power[i] = gain * std::norm(Complex(a[2 * i], a[2 * i + 1]) + weight * Complex(b[2 * i], b[2 * i + 1]));
}

void odd_quintic_lanes(const float* values, float c1, float c3, float c5, float* out, size_t count) {
  in_lanes<float>(count, [&](auto d, size_t i, size_t end) HWY_ATTR {
    for (; i < end; i += hn::Lanes(d)) {
      const auto v = hn::LoadU(d, values + i);
      const auto square = hn::Mul(v, v);
      const auto rest = hn::MulAdd(square, hn::Set(d, c5), hn::Set(d, c3));
      hn::StoreU(hn::Mul(v, hn::MulAdd(square, rest, hn::Set(d, c1))), d, out + i);
    }
  });
}

void sum_eights_lanes(const float* in, float* sums, size_t count) {
  size_t i = 0;
#if HWY_MAX_BYTES >= 32
  const hn::CappedTag<float, 8> d;
  const hn::Half<decltype(d)> half;
  const auto fold = [&](auto a, auto b) HWY_ATTR {
    return hn::Add(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b));
  };
  for (; i + 4 <= count; i += 4) {
    const auto eight = [&](size_t k) HWY_ATTR { return hn::LoadU(d, in + 8 * (i + k)); };
    const auto fours = fold(fold(eight(0), eight(2)), fold(eight(1), eight(3)));
    hn::StoreU(hn::Add(hn::LowerHalf(half, fours), hn::UpperHalf(half, fours)), half, sums + i);
  }
#endif
  for (; i < count; ++i) {
    const float* v = in + 8 * i;
    sums[i] = ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
  }
}

template <class T>
HWY_INLINE void widen(const char* HWY_RESTRICT in, float zero, float step, float* HWY_RESTRICT out,
                      size_t count) {
  for (size_t i = 0; i < count; ++i) {
    T value{};
    std::memcpy(&value, in + i * sizeof(T), sizeof(T));
    out[i] = (static_cast<float>(value) - zero) * step;
  }
}

void sum_pairs_lanes(const float* values, float* sums, size_t count) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  const hn::Repartition<uint64_t, decltype(d)> whole;
  for (; i + hn::Lanes(d) <= 2 * count; i += hn::Lanes(d)) {
    const auto low = hn::BitCast(whole, hn::LoadU(d, values + 2 * i));
    const auto high = hn::BitCast(whole, hn::LoadU(d, values + 2 * i + hn::Lanes(d)));
    hn::StoreU(hn::Add(hn::BitCast(d, hn::ConcatEven(whole, high, low)),
                       hn::BitCast(d, hn::ConcatOdd(whole, high, low))),
               d, sums + i);
  }
#endif
  for (; i < 2 * count; i += 2) {
    sums[i] = values[2 * i] + values[2 * i + 2];
    sums[i + 1] = values[2 * i + 1] + values[2 * i + 3];
  }
}

void sum_rows_lanes(std::span<const float* const> rows, float* sum, size_t count) {
  const hn::CappedTag<float, 8> d;
  const size_t n = hn::Lanes(d);
  if (count < n) {
    for (size_t i = 0; i < count; ++i) {
      sum[i] = 0;
      for (const float* row : rows) sum[i] += row[i];
    }
    return;
  }
  for (size_t i = 0; i < count; i += 4 * n) {
    // Vectors that would pass the end overlap the one before instead.
    const std::array at{std::min(i, count - n), std::min(i + n, count - n), std::min(i + 2 * n, count - n),
                        std::min(i + 3 * n, count - n)};
    std::array totals{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for (const float* row : rows) {
      for (size_t k = 0; k < 4; ++k) totals[k] = hn::Add(totals[k], hn::LoadU(d, row + at[k]));
    }
    for (size_t k = 0; k < 4; ++k) hn::StoreU(totals[k], d, sum + at[k]);
  }
}

void split_and_limit_lanes(const float* values, std::span<const float> gains, size_t stretch, float largest,
                           float* re, float* im, size_t count) {
  for (size_t k = 0, first = 0; k < gains.size(); ++k, first += stretch) {
    in_lanes<float>(k + 1 < gains.size() ? stretch : count - first, [&](auto d, size_t i, size_t end) HWY_ATTR {
      const auto gain = hn::Set(d, gains[k]);
      const auto top = hn::Set(d, largest);
      for (i += first, end += first; i < end; i += hn::Lanes(d)) {
        hn::Vec<decltype(d)> a;
        hn::Vec<decltype(d)> b;
        hn::LoadInterleaved2(d, values + 2 * i, a, b);
        hn::StoreU(hn::Max(hn::Min(hn::Mul(a, gain), top), hn::Neg(top)), d, re + i);
        hn::StoreU(hn::Max(hn::Min(hn::Mul(b, gain), top), hn::Neg(top)), d, im + i);
      }
    });
  }
}

void widen_s16_lanes(const char* in, float step, float* out, size_t count) {
  in_lanes<float>(count, [=](auto d, size_t i, size_t end) HWY_ATTR {
    const hn::Rebind<int16_t, decltype(d)> narrow;
    for (; i < end; i += hn::Lanes(d)) {
      const auto counts = hn::LoadU(narrow, reinterpret_cast<const int16_t*>(in + 2 * i));
      hn::StoreU(
          hn::Mul(hn::ConvertTo(d, hn::PromoteTo(hn::RebindToSigned<decltype(d)>(), counts)), hn::Set(d, step)),
          d, out + i);
    }
  });
}
void widen_s8_lanes(const char* in, float step, float* out, size_t count) {
  widen<int8_t>(in, 0, step, out, count);
}
void widen_u8_lanes(const char* in, float zero, float step, float* out, size_t count) {
  widen<uint8_t>(in, zero, step, out, count);
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(measure_lanes);
HWY_EXPORT(dot_lanes);
HWY_EXPORT(multiply_lanes);
HWY_EXPORT(multiply_and_measure_lanes);
HWY_EXPORT(scale_lanes);
HWY_EXPORT(add_scaled_lanes);

HWY_EXPORT(hold_peak_lanes);
HWY_EXPORT(add_and_hold_peak_lanes);
HWY_EXPORT(mean_below_lanes);
HWY_EXPORT(norms_lanes);
HWY_EXPORT(norms_of_sum_lanes);
HWY_EXPORT(odd_quintic_lanes);
HWY_EXPORT(sum_eights_lanes);
HWY_EXPORT(sum_pairs_lanes);
HWY_EXPORT(sum_rows_lanes);
HWY_EXPORT(split_and_limit_lanes);
HWY_EXPORT(widen_s16_lanes);
HWY_EXPORT(widen_s8_lanes);
HWY_EXPORT(widen_u8_lanes);

Size measure(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(measure_lanes)(values.data(), values.size());
}
float dot(std::span<const float> a, std::span<const float> b) {
  return HWY_DYNAMIC_DISPATCH(dot_lanes)(a.data(), b.data(), a.size());
}
void multiply(std::span<const float> a, std::span<const float> b, std::span<float> product) {
  HWY_DYNAMIC_DISPATCH(multiply_lanes)(a.data(), b.data(), product.data(), product.size());
}
Size multiply_and_measure(std::span<const float> a, std::span<const float> b, std::span<float> product) {
  return HWY_DYNAMIC_DISPATCH(multiply_and_measure_lanes)(a.data(), b.data(), product.data(), product.size());
}
void scale(std::span<const float> values, float factor, std::span<float> scaled) {
  HWY_DYNAMIC_DISPATCH(scale_lanes)(values.data(), factor, scaled.data(), scaled.size());
}
void add_scaled(std::span<const float> values, float factor, std::span<float> sum) {
  HWY_DYNAMIC_DISPATCH(add_scaled_lanes)(values.data(), factor, sum.data(), sum.size());
}

void hold_peak(std::span<const float> values, float offset, std::span<float> peak) {
  HWY_DYNAMIC_DISPATCH(hold_peak_lanes)(values.data(), offset, peak.data(), peak.size());
}
void add_and_hold_peak(std::span<const float> values, float factor, float offset, std::span<float> sum,
                       std::span<float> peak) {
  HWY_DYNAMIC_DISPATCH(add_and_hold_peak_lanes)(values.data(), factor, offset, sum.data(), peak.data(),
                                                peak.size());
}
void mean_below(std::span<const float> rows, std::span<float> limits) {
  HWY_DYNAMIC_DISPATCH(mean_below_lanes)(rows, limits.data(), limits.size());
}
void norms(std::span<const Complex> values, std::span<float> power) {
  HWY_DYNAMIC_DISPATCH(norms_lanes)(as_const_floats(values).data(), power.data(), power.size());
}
void norms_of_sum(std::span<const Complex> a, std::span<const Complex> b, float weight, float gain,
                  std::span<float> power) {
  HWY_DYNAMIC_DISPATCH(norms_of_sum_lanes)(as_const_floats(a).data(), as_const_floats(b).data(), weight, gain,
                                           power.data(), power.size());
}
void odd_quintic(std::span<const float> values, float c1, float c3, float c5, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(odd_quintic_lanes)(values.data(), c1, c3, c5, out.data(), out.size());
}
void sum_eights(std::span<const float> values, std::span<float> sums) {
  HWY_DYNAMIC_DISPATCH(sum_eights_lanes)(values.data(), sums.data(), sums.size());
}
void sum_pairs(std::span<const Complex> values, std::span<Complex> sums) {
  HWY_DYNAMIC_DISPATCH(sum_pairs_lanes)(as_const_floats(values).data(), as_floats(sums).data(), sums.size());
}
void sum_rows(std::span<const float* const> rows, std::span<float> sum) {
  HWY_DYNAMIC_DISPATCH(sum_rows_lanes)(rows, sum.data(), sum.size());
}
Complex total(std::span<const Complex> values) {
  // As rows of 16, which are added side by side.
  std::array<Complex, 16> sums{};
  for (; values.size() >= sums.size(); values = values.subspan(sums.size())) {
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += values[i];
  }
  return std::reduce(values.begin(), values.end(), std::reduce(sums.begin(), sums.end()));
}
void split_and_limit(std::span<const Complex> values, std::span<const float> gains, size_t stretch,
                     float largest, std::span<float> re, std::span<float> im) {
  HWY_DYNAMIC_DISPATCH(split_and_limit_lanes)(as_const_floats(values).data(), gains, stretch, largest,
                                              re.data(), im.data(), values.size());
}
void widen_s16(const char* in, float step, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(widen_s16_lanes)(in, step, out.data(), out.size());
}
void widen_s8(const char* in, float step, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(widen_s8_lanes)(in, step, out.data(), out.size());
}
void widen_u8(const char* in, float zero, float step, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(widen_u8_lanes)(in, zero, step, out.data(), out.size());
}

}  // namespace mpsense
#endif
