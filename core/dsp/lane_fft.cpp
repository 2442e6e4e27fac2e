#include "core/dsp/lane_fft.h"

#include <bit>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/lane_fft.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

bool has_eight_lanes() {
  return point_lanes == 8;
}

#if HWY_MAX_BYTES >= 32
/// The transform of eight vectors of four complex values each.
HWY_INLINE std::array<Parts, 8> transform_eight(const std::array<Parts, 8>& x) {
  const PartTag d;
  // With its parts swapped, and then these signs, a value has turned back by a quarter.
  const Parts signs = hn::OddEven(hn::Set(d, -1), hn::Set(d, 1));
  const Parts root = hn::Set(d, std::numbers::sqrt2_v<float> / 2);
  const auto back = [&](Parts a, Parts b) HWY_ATTR { return hn::MulAdd(hn::Reverse2(d, b), signs, a); };
  const auto on = [&](Parts a, Parts b) HWY_ATTR { return hn::NegMulAdd(hn::Reverse2(d, b), signs, a); };
  const auto four = [&](Parts a, Parts b, Parts c, Parts e) HWY_ATTR {
    return std::array<Parts, 4>{hn::Add(hn::Add(a, c), hn::Add(b, e)), back(hn::Sub(a, c), hn::Sub(b, e)),
                                hn::Sub(hn::Add(a, c), hn::Add(b, e)), on(hn::Sub(a, c), hn::Sub(b, e))};
  };
  const auto even = four(x[0], x[2], x[4], x[6]);
  const auto odd = four(x[1], x[3], x[5], x[7]);
  const Parts first = back(odd[1], odd[1]);
  const Parts third = on(odd[3], odd[3]);
  return {hn::Add(even[0], odd[0]), hn::MulAdd(first, root, even[1]),    back(even[2], odd[2]), hn::NegMulAdd(third, root, even[3]),
          hn::Sub(even[0], odd[0]), hn::NegMulAdd(first, root, even[1]), on(even[2], odd[2]),   hn::MulAdd(third, root, even[3])};
}

/// Transposes four vectors within each of their halves.
HWY_INLINE std::array<Parts, 4> transpose_halves(Parts a, Parts b, Parts c, Parts e) {
  const PartTag d;
  const Point low{hn::InterleaveLower(d, a, c), hn::InterleaveLower(d, b, e)};
  const Point high{hn::InterleaveUpper(d, a, c), hn::InterleaveUpper(d, b, e)};
  return {hn::InterleaveLower(d, low.re, low.im), hn::InterleaveUpper(d, low.re, low.im),
          hn::InterleaveLower(d, high.re, high.im), hn::InterleaveUpper(d, high.re, high.im)};
}

/// The first stage. After it, lane k is a transform of its own, which gives bins k, k + 8 and so on.
template <class Prepare>
HWY_INLINE void split_in_eight(const float* in, const LaneFft::Tables& tables, float* work, const Prepare& prepare) {
  const PartTag d;
  const size_t count = tables.places.size();
  const float* turns = tables.turns.data();
  for (size_t i = 0; i < count; i += 4) {
    const auto x = [&](size_t part) HWY_ATTR { return prepare(hn::LoadU(d, in + 2 * (part * count + i))); };
    const auto y = transform_eight({x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)});
    const auto low = transpose_halves(y[0], y[1], y[2], y[3]);
    const auto high = transpose_halves(y[4], y[5], y[6], y[7]);
    const auto store = [&](size_t k, Parts re, Parts im) HWY_ATTR {
      store_point(turned({re, im}, load_point(turns, i + k)), work, i + k);
    };
    store(0, hn::ConcatLowerLower(d, high[0], low[0]), hn::ConcatLowerLower(d, high[1], low[1]));
    store(1, hn::ConcatLowerLower(d, high[2], low[2]), hn::ConcatLowerLower(d, high[3], low[3]));
    store(2, hn::ConcatUpperUpper(d, high[0], low[0]), hn::ConcatUpperUpper(d, high[1], low[1]));
    store(3, hn::ConcatUpperUpper(d, high[2], low[2]), hn::ConcatUpperUpper(d, high[3], low[3]));
  }
}

