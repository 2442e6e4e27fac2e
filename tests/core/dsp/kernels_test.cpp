#include <numeric>

#include "core/correlator/engine/stream_correlator.h"
#include "core/dsp/brief_values.h"
#include "core/dsp/sample_faults.h"
#include "tests/support/targets.h"

namespace mpsense {
namespace {

TEST(Kernels, BriefsKeepEachValueTo48DecibelsHoweverLargeItIs) {
  constexpr size_t count = 61;
  Floats values = gaussian(2 * count, 1, 2);
  for (size_t i = 0; i < values.size(); ++i) values[i] = std::ldexp(values[i], int(i / 2) - 50);
  const Floats weights = gaussian(2 * count, 1, 3);
  on_every_target([&] {
    std::vector<Brief> briefs(2 * count);
    Floats power(count);
    std::vector<Complex> product(count);
    abridge(as_const_complex(values), briefs, power);
    multiply_briefs(briefs, as_const_complex(weights), product);
    for (size_t i = 0; i < count; ++i) {
      const Complex value = as_const_complex(values)[i];
      const Complex truth = value * as_const_complex(weights)[i];
      EXPECT_LT(to_db(std::norm(product[i] / truth - 1.F)), -48) << i;
      EXPECT_FLOAT_EQ(power[i], std::norm(value));
    }
  });
}

TEST(Kernels, RowsAndPairsAddUpAtEveryLength) {
  const Floats values = gaussian(200, 1, 4);
  on_every_target([&] {
    for (size_t count = 1; count < 45; ++count) {
      Floats sum(count, 9);
      sum_rows(std::array{values.data(), &values[3], &values[50]}, sum);
      std::vector<Complex> pairs(count);
      const auto samples = as_const_complex(values);
      sum_pairs(samples, pairs);
      for (size_t i = 0; i < count; ++i) {
        ASSERT_NEAR(sum[i], values[i] + values[i + 3] + values[i + 50], 1e-6);
        ASSERT_EQ(pairs[i], samples[2 * i] + samples[2 * i + 1]);
      }
      ASSERT_LT(std::abs(total(samples.first(count)) -
                         std::accumulate(samples.begin(), samples.begin() + long(count), Complex())),
                1e-5);
    }
  });
}

TEST(Kernels, PlainCellsAreTheProductsOfEachPairOfSamplesEvenAtFullScale) {
  constexpr size_t cells = 37;
  Floats x = gaussian(4 * cells, 0.7, 5);
  Floats y = gaussian(4 * cells, 0.7, 6);
  std::fill_n(x.begin(), 4, -5);
  std::fill_n(y.begin(), 4, -5);
  const Complex turn(0.6F, -0.8F);
  const auto plain = make_plain_streams();
  on_every_target([&] {
    const StreamOperands a(as_complex(x), 1, *plain);
    const StreamOperands b(as_complex(y), 2, *plain);
    std::vector<Complex> out(cells, 9);
    plain->correlate(a.planes(), b.planes(), turn, false, out);
    plain->correlate(a.planes(), b.planes(), 1, true, out);
    const auto product = [&](size_t i) { return as_complex(x)[i] * std::conj(2.F * as_complex(y)[i]); };
    for (size_t i = 0; i < cells; ++i)
      EXPECT_LT(std::abs(out[i] - (1.F + turn) * (product(2 * i) + product(2 * i + 1))), 0.01) << i;
  });
}

TEST(SampleFaults, AnImpulseIsNoDeadChannelAndHidesNone) {
  Floats values = gaussian(2 * SampleExaminer::samples, 1e-3, 7);
  values[SampleExaminer::samples] = 0.9F;
  SampleExaminer examiner;
  EXPECT_FALSE(examiner.examine(values, false, false).fault);
  for (size_t i = 1; i < values.size(); i += 2) values[i] = 0;
  EXPECT_EQ(examiner.examine(values, false, false).fault, SampleFault::mirrored);
}

TEST(Kernels, AgreeWithPlainLoopsAtOddLengthsOnEveryTarget) {
  constexpr size_t count = 149;
  const Floats values = gaussian(3 * count, 1, 1);
  const auto row = [&](size_t i) { return std::span(values).subspan(i * count, count); };
  on_every_target([&] {
    Floats sum(count, 1);
    Floats peak(count, 0.2F);
    add_and_hold_peak(row(0), 0.5F, 0.1F, sum, peak);
    Floats means(count, 0.3F);
    mean_below(values, means);
    Floats re(count);
    Floats im(count);
    const std::array gains{0.5F, 3.F};
    split_and_limit(as_const_complex(values).first(count), gains, 64, 2, re, im);
    for (size_t i = 0; i < count; ++i) {
      EXPECT_FLOAT_EQ(sum[i], 1 + values[i]);
      EXPECT_NEAR(peak[i], std::max(0.2, values[i] / 2 - 0.1), 1e-6);
      EXPECT_FLOAT_EQ(re[i], std::clamp(values[2 * i] * gains[i < 64 ? 0 : 1], -2.F, 2.F));
      EXPECT_FLOAT_EQ(im[i], std::clamp(values[2 * i + 1] * gains[i < 64 ? 0 : 1], -2.F, 2.F));
      std::vector below{row(0)[i], row(1)[i], row(2)[i]};
      std::erase_if(below, [](float value) { return value > 0.3F; });
      if (below.empty()) {
        EXPECT_EQ(means[i], HUGE_VALF);
      } else {
        EXPECT_NEAR(means[i], std::reduce(below.begin(), below.end()) / float(below.size()), 1e-6);
      }
    }
  });
}

}  // namespace
}  // namespace mpsense
