#include "core/dsp/lane_fft.h"

#include "core/dsp/few_spills.h"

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
  return {hn::Add(even[0], odd[0]), hn::MulAdd(first, root, even[1]),
          back(even[2], odd[2]),    hn::NegMulAdd(third, root, even[3]),
          hn::Sub(even[0], odd[0]), hn::NegMulAdd(first, root, even[1]),
          on(even[2], odd[2]),      hn::MulAdd(third, root, even[3])};
}

/// The first stage. After it, lane k is a transform of its own, which gives bins k, k + 8 and so on.
template <bool InRuns, class Prepare>
HWY_INLINE void split_in_eight(const float* in, const LaneFft::Tables& tables, float* work,
                               const Prepare& prepare) {
  const PartTag d;
  const size_t count = tables.stages.bins.size();
  const float* turns = tables.turns.data();
  const float* run_turns = tables.run_turns.data();
  for (size_t i = 0; i < count; i += 4) {
    const auto x = [&](size_t part) HWY_ATTR { return prepare(hn::LoadU(d, in + 2 * (part * count + i))); };
    const auto y = transform_eight({x(0), x(1), x(2), x(3), x(4), x(5), x(6), x(7)});
    const auto low = transpose_halves(y[0], y[1], y[2], y[3]);
    const auto high = transpose_halves(y[4], y[5], y[6], y[7]);
    const auto store = [&](size_t k, Parts re, Parts im) HWY_ATTR {
      const Point point = turned({re, im}, load_point(turns, i % LaneFft::longest_run + k));
      store_point(InRuns ? turned(point, load_point(run_turns, i / LaneFft::longest_run)) : point, work, i + k);
    };
    store(0, hn::ConcatLowerLower(d, high[0], low[0]), hn::ConcatLowerLower(d, high[1], low[1]));
    store(1, hn::ConcatLowerLower(d, high[2], low[2]), hn::ConcatLowerLower(d, high[3], low[3]));
    store(2, hn::ConcatUpperUpper(d, high[0], low[0]), hn::ConcatUpperUpper(d, high[1], low[1]));
    store(3, hn::ConcatUpperUpper(d, high[2], low[2]), hn::ConcatUpperUpper(d, high[3], low[3]));
  }
}

template <class Prepare>
HWY_INLINE void first_stage(const float* in, const LaneFft::Tables& tables, float* work,
                            const Prepare& prepare) {
  if (tables.run_turns.empty()) {
    split_in_eight<false>(in, tables, work, prepare);
  } else {
    split_in_eight<true>(in, tables, work, prepare);
  }
}

/// An inverse transform is a forward one with the parts of its input and of its output swapped.
template <bool Inverse>
HWY_INLINE void run_one_way(const float* in, const LaneFft::Tables& tables, float* work, float* out) {
  const PartTag d;
  const size_t count = tables.stages.places.size();
  first_stage(in, tables, work, [&](Parts v) HWY_ATTR { return Inverse ? hn::Reverse2(d, v) : v; });
  split_further(work, count, tables.stages.first);
  const uint32_t* bins = tables.stages.bins.data();
  for (size_t first = 0; first < count; first += 8) {
    float* const start = out + 2 * point_lanes * bins[first];
    butterfly<8>(work + 2 * first * point_lanes, 1, [&](size_t k, const Point& bin) HWY_ATTR {
      const Point z = Inverse ? Point{bin.im, bin.re} : bin;
      const Parts low = hn::InterleaveLower(d, z.re, z.im);
      const Parts high = hn::InterleaveUpper(d, z.re, z.im);
      store_point({hn::ConcatLowerLower(d, high, low), hn::ConcatUpperUpper(d, high, low)}, start,
                  k * (count / 8));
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

void powers_lanes(const float* in, const LaneFft::Tables& tables, const HarmonicMix& mix, float* work,
                  float* power) {
  const PartTag d;
  const size_t count = tables.stages.places.size();
  first_stage(in, tables, work,
              Quintic{hn::Set(d, mix.quintic[0]), hn::Set(d, mix.quintic[1]), hn::Set(d, mix.quintic[2])});
  transform_points(work, tables.stages);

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
        hn::IfThenElse(of_own, own, hn::IfThenElse(of_first, first, hn::IfThenElse(of_second, second, third))),
        order);
  };
  const uint32_t* places = tables.stages.places.data();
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
      const Point harmonic{pick(own.re, first.re, second.re, third.re),
                           pick(own.im, first.im, second.im, third.im)};
      hn::StoreU(hn::Mul(power_of(plus(load_point(work, straight[k]), weight, harmonic)), gain), d,
                 power + (half + k) * point_lanes);
      own = third;
    }
  }
}
#else
// LaneFft::suits keeps callers from these.
void run_lanes(const float* /*in*/, const LaneFft::Tables& /*tables*/, float* /*work*/, float* /*out*/,
               bool /*inverse*/) {
  std::abort();
}
void powers_lanes(const float* /*in*/, const LaneFft::Tables& /*tables*/, const HarmonicMix& /*mix*/,
                  float* /*work*/, float* /*power*/) {
  std::abort();
}
#endif

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {
namespace {

constexpr size_t fft_lanes = 8;

/// All of a thread's transforms share one buffer, which so stays in the cache.
float* fft_work(size_t size) {
  thread_local Floats work;
  if (work.size() < 2 * size) work = Floats(2 * size);
  return work.data();
}

}  // namespace

HWY_EXPORT(has_eight_lanes);
HWY_EXPORT(run_lanes);
HWY_EXPORT(powers_lanes);

bool LaneFft::suits(size_t size) {
  constexpr size_t largest = 1U << 18U;
  return size <= largest && size % fft_lanes == 0 && Stages::exist_for(size / fft_lanes) &&
         HWY_DYNAMIC_DISPATCH(has_eight_lanes)();
}

LaneFft::LaneFft(size_t size) : tables_{Stages(size / fft_lanes)} {
  // The turn of point i is that of the start of its run, times that of its place in the run.
  const auto add_turns = [&](Floats& turns, size_t count, size_t step) {
    const std::complex<double> next = phasor(-double(step) / double(size));
    std::complex<double> first = 1;
    turns.resize(2 * fft_lanes * count);
    for (size_t i = 0; i < count; ++i, first *= next) {
      std::complex<double> turn = 1;
      for (size_t k = 2 * fft_lanes * i; k < (2 * i + 1) * fft_lanes; ++k, turn *= first) {
        turns[k] = float(turn.real());
        turns[k + fft_lanes] = float(turn.imag());
      }
    }
  };
  const size_t count = size / fft_lanes;
  add_turns(tables_.turns, std::min(count, longest_run), 1);
  if (count > longest_run) add_turns(tables_.run_turns, (count + longest_run - 1) / longest_run, longest_run);
}

void LaneFft::run(std::span<const Complex> in, std::span<Complex> out, bool inverse) const {
  HWY_DYNAMIC_DISPATCH(run_lanes)(as_const_floats(in).data(), tables_, fft_work(in.size()),
                                  as_floats(out).data(), inverse);
}

void LaneFft::powers(std::span<const Complex> in, const HarmonicMix& mix, std::span<float> power) const {
  HWY_DYNAMIC_DISPATCH(powers_lanes)(as_const_floats(in).data(), tables_, mix, fft_work(in.size()),
                                     power.data());
}

}  // namespace mpsense
#endif