/// Does the stages from `stage` on for `count` points. A part that fits the first-level cache is finished
/// before the next is begun.
void split_further(float* work, size_t count, std::span<const Stages::Stage> stages) {
  constexpr size_t cached_points = 256;
  for (; !stages.empty(); stages = stages.subspan(1)) {
    const auto& [radix, size, turns] = stages.front();
    if (count > size && count > cached_points) {
      for (size_t first = 0; first < count; first += size) split_further(work + 2 * first * point_lanes, size, stages);
      return;
    }
    if (radix == 2) split_points<2>(work, count, size, turns.data());
    if (radix == 3) split_points<3>(work, count, size, turns.data());
    if (radix == 4) split_points<4>(work, count, size, turns.data());
    if (radix == 5) split_points<5>(work, count, size, turns.data());
    if (radix == 8) split_points<8>(work, count, size, turns.data());
  }
}

/// An inverse transform is a forward one with the parts of its input and of its output swapped.
template <bool Inverse>
HWY_INLINE void run_one_way(const float* in, const LaneFft::Tables& tables, float* work, float* out) {
  const PartTag d;
  const size_t count = tables.places.size();
  split_in_eight(in, tables, work, [&](Parts v) HWY_ATTR { return Inverse ? hn::Reverse2(d, v) : v; });
  split_further(work, count, tables.stages.first);
  const uint32_t* bins = tables.stages.bins.data();
  for (size_t first = 0; first < count; first += 8) {
    float* const start = out + 2 * point_lanes * bins[first];
    butterfly<8>(work + 2 * first * point_lanes, 1, [&](size_t k, const Point& bin) HWY_ATTR {
      const Point z = Inverse ? Point{bin.im, bin.re} : bin;
      const Parts low = hn::InterleaveLower(d, z.re, z.im);
      const Parts high = hn::InterleaveUpper(d, z.re, z.im);
      store_point({hn::ConcatLowerLower(d, high, low), hn::ConcatUpperUpper(d, high, low)}, start, k * (count / 8));
    });
  }
}

void run_lanes(const float* in, const LaneFft::Tables& tables, float* work, float* out, bool inverse) {
  if (inverse) {
    run_one_way<true>(in, tables, work, out);
  } else {
    run_one_way<false>(in, tables, work, out);
  }
}

