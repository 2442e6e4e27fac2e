#include "core/dsp/frame_batch.h"

#include <bit>

#include "core/dsp/few_spills.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/frame_batch.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

using Starts = FrameBatch::Each<const char*>;

#if HWY_MAX_BYTES >= 32
/// Four 32-bit words of every frame, from byte `at` on, with the frames along the lanes.
HWY_INLINE std::array<Parts, 4> load_words(const Starts& starts, size_t at) {
  const auto both = [&](size_t frame) HWY_ATTR {
    const auto four = [&](const char* start) HWY_ATTR {
      const hn::Half<PartTag> half;
      const hn::Repartition<uint8_t, decltype(half)> bytes;
      return hn::BitCast(half, hn::LoadU(bytes, reinterpret_cast<const uint8_t*>(start + at)));
    };
    return hn::Combine(PartTag(), four(starts[frame + 4]), four(starts[frame]));
  };
  return transpose_halves(both(0), both(1), both(2), both(3));
}

template <bool Integers>
HWY_INLINE bool load_as(const Starts starts, const float* window, size_t count, float* work, float* sizes) {
  const PartTag d;
  const hn::RebindToSigned<PartTag> whole;
  const hn::Repartition<int16_t, PartTag> halves;
  Point energy{hn::Zero(d), hn::Zero(d)};
  Point peak = energy;
  auto highest = hn::Zero(halves);
  auto lowest = highest;
  const auto unpack = [&](Parts pair) HWY_ATTR {
    const auto bits = hn::BitCast(whole, pair);
    return Point{hn::ConvertTo(d, hn::ShiftLeft<16>(bits)),
                 hn::ConvertTo(d, hn::And(bits, hn::Set(whole, -0x10000)))};
  };
  const auto weigh = [&](const Point& sample, size_t i) HWY_ATTR {
    const Parts weight = hn::Set(d, window[i]);
    const Point windowed{hn::Mul(sample.re, weight), hn::Mul(sample.im, weight)};
    store_point(windowed, work, i);
    return windowed;
  };
  const auto weigh_two = [&](const Point& first, const Point& second, size_t i) HWY_ATTR {
    const Point a = weigh(first, i);
    const Point b = weigh(second, i + 1);
    energy.re = hn::MulAdd(a.re, a.re, hn::MulAdd(b.re, b.re, energy.re));
    energy.im = hn::MulAdd(a.im, a.im, hn::MulAdd(b.im, b.im, energy.im));
  };
  for (size_t i = 0; i < count; i += Integers ? 4 : 2) {
    const auto words = load_words(starts, i * (Integers ? 4 : 8));
    if constexpr (Integers) {
      weigh_two(unpack(words[0]), unpack(words[1]), i);
      weigh_two(unpack(words[2]), unpack(words[3]), i + 2);
      const auto pairs = [&](size_t k) HWY_ATTR { return hn::BitCast(halves, words[k]); };
      highest = hn::Max(highest, hn::Max(hn::Max(pairs(0), pairs(1)), hn::Max(pairs(2), pairs(3))));
      lowest = hn::Min(lowest, hn::Min(hn::Min(pairs(0), pairs(1)), hn::Min(pairs(2), pairs(3))));
    } else {
      weigh_two({words[0], words[1]}, {words[2], words[3]}, i);
      peak.re = hn::Max(peak.re, hn::Max(hn::Abs(words[0]), hn::Abs(words[2])));
      peak.im = hn::Max(peak.im, hn::Max(hn::Abs(words[1]), hn::Abs(words[3])));
    }
  }
  if constexpr (Integers) {
    const Point top = unpack(hn::BitCast(d, highest));
    const Point bottom = unpack(hn::BitCast(d, lowest));
    const Parts unit = hn::Set(d, 0x1p-31F);
    peak = {hn::Mul(hn::Max(top.re, top.im), unit), hn::Mul(hn::Neg(hn::Min(bottom.re, bottom.im)), unit)};
  }
  hn::StoreU(hn::Add(energy.re, energy.im), d, sizes);
  hn::StoreU(hn::Max(peak.re, peak.im), d, sizes + point_lanes);

  constexpr size_t sample_bytes = Integers ? 4 : 8;
  constexpr size_t compared = 8;
  for (const size_t first : {size_t{0}, count / 2 - compared, count - compared}) {
    auto still = hn::Eq(hn::Zero(d), hn::Zero(d));
    const auto start = load_words(starts, first * sample_bytes);
    for (size_t at = 0; at < compared * sample_bytes; at += 16) {
      const auto words = load_words(starts, first * sample_bytes + at);
      for (size_t k = 0; k < 4; ++k) {
        still = hn::And(still, Integers ? hn::RebindMask(d, hn::Eq(hn::BitCast(whole, words[k]),
                                                                   hn::BitCast(whole, start[0])))
                                        : hn::Eq(words[k], start[k % 2]));
      }
    }
    if (!hn::AllFalse(d, still)) return false;
  }
  return true;
}

