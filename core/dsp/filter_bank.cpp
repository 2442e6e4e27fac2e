#include "core/dsp/filter_bank.h"

#include <array>

#include "core/dsp/few_spills.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/filter_bank.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/points-inl.h"

// Each lane holds a different row, so the transforms need no shuffles. For so few points that is several times
// as quick as FFTW.
HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE void weigh_rows(const float* in, const float* weights, const float* offsets, size_t width,
                           float* work) {
  for (size_t i = 0; i < width; ++i) {
    work[i] = offsets[i];
    for (size_t tap = 0; tap < FilterBank::taps; ++tap)
      work[i] += in[tap * width + i] * weights[tap * width + i];
  }
}
#else
/// Sums the taps of each branch, and turns the result so that the rows lie along the lanes.
HWY_INLINE void weigh_rows(const float* in, const float* weights, const float* offsets, size_t width,
                           float* work) {
  const PartTag d;
  for (size_t i = 0; i < width; i += point_lanes) {
    const auto at = [&](const float* rows, size_t row)
                        HWY_ATTR { return hn::LoadU(d, rows + row * width + i); };
    const std::array<Parts, 5> w{at(weights, 0), at(weights, 1), at(weights, 2), at(weights, 3),
                                 at(offsets, 0)};
    std::array<Parts, 3> x{at(in, 0), at(in, 1), at(in, 2)};
    const auto sum = [&](size_t row) HWY_ATTR {
      const Parts last = at(in, row + 3);
      const Parts total =
          hn::MulAdd(last, w[3], hn::MulAdd(x[2], w[2], hn::MulAdd(x[1], w[1], hn::MulAdd(x[0], w[0], w[4]))));
      x = {x[1], x[2], last};
      return total;
    };
    const auto four_from = [&](size_t row) HWY_ATTR {
      const std::array<Parts, 4> sums{sum(row), sum(row + 1), sum(row + 2), sum(row + 3)};
      return transpose_halves(sums[0], sums[1], sums[2], sums[3]);
    };
    const auto early = four_from(0);
#if HWY_MAX_BYTES >= 32
    const auto late = four_from(4);
    for (size_t k = 0; k < 4; ++k) {
      hn::Store(hn::ConcatLowerLower(d, late[k], early[k]), d, work + (i + k) * point_lanes);
      hn::Store(hn::ConcatUpperUpper(d, late[k], early[k]), d, work + (i + k + 4) * point_lanes);
    }
#else
    for (size_t k = 0; k < 4; ++k) hn::Store(early[k], d, work + (i + k) * point_lanes);
#endif
  }
}
#endif

void filter_block_lanes(const float* in, const float* weights, const float* offsets, const Stages& stages,
                        size_t count, float* work, float* power) {
  for (size_t row = 0; row < FilterBank::block_rows; row += point_lanes) {
    weigh_rows(in + 2 * row * count, weights, offsets, 2 * count, work);
    const auto store = [&](size_t bin, const Point& point) HWY_ATTR {
      hn::StoreU(power_of(point), PartTag(), power + (bin ^ (count / 2)) * FilterBank::block_rows + row);
    };
    if (count == 4) {
      butterfly<4>(work, 1, store);
      continue;
    }
    split_further(work, count, stages.first);
    for (size_t first = 0; first < count; first += Stages::last_radix) {
      const size_t lowest = stages.bins[first];
      butterfly<Stages::last_radix>(work + 2 * point_lanes * first, 1,
                                    [&](size_t k, const Point& point)
                                        HWY_ATTR { store(lowest + k * (count / Stages::last_radix), point); });
    }
  }
}

/// Joins the rows of each channel with `join`, and scales the result.
template <class Join>
HWY_INLINE void join_rows(const float* power, size_t count, const Join& join, float factor, float* out) {
  const PartTag d;
  const auto channel = [&](size_t k) HWY_ATTR {
    Parts all = hn::LoadU(d, power + k * FilterBank::block_rows);
    for (size_t row = point_lanes; row < FilterBank::block_rows; row += point_lanes)
      all = join(all, hn::LoadU(d, power + k * FilterBank::block_rows + row));
    return all;
  };
#if HWY_TARGET == HWY_SCALAR
  for (size_t k = 0; k < count; ++k) out[k] = factor * hn::GetLane(channel(k));
#else
  const auto fold = [&](Parts a, Parts b)
                        HWY_ATTR { return join(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b)); };
  const hn::CappedTag<float, 4> four;
  for (size_t k = 0; k < count; k += 4) {
    const Parts halves = fold(fold(channel(k), channel(k + 2)), fold(channel(k + 1), channel(k + 3)));
#if HWY_MAX_BYTES >= 32
    const auto whole = hn::LowerHalf(four, join(halves, hn::SwapAdjacentBlocks(halves)));
#else
    const auto whole = halves;
#endif
    hn::StoreU(hn::Mul(whole, hn::Set(four, factor)), four, out + k);
  }
#endif
}

void sum_up_block_lanes(const float* power, size_t count, float* mean, float* peak) {
  join_rows(
      power, count, [](Parts a, Parts b) HWY_ATTR { return hn::Add(a, b); }, 1.F / FilterBank::block_rows,
      mean);
  join_rows(power, count, [](Parts a, Parts b) HWY_ATTR { return hn::Max(a, b); }, 1, peak);
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {
namespace {

/// A Kaiser window of this shape keeps out 70 dB from 1.1 channels on. With this cut-off, in channels, a pulse
/// between two rows loses about as little as a tone between two channels.
constexpr double bank_kaiser_beta = 7;
constexpr double bank_cut_off = 0.55;
constexpr size_t most_row_lanes = 8;

/// From -1 to 1, by the series of I0. std::cyl_bessel_i writes a global, so threads may not share it.
double kaiser_weight(double place) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-12 * sum; ++k) {
    term *= squared(bank_kaiser_beta / 2 / k) * (1 - squared(place));
    sum += term;
  }
  return sum;
}

}  // namespace

HWY_EXPORT(filter_block_lanes);
HWY_EXPORT(sum_up_block_lanes);

FilterBank::FilterBank(size_t channels)
    : offsets_(2 * channels),
      stages_(std::max(channels, Stages::last_radix)),
      work_(2 * channels * most_row_lanes) {
  std::vector<double> filter;
  double total = 0;
  for (size_t i = 0; i < taps * channels; ++i) {
    const double rows = (double(i) + 0.5) / double(channels) - taps / 2.0;
    const double window = kaiser_weight(2 * rows / taps);
    total += filter.emplace_back(window * std::sin(2 * pi * bank_cut_off * rows) / rows);
  }
  for (const double value : filter) {
    weights_.insert(weights_.end(), 2, float(value / total));
    noise_share_ += squared(value / total);
  }
}

void FilterBank::set_offset(Complex offset) {
  std::ranges::fill(offsets_, 0);
  for (size_t i = 0; i < taps * channels(); ++i)
    as_complex(offsets_)[i & (channels() - 1)] -= offset * weight(i);
}

void FilterBank::run(const Complex* samples, float* power, float* mean, float* peak) {
  HWY_DYNAMIC_DISPATCH(filter_block_lanes)
  (reinterpret_cast<const float*>(samples), weights_.data(), offsets_.data(), stages_, channels(), work_.data(),
   power);
  HWY_DYNAMIC_DISPATCH(sum_up_block_lanes)(power, channels(), mean, peak);
}

}  // namespace mpsense
#endif