void powers_lanes(const float* in, const LaneFft::Tables& tables, const HarmonicMix& mix, float* work, float* power) {
  const PartTag d;
  const size_t count = tables.places.size();
  const Parts c1 = hn::Set(d, mix.quintic[0]);
  const Parts c3 = hn::Set(d, mix.quintic[1]);
  const Parts c5 = hn::Set(d, mix.quintic[2]);
  split_in_eight(in, tables, work, [&](Parts v) HWY_ATTR {
    const Parts square = hn::Mul(v, v);
    return hn::Mul(v, hn::MulAdd(square, hn::MulAdd(square, c5, c3), c1));
  });
  split_further(work, count, tables.stages.first);
  for (size_t first = 0; first < count; first += 8) {
    float* const at = work + 2 * first * point_lanes;
    butterfly<8>(at, 1, [&](size_t k, const Point& bin) HWY_ATTR { store_point(bin, at, k); });
  }

  // Going down in threes from the start of a point meets each lane once, in that point and the three below it.
  const auto lanes_of = [&](uint8_t bits) HWY_ATTR {
    const std::array<uint8_t, 8> bytes{bits};
    return hn::LoadMaskBits(d, bytes.data());
  };
  const auto of_own = lanes_of(0b00000001);
  const auto of_first = lanes_of(0b00100100);
  const auto of_second = lanes_of(0b10010010);
  constexpr std::array<int32_t, 8> lanes{0, 5, 2, 7, 4, 1, 6, 3};
  const auto order = hn::SetTableIndices(d, lanes.data());
  const auto pick = [&](Parts own, Parts first, Parts second, Parts third) HWY_ATTR {
    return hn::TableLookupLanes(
        hn::IfThenElse(of_own, own, hn::IfThenElse(of_first, first, hn::IfThenElse(of_second, second, third))), order);
  };
  const uint32_t* places = tables.places.data();
  const Parts gain = hn::Set(d, mix.gain);
  const float weight = mix.third;
  size_t down = 3 * count;
  Point own = load_point(work, 0);
  for (const size_t half : {count / 2, size_t{0}}) {
    const uint32_t* straight = places + count / 2 - half;
    for (size_t k = 0; k < count / 2; ++k, down -= 3) {
      const Point first = load_point(work, places[(down - 1) & (count - 1)]);
      const Point second = load_point(work, places[(down - 2) & (count - 1)]);
      const Point third = load_point(work, places[(down - 3) & (count - 1)]);
      const Point harmonic{pick(own.re, first.re, second.re, third.re), pick(own.im, first.im, second.im, third.im)};
      hn::StoreU(hn::Mul(power_of(plus(load_point(work, straight[k]), weight, harmonic)), gain), d,
                 power + (half + k) * point_lanes);
      own = third;
    }
  }
}
#else
// LaneFft::suits keeps callers from these.
void run_lanes(const float* /*in*/, const LaneFft::Tables& /*tables*/, float* /*work*/, float* /*out*/, bool /*inverse*/) {
  std::abort();
}
void powers_lanes(const float* /*in*/, const LaneFft::Tables& /*tables*/, const HarmonicMix& /*mix*/, float* /*work*/,
                  float* /*power*/) {
  std::abort();
}
#endif

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {
namespace {

constexpr size_t fft_lanes = 8;

/// The next radix for parts that are to be split in `ways` more, or 0 when there is none.
size_t radix_for(size_t ways) {
  if (ways % 5 == 0) return 5;
  if (ways % 3 == 0) return 3;
  if (ways % 2 != 0) return 0;
  if (ways % 4 != 0) return 2;
  return std::countr_zero(ways) % 2 == 1 ? 8 : 4;
}

/// exp(-j 2 pi i k / size), by i below `count`, and then by k from `lowest` to `end`.
std::vector<Complex> turns_of(size_t size, size_t count, size_t lowest, size_t end) {
  std::vector<Complex> turns;
  turns.reserve(count * (end - lowest));
  const std::complex<double> step = phasor(-1 / double(size));
  std::complex<double> first = 1;
  for (size_t i = 0; i < count; ++i, first *= step) {
    std::complex<double> turn = 1;
    for (size_t k = 0; k < end; ++k, turn *= first) {
      if (k >= lowest) turns.emplace_back(turn);
    }
  }
  return turns;
}

}  // namespace

HWY_EXPORT(has_eight_lanes);
HWY_EXPORT(run_lanes);
HWY_EXPORT(powers_lanes);

Stages::Stages(size_t count, size_t last_radix) : bins{0} {
  const auto split_bins = [&](size_t radix) {
    const std::vector<uint32_t> before = std::exchange(bins, {});
    for (const uint32_t bin : before) {
      for (size_t k = 0; k < radix; ++k) bins.push_back(uint32_t(bin + k * before.size()));
    }
  };
  for (size_t size = count; size > last_radix; size /= first.back().radix) {
    const size_t radix = radix_for(size / last_radix);
    first.push_back({radix, size, turns_of(size, size / radix, 1, radix)});
    split_bins(radix);
  }
  split_bins(last_radix);
}

bool LaneFft::suits(size_t size) {
  constexpr size_t largest = 1U << 18U;
  constexpr size_t unit = fft_lanes * fft_lanes;
  if (size == 0 || size > largest || size % unit != 0) return false;
  size_t ways = size / unit;
  while (radix_for(ways) != 0) ways /= radix_for(ways);
  return ways == 1 && HWY_DYNAMIC_DISPATCH(has_eight_lanes)();
}

LaneFft::LaneFft(size_t size)
    : tables_{Stages(size / fft_lanes, fft_lanes), Floats(2 * size), std::vector<uint32_t>(size / fft_lanes)},
      work_(2 * size) {
  const std::vector<Complex> turns = turns_of(size, size / fft_lanes, 0, fft_lanes);
  for (size_t i = 0; i < size; ++i) {
    const size_t at = 2 * i - i % fft_lanes;
    tables_.turns[at] = turns[i].real();
    tables_.turns[at + fft_lanes] = turns[i].imag();
  }
  for (size_t place = 0; place < tables_.places.size(); ++place) tables_.places[tables_.stages.bins[place]] = uint32_t(place);
}

void LaneFft::run(std::span<const Complex> in, std::span<Complex> out, bool inverse) {
  HWY_DYNAMIC_DISPATCH(run_lanes)(as_const_floats(in).data(), tables_, work_.data(), as_floats(out).data(), inverse);
}

void LaneFft::powers(std::span<const Complex> in, const HarmonicMix& mix, std::span<float> power) {
  HWY_DYNAMIC_DISPATCH(powers_lanes)(as_const_floats(in).data(), tables_, mix, work_.data(), power.data());
}

}  // namespace mpsense
#endif
