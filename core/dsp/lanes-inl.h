// Highway includes this file once for each target, so its guard toggles.
#if defined(MPSENSE_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MPSENSE_LANES_INL_H
#undef MPSENSE_LANES_INL_H
#else
#define MPSENSE_LANES_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Calls `body(tag, begin, end)` for the whole vectors in 0..count, then with one lane for the rest, so that
/// a kernel is written once for every length.
template <class T, class Body>
HWY_INLINE void in_lanes(size_t count, const Body& body) {
  const hn::ScalableTag<T> wide;
  const size_t whole = count - count % hn::Lanes(wide);
  body(wide, size_t{0}, whole);
  if (whole < count) body(hn::CappedTag<T, 1>(), whole, count);
}

template <class Tag>
HWY_INLINE auto lane_sum(Tag tag, hn::Vec<Tag> vector) {
  return hn::GetLane(hn::SumOfLanes(tag, vector));
}

#if HWY_TARGET != HWY_SCALAR
/// Of vectors that hold the real and imaginary parts in turn.
template <class Tag>
HWY_INLINE hn::Vec<Tag> complex_product(Tag d, hn::Vec<Tag> a, hn::Vec<Tag> b) {
  const auto crossed = hn::Mul(hn::Reverse2(d, a), hn::DupOdd(b));
  return hn::MulAdd(a, hn::DupEven(b), hn::Xor(crossed, hn::OddEven(hn::Zero(d), hn::SignBit(d))));
}
#endif

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