bool load_batch_lanes(const Starts& starts, bool integers, const Floats& window, float* work, float* sizes) {
  const size_t count = window.size() / 2;
  return integers ? load_as<true>(starts, &window[count], count, work, sizes)
                  : load_as<false>(starts, window.data(), count, work, sizes);
}

/// Mixes the bins of one quarter. Each vector of `sums` gets four of them, summed over each half of the lanes.
HWY_INLINE void sum_quarter(const float* work, std::span<const std::array<uint32_t, 2>> mixed, float third,
                            Parts gain, float* sums) {
  const PartTag d;
  for (size_t k = 0; k < mixed.size(); k += 4) {
    const auto power = [&](size_t i) HWY_ATTR {
      const auto [own, harmonic] = mixed[k + i];
      return hn::Mul(power_of(plus(load_point(work + own, 0), third, load_point(work + harmonic, 0))), gain);
    };
    const auto fold = [&](Parts a, Parts b) HWY_ATTR {
      return hn::Add(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b));
    };
    hn::Store(fold(fold(power(0), power(2)), fold(power(1), power(3))), d, sums + 2 * k);
  }
}

/// Puts the quarters' sums in rising frequency.
HWY_INLINE void join_quarters(const float* sums, size_t count, float* first, float* last) {
  const PartTag d;
  for (size_t k = 0; k < count / 4; k += 4) {
    const auto part = [&](size_t quarter)
                          HWY_ATTR { return hn::Load(d, sums + 2 * (quarter * count / 4 + k)); };
    const auto bins = transpose_halves(part(0), part(1), part(2), part(3));
    const size_t at = (4 * k + count / 2) & (count - 1);
    hn::StoreU(hn::ConcatLowerLower(d, bins[1], bins[0]), d, first + at);
    hn::StoreU(hn::ConcatLowerLower(d, bins[3], bins[2]), d, first + at + point_lanes);
    hn::StoreU(hn::ConcatUpperUpper(d, bins[1], bins[0]), d, last + at);
    hn::StoreU(hn::ConcatUpperUpper(d, bins[3], bins[2]), d, last + at + point_lanes);
  }
}

