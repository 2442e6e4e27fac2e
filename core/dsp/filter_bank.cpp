#include "core/dsp/filter_bank.h"

#include <array>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/filter_bank.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

// Each lane holds a different row, so the transforms need no shuffles. For so few points that is several times
// as quick as FFTW.
HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

using RowTag = hn::CappedTag<float, 8>;
using Rows = hn::Vec<RowTag>;
constexpr size_t row_lanes = hn::MaxLanes(RowTag());

/// One branch or channel, in several rows.
struct Point {
  Rows re;
  Rows im;
};

HWY_INLINE Point load_point(const float* work, size_t k) {
  return {hn::Load(RowTag(), work + 2 * k * row_lanes), hn::Load(RowTag(), work + (2 * k + 1) * row_lanes)};
}
HWY_INLINE void store_point(const Point& point, float* work, size_t k) {
  hn::Store(point.re, RowTag(), work + 2 * k * row_lanes);
  hn::Store(point.im, RowTag(), work + (2 * k + 1) * row_lanes);
}
HWY_INLINE Point plus(const Point& a, const Point& b) {
  return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)};
}
HWY_INLINE Point minus(const Point& a, const Point& b) {
  return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)};
}
HWY_INLINE Point turned(const Point& a, const Complex& by) {
  const Rows c = hn::Set(RowTag(), by.real());
  const Rows s = hn::Set(RowTag(), by.imag());
  return {hn::NegMulAdd(a.im, s, hn::Mul(a.re, c)), hn::MulAdd(a.re, s, hn::Mul(a.im, c))};
}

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
HWY_INLINE Rows load_quads(const float* in, [[maybe_unused]] size_t width) {
#if HWY_MAX_BYTES >= 32
  const hn::Half<RowTag> half;
  return hn::Combine(RowTag(), hn::LoadU(half, in + 4 * width), hn::LoadU(half, in));
#else
  return hn::LoadU(RowTag(), in);
#endif
}

/// Sums the taps of each branch, and turns the result so that the rows lie along the lanes.
HWY_INLINE void weigh_rows(const float* in, const float* weights, const float* offsets, size_t width,
                           float* work) {
  const RowTag d;
  for (size_t i = 0; i < width; i += 4) {
    const auto row = [&](size_t r) HWY_ATTR { return load_quads(in + r * width + i, width); };
    const std::array<Rows, 7> x{row(0), row(1), row(2), row(3), row(4), row(5), row(6)};
    const auto tap = [&](size_t t) HWY_ATTR { return hn::LoadDup128(d, weights + t * width + i); };
    const std::array<Rows, 5> w{tap(0), tap(1), tap(2), tap(3), hn::LoadDup128(d, offsets + i)};
    const auto sum = [&](size_t r) HWY_ATTR {
      return hn::MulAdd(x[r + 3], w[3],
                        hn::MulAdd(x[r + 2], w[2], hn::MulAdd(x[r + 1], w[1], hn::MulAdd(x[r], w[0], w[4]))));
    };
    const std::array<Rows, 4> y{sum(0), sum(1), sum(2), sum(3)};
    const Point low{hn::InterleaveLower(d, y[0], y[2]), hn::InterleaveLower(d, y[1], y[3])};
    const Point high{hn::InterleaveUpper(d, y[0], y[2]), hn::InterleaveUpper(d, y[1], y[3])};
    store_point({hn::InterleaveLower(d, low.re, low.im), hn::InterleaveUpper(d, low.re, low.im)}, work, i / 2);
    store_point({hn::InterleaveLower(d, high.re, high.im), hn::InterleaveUpper(d, high.re, high.im)}, work,
                i / 2 + 1);
  }
}
#endif

