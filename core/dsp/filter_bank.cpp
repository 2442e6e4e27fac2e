#include "core/dsp/filter_bank.h"

#include <array>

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
/// Four values of one row, and in a wider vector the same four of the row four later.
HWY_INLINE Parts load_quads(const float* in, [[maybe_unused]] size_t width) {
#if HWY_MAX_BYTES >= 32
  const hn::Half<PartTag> half;
  return hn::Combine(PartTag(), hn::LoadU(half, in + 4 * width), hn::LoadU(half, in));
#else
  return hn::LoadU(PartTag(), in);
#endif
}

/// Sums the taps of each branch, and turns the result so that the rows lie along the lanes.
HWY_INLINE void weigh_rows(const float* in, const float* weights, const float* offsets, size_t width,
                           float* work) {
  const PartTag d;
  for (size_t i = 0; i < width; i += 4) {
    const auto row = [&](size_t r) HWY_ATTR { return load_quads(in + r * width + i, width); };
    const std::array<Parts, 7> x{row(0), row(1), row(2), row(3), row(4), row(5), row(6)};
    const auto tap = [&](size_t t) HWY_ATTR { return hn::LoadDup128(d, weights + t * width + i); };
    const std::array<Parts, 5> w{tap(0), tap(1), tap(2), tap(3), hn::LoadDup128(d, offsets + i)};
    const auto sum = [&](size_t r) HWY_ATTR {
      return hn::MulAdd(x[r + 3], w[3],
                        hn::MulAdd(x[r + 2], w[2], hn::MulAdd(x[r + 1], w[1], hn::MulAdd(x[r], w[0], w[4]))));
    };
    const auto y = transpose_halves(sum(0), sum(1), sum(2), sum(3));
    store_point({y[0], y[1]}, work, i / 2);
    store_point({y[2], y[3]}, work, i / 2 + 1);
  }
}
#endif

void filter_block_lanes(const float* in, const float* weights, const float* offsets, const Stages& stages, size_t count,
                        float* work, float* power) {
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
      butterfly<Stages::last_radix>(work + 2 * point_lanes * first, 1, [&](size_t k, const Point& point) HWY_ATTR {
        store(lowest + k * (count / Stages::last_radix), point);
      });
    }
  }
}

void sum_up_block_lanes(const float* power, size_t count, float* mean, float* peak) {
  const PartTag d;
  for (size_t k = 0; k < count; ++k, power += FilterBank::block_rows) {
    Parts sum = hn::LoadU(d, power);
    Parts most = sum;
    for (size_t row = point_lanes; row < FilterBank::block_rows; row += point_lanes) {
      sum = hn::Add(sum, hn::LoadU(d, power + row));
      most = hn::Max(most, hn::LoadU(d, power + row));
    }
    mean[k] = lane_sum(d, sum) * (1.F / FilterBank::block_rows);
    peak[k] = hn::GetLane(hn::MaxOfLanes(d, most));
  }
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

FilterBank::FilterBank(size_t channels) : offsets_(2 * channels), stages_(std::max(channels, Stages::last_radix)), work_(2 * channels * most_row_lanes) {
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
  for (size_t i = 0; i < taps * channels(); ++i) as_complex(offsets_)[i % channels()] -= offset * weight(i);
}

void FilterBank::run(const Complex* samples, float* power, float* mean, float* peak) {
  HWY_DYNAMIC_DISPATCH(filter_block_lanes)
  (reinterpret_cast<const float*>(samples), weights_.data(), offsets_.data(), stages_,
   channels(), work_.data(), power);
  HWY_DYNAMIC_DISPATCH(sum_up_block_lanes)(power, channels(), mean, peak);
}

}  // namespace mpsense
#endif
