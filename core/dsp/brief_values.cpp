#include "core/dsp/brief_values.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/brief_values.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

// The two Briefs of a complex value are handled as one word, whose lower half is the real part.
static_assert(std::endian::native == std::endian::little);

void abridge_lanes(const float* values, Brief* briefs, float* power, size_t count) {
  in_lanes<float>(count, [=](auto d, size_t i, size_t end) HWY_ATTR {
    const hn::RebindToUnsigned<decltype(d)> words;
    const auto rounded = [&](auto part)
                             HWY_ATTR { return hn::Add(hn::BitCast(words, part), hn::Set(words, 0x8000)); };
    for (; i < end; i += hn::Lanes(d)) {
      hn::Vec<decltype(d)> re;
      hn::Vec<decltype(d)> im;
      hn::LoadInterleaved2(d, values + 2 * i, re, im);
      hn::StoreU(hn::Or(hn::ShiftRight<16>(rounded(re)), hn::And(rounded(im), hn::Set(words, 0xffff0000))),
                 words, reinterpret_cast<uint32_t*>(briefs) + i);
      hn::StoreU(hn::MulAdd(re, re, hn::MulAdd(im, im, hn::LoadU(d, power + i))), d, power + i);
    }
  });
}

void multiply_briefs_lanes(const Brief* briefs, const Complex* weights, Complex* product, size_t count) {
  size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<float> d;
  const hn::RebindToUnsigned<decltype(d)> words;
  for (const size_t step = hn::Lanes(d) / 2; i + step <= count; i += step) {
    const auto wide = hn::PromoteTo(words, hn::LoadU(hn::Rebind<Brief, decltype(d)>(), briefs + 2 * i));
    const auto weight = hn::LoadU(d, reinterpret_cast<const float*>(weights + i));
    hn::StoreU(complex_product(d, hn::BitCast(d, hn::ShiftLeft<16>(wide)), weight), d,
               reinterpret_cast<float*>(product + i));
  }
#endif
  for (; i < count; ++i)
    product[i] = Complex(value_of(briefs[2 * i]), value_of(briefs[2 * i + 1])) * weights[i];
}

void round_to_counts_lanes(const float* values, float factor, int16_t* counts, size_t count) {
  in_lanes<float>(count, [=](auto d, size_t i, size_t end) HWY_ATTR {
    const hn::Rebind<int16_t, decltype(d)> narrow;
    for (; i < end; i += hn::Lanes(d))
      hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(hn::Mul(hn::LoadU(d, values + i), hn::Set(d, factor)))),
                 narrow, counts + i);
  });
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(abridge_lanes);
HWY_EXPORT(multiply_briefs_lanes);
HWY_EXPORT(round_to_counts_lanes);

void abridge(std::span<const Complex> values, std::span<Brief> briefs, std::span<float> power) {
  HWY_DYNAMIC_DISPATCH(abridge_lanes)(as_const_floats(values).data(), briefs.data(), power.data(),
                                      values.size());
}

void multiply_briefs(std::span<const Brief> briefs, std::span<const Complex> weights,
                     std::span<Complex> product) {
  HWY_DYNAMIC_DISPATCH(multiply_briefs_lanes)(briefs.data(), weights.data(), product.data(), product.size());
}

void round_to_counts(std::span<const float> values, float factor, std::span<int16_t> counts) {
  HWY_DYNAMIC_DISPATCH(round_to_counts_lanes)(values.data(), factor, counts.data(), counts.size());
}

}  // namespace mpsense
#endif
