#include "core/correlator/search/matched_search.h"

#include <gtest/gtest.h>

#include "core/correlator/engine/mp_correlator.h"
#include "core/correlator/search/pair.h"
#include "core/dsp/random.h"

namespace mpsense {
namespace {

std::vector<Complex> white_samples(size_t count, uint64_t seed) {
  std::vector<Complex> samples(count);
  Random(seed).fill_normal(as_floats(samples), std::sqrt(0.5F));
  return samples;
}

std::complex<double> plain_pair_sum(std::span<const Complex> x, std::span<const Complex> t, double cycles = 0) {
  std::complex<double> sum;
  for (size_t i = 0; i < t.size(); ++i)
    sum += std::complex<double>(x[i] * std::conj(t[i])) * phasor(-cycles * double(i));
  return sum;
}

TEST(MatchedSearch, FindsEachTemplateOnBothSidesOfABlocksEdgeWithTheDirectSumsFigure) {
  const std::vector<std::vector<Complex>> templates{white_samples(300, 1), white_samples(300, 2)};
  const MatchedBank bank(templates, {-0.02, 0.02}, make_mp_streams({Law::exp, 1}, 0.01));
  const std::array<MatchedPeak, 2> sent{{{0, bank.block_lags() - 1, -0.0131}, {1, bank.block_lags(), 0.0077}}};
  std::vector<Complex> air = white_samples(5000, 3);
  for (const MatchedPeak& copy : sent) {
    for (size_t i = 0; i < 300; ++i)
      air[copy.lag + i] += templates[copy.index][i] * Complex(phasor(copy.offset * double(i)));
  }
  const std::vector<MatchedPeak> peaks = MatchedSearch().find(bank, air, {25, 5});
  ASSERT_EQ(peaks.size(), 2);
  for (const MatchedPeak& peak : peaks) {
    EXPECT_EQ(peak.lag, sent.at(peak.index).lag);
    EXPECT_NEAR(peak.offset, sent.at(peak.index).offset, 0.25 / 300);
    const auto x = std::span(air).subspan(peak.lag, 300);
    const std::vector<Complex>& t = templates[peak.index];
    const double direct = std::norm(plain_pair_sum(x, t, peak.offset)) /
                          std::abs(plain_pair_sum(t, t) * plain_pair_sum(x, x)) * 300;
    EXPECT_NEAR(peak.figure, direct, 0.01 * direct);
  }
}

TEST(MatchedSearch, FindsNothingInSilenceBesideABurstOrInValuesThatAreNotFinite) {
  const std::vector<std::vector<Complex>> templates{white_samples(200, 1)};
  const MatchedBank bank(templates, {});
  std::vector<Complex> air = white_samples(100, 2);
  air.resize(4000);
  air[3000] = NAN;
  EXPECT_TRUE(MatchedSearch().find(bank, air, {20, 1}).empty());
}

TEST(CorrelatePair, GivesThePlainSumAtAnyLengthWithEachLaw) {
  for (const Law law : {Law::exp, Law::relu}) {
    const auto correlator = make_mp_correlator({256, false}, default_mp_settings(law));
    for (const size_t length : {100, 256, 900}) {
      const std::vector<Complex> t = white_samples(length, 4);
      std::vector<Complex> x = white_samples(length, 5);
      for (size_t i = 0; i < length; ++i) x[i] = 0.001F * (x[i] + Complex(0.6F, -0.5F) * t[i]);
      const Complex expected(plain_pair_sum(x, t));
      EXPECT_LT(std::abs(correlate_pair(*correlator, x, t) / expected - 1.F), law == Law::exp ? 0.01 : 0.2)
          << length;
    }
  }
}

}  // namespace
}  // namespace mpsense