/// The four-point transform of the points `step` apart from `k` on, in bit-reversed order.
HWY_INLINE std::array<Point, 4> butterfly(const float* work, size_t k, size_t step) {
  const Point a = load_point(work, k);
  const Point b = load_point(work, k + step);
  const Point c = load_point(work, k + 2 * step);
  const Point e = load_point(work, k + 3 * step);
  const Point across{hn::Sub(b.im, e.im), hn::Sub(e.re, b.re)};
  return {plus(plus(a, c), plus(b, e)), minus(plus(a, c), plus(b, e)), plus(minus(a, c), across),
          minus(minus(a, c), across)};
}

/// All but the last stage of a transform by decimation in frequency.
HWY_INLINE void split_into_fours(float* work, const Complex* twiddles, size_t count) {
  size_t size = count;
  if (std::countr_zero(count) % 2 == 1) {
    size /= 2;
    for (size_t k = 0; k < size; ++k) {
      const Point a = load_point(work, k);
      const Point b = load_point(work, k + size);
      store_point(plus(a, b), work, k);
      store_point(turned(minus(a, b), twiddles[k]), work, k + size);
    }
  }
  for (size_t stride = count / size; size > 4; size /= 4, stride *= 4) {
    const size_t step = size / 4;
    for (size_t first = 0; first < count; first += size) {
      for (size_t j = 0, k = first; j < step; ++j, ++k) {
        const std::array<Point, 4> y = butterfly(work, k, step);
        store_point(y[0], work, k);
        store_point(turned(y[1], twiddles[2 * j * stride]), work, k + step);
        store_point(turned(y[2], twiddles[j * stride]), work, k + 2 * step);
        store_point(turned(y[3], twiddles[3 * j * stride]), work, k + 3 * step);
      }
    }
  }
}

void filter_block_lanes(const float* in, const float* weights, const float* offsets, const Complex* twiddles,
                        const uint32_t* order, size_t count, float* work, float* power) {
  for (size_t row = 0; row < FilterBank::block_rows; row += row_lanes) {
    weigh_rows(in + 2 * row * count, weights, offsets, 2 * count, work);
    split_into_fours(work, twiddles, count);
    for (size_t k = 0; k < count; k += 4) {
      const std::array<Point, 4> y = butterfly(work, k, 1);
      const auto store = [&](size_t i) HWY_ATTR {
        hn::StoreU(hn::MulAdd(y[i].re, y[i].re, hn::Mul(y[i].im, y[i].im)), RowTag(),
                   power + order[k + i] * FilterBank::block_rows + row);
      };
      store(0);
      store(1);
      store(2);
      store(3);
    }
  }
}

void sum_up_block_lanes(const float* power, size_t count, float* mean, float* peak) {
  const RowTag d;
  for (size_t k = 0; k < count; ++k, power += FilterBank::block_rows) {
    Rows sum = hn::LoadU(d, power);
    Rows most = sum;
    for (size_t row = row_lanes; row < FilterBank::block_rows; row += row_lanes) {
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

FilterBank::FilterBank(size_t channels) : offsets_(2 * channels), work_(2 * channels * most_row_lanes) {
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
  for (size_t k = 0; k < channels; ++k) {
    twiddles_.emplace_back(phasor(-double(k) / double(channels)));
    size_t reversed = 0;
    for (size_t bit = 1; bit < channels; bit *= 2) reversed = 2 * reversed + size_t((k & bit) != 0);
    order_.push_back(uint32_t((reversed + channels / 2) % channels));
  }
}

void FilterBank::set_offset(Complex offset) {
  std::ranges::fill(offsets_, 0);
  for (size_t i = 0; i < taps * channels(); ++i) as_complex(offsets_)[i % channels()] -= offset * weight(i);
}

void FilterBank::run(const Complex* samples, float* power, float* mean, float* peak) {
  HWY_DYNAMIC_DISPATCH(filter_block_lanes)
  (reinterpret_cast<const float*>(samples), weights_.data(), offsets_.data(), twiddles_.data(), order_.data(),
   channels(), work_.data(), power);
  HWY_DYNAMIC_DISPATCH(sum_up_block_lanes)(power, channels(), mean, peak);
}

}  // namespace mpsense
#endif