/// Bins k and -3 k lie in the same quarter, so each quarter is finished while it is in the first-level cache.
void sweep_batch_lanes(const FrameBatch::Tables& tables, const FrameBatch::Mixes& mixes, bool transform,
                       float* work, float* sums, float* first, float* last) {
  const PartTag d;
  const size_t quarter = tables.quarter.bins.size();
  const Quintic bend{hn::LoadU(d, mixes.quintic[0].data()), hn::LoadU(d, mixes.quintic[1].data()),
                     hn::LoadU(d, mixes.quintic[2].data())};
  const Complex* turn = tables.turns.data();
  for (size_t i = 0; transform && i < quarter; ++i, turn += 3) {
    const auto x = [&](size_t part) HWY_ATTR {
      const Point windowed = load_point(work, part * quarter + i);
      return Point{bend(windowed.re), bend(windowed.im)};
    };
    const auto y = transform_four(x(0), x(1), x(2), x(3));
    store_point(y[0], work, i);
    store_point(turned(y[1], turn[0]), work, quarter + i);
    store_point(turned(y[2], turn[1]), work, 2 * quarter + i);
    store_point(turned(y[3], turn[2]), work, 3 * quarter + i);
  }
  for (size_t part = 0; part < 4; ++part) {
    float* const own = work + 2 * point_lanes * part * quarter;
    if (transform) transform_points(own, tables.quarter);
    sum_quarter(own, std::span(tables.mixed).subspan(part * quarter, quarter), mixes.third,
                hn::LoadU(d, mixes.gain.data()), sums + 2 * part * quarter);
  }
  join_quarters(sums, 4 * quarter, first, last);
}
#else
// FrameBatch::suits keeps callers from these.
bool load_batch_lanes(const Starts& /*starts*/, bool /*integers*/, const Floats& /*window*/, float* /*work*/,
                      float* /*sizes*/) {
  std::abort();
}
void sweep_batch_lanes(const FrameBatch::Tables& /*tables*/, const FrameBatch::Mixes& /*mixes*/,
                       bool /*transform*/, float* /*work*/, float* /*sums*/, float* /*first*/,
                       float* /*last*/) {
  std::abort();
}
#endif

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(load_batch_lanes);
HWY_EXPORT(sweep_batch_lanes);

bool FrameBatch::suits(FrameShape shape) {
  constexpr size_t most_bins = 4096;
  return !shape.real && shape.samples <= most_bins && std::has_single_bit(shape.samples) &&
         LaneFft::suits(shape.samples);
}

FrameBatch::FrameBatch(std::span<const float> window)
    : tables_{Floats(window.size()), stage_turns(window.size() / 2, 4), Stages(window.size() / 8), {}},
      work_(frames * window.size()),
      sums_(window.size()) {
  const size_t count = window.size() / 2;
  for (size_t i = 0; i < count; ++i) {
    tables_.window[i] = window[2 * i];
    // An integer is unpacked into the upper half of 32 bits.
    tables_.window[count + i] = window[2 * i] * 0x1p-31F;
  }
  const auto place_of = [&](size_t bin) {
    return uint32_t(2 * frames * tables_.quarter.places[bin % count / 4]);
  };
  for (size_t part = 0; part < 4; ++part) {
    for (size_t bin = part; bin < count; bin += 4)
      tables_.mixed.push_back({place_of(bin), place_of(3 * (count - bin))});
  }
}

std::optional<FrameBatch::Each<Size>> FrameBatch::load(const Each<const char*>& starts, bool integers) {
  std::array<float, 2 * frames> figures{};
  if (!HWY_DYNAMIC_DISPATCH(load_batch_lanes)(starts, integers, tables_.window, work_.data(), figures.data()))
    return {};
  Each<Size> sizes;
  for (size_t i = 0; i < frames; ++i) sizes[i] = {figures[i], figures[frames + i]};
  return sizes;
}

void FrameBatch::sweep(const Each<HarmonicMix>& mixes, std::span<float> first, std::span<float> last) {
  for (size_t i = 0; i < frames; ++i) {
    for (size_t term = 0; term < mixes_.quintic.size(); ++term)
      mixes_.quintic[term][i] = mixes[i].quintic[term];
    mixes_.gain[i] = mixes[i].gain;
  }
  mixes_.third = mixes[0].third;
  HWY_DYNAMIC_DISPATCH(sweep_batch_lanes)(tables_, mixes_, true, work_.data(), sums_.data(), first.data(),
                                          last.data());
}

Floats FrameBatch::powers_of(size_t frame) {
  Mixes alone{.third = mixes_.third};
  alone.gain[frame] = mixes_.gain[frame];
  std::array<Floats, 2> halves{Floats(sums_.size() / 2), Floats(sums_.size() / 2)};
  HWY_DYNAMIC_DISPATCH(sweep_batch_lanes)(tables_, alone, false, work_.data(), sums_.data(), halves[0].data(),
                                          halves[1].data());
  return std::move(halves[frame / (frames / 2)]);
}

}  // namespace mpsense
#endif
