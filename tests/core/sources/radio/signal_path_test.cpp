#include <gmock/gmock.h>
#include <cmath>

#include "core/base/log.h"
#include "core/dsp/random.h"
#include "core/sources/radio/deafness.h"

namespace mpsense {
namespace {

/// A USRP on paper, which hears by its own arithmetic and not by SignalPath's.
class PaperUsrp final : public Radio {
 public:
  /// With no fixed clock it is a B2xx.
  PaperUsrp(double fixed_clock_hz, size_t channels, double widest_filter_hz = 56e6)
      : fixed_(fixed_clock_hz > 0),
        top_hz_(fixed_ ? fixed_clock_hz : 61.44e6 / double(channels)),
        facts_{.name = "paper",
               .format = cs16_format,
               .tuning = {50e6, 6e9},
               .rates = {{200e3, top_hz_}},
               .filters = {{200e3, widest_filter_hz}},
               .shifts = true,
               .receiver = {.usual_rate_hz = 25e6 / double(channels)}} {
    facts_.format.channels = channels;
  }

  [[nodiscard]] const RadioFacts& facts() const override { return facts_; }
  double set_rate(double rate_hz) override {
    clock_hz_ = fixed_ ? top_hz_ : rate_hz;
    while (!fixed_ && 4 * rate_hz <= top_hz_ && 2 * clock_hz_ <= top_hz_) clock_hz_ *= 2;
    return rate_hz_ = clock_hz_ / std::max(1.0, std::round(clock_hz_ / rate_hz));
  }
  [[nodiscard]] std::optional<double> clock_hz() const override { return clock_hz_; }
  void raise_clock() override { clock_hz_ *= !fixed_ && 2 * clock_hz_ <= top_hz_ ? 2 : 1; }
  std::optional<double> set_filter(std::optional<double> width_hz) override {
    return filter_hz_ = width_hz.value_or(filter_hz_);
  }
  Tuned tune(double center_hz, double lo_offset_hz) override {
    oscillator_hz_ = std::clamp(center_hz + lo_offset_hz, 50e6, 6e9);
    center_hz_ = oscillator_hz_ - std::remainder(oscillator_hz_ - center_hz, clock_hz_);
    return {center_hz_, oscillator_hz_};
  }
  void start() override {}
  void stop() override {}
  Received receive(std::span<char> /*bytes*/, double /*timeout_s*/) override { return {}; }

  [[nodiscard]] bool hears(double hz) const {
    return std::abs(hz - oscillator_hz_) <= std::min(0.45 * clock_hz_, filter_hz_ / 2) + 1 &&
           std::abs(hz - center_hz_) <= 0.4 * rate_hz_ + 1;
  }

 private:
  bool fixed_;
  double top_hz_;
  RadioFacts facts_;
  double clock_hz_ = 16e6;
  double rate_hz_ = 1e6;
  double filter_hz_ = 0;
  double oscillator_hz_ = 0;
  double center_hz_ = 0;
};

class SignalPaths : public testing::Test {
 protected:
  void SetUp() override { set_log_level(LogLevel::error); }
  void TearDown() override { set_log_level(LogLevel::info); }
};

double draw_between(Random& random, double lo, double hi) {
  return std::round(lo * std::pow(hi / lo, random.uniform(0, 1)));
}

TEST_F(SignalPaths, NoPlanHasAUsableFrequencyBeyondTheConverterOrTheFilter) {
  Random random(22);
  constexpr int trials = 4000;
  std::map<BandPlan::Kind, int> kinds;
  int refused = 0;
  for (int trial = 0; trial < trials; ++trial) {
    SCOPED_TRACE(trial);
    const double clock_hz =
        std::array{0.0, 0.0, 16e6, 200e6, draw_between(random, 5e6, 61e6)}.at(random.below(5));
    PaperUsrp radio(clock_hz, 1 + random.below(2), random.below(4) == 0 ? 20e6 : 56e6);
    const double width_hz = draw_between(random, 100e3, 60e6);
    // Some lie at the ends of the oscillator's range.
    const double lo_hz =
        std::array{50e6, 6e9 - width_hz, 433e6, draw_between(random, 70e6, 5e9)}.at(random.below(4));
    const Band band{lo_hz, lo_hz + width_hz};
    TuningRequest request{.bands = {band}};
    RadioSettings settings;
    if (random.below(2) == 0) request.rate_hz = draw_between(random, 500e3, 56e6);
    if (random.below(5) == 0) request.center_hz = band.center_hz();
    if (random.below(3) == 0)
      settings.lo_offset_hz = draw_between(random, 1e5, 30e6) * (trial % 2 == 0 ? 1 : -1);
    if (random.below(4) == 0) settings.bandwidth_hz = draw_between(random, 500e3, 56e6);

    RadioSetup setup;
    try {
      setup = set_up(radio, settings, request);
    } catch (const UsageError& error) {
      ASSERT_THAT(error.what(), testing::HasSubstr("--lo-offset")) << "nothing else can be impossible";
      ++refused;
      continue;
    }
    ++kinds[setup.plan.kind];
    std::vector<Band> usable;
    for (const double center : setup.plan.centers_hz) {
      const Tuned tuned = radio.tune(center, setup.lo_offset_hz);
      ASSERT_NEAR(tuned.center_hz, center, 1) << "the shift has wrapped round";
      // Only a centre that the user named may leave the oscillator at the end of its range.
      const bool as_asked = setup.plan.kind == BandPlan::Kind::as_asked;
      const Band passband = as_asked ? passband_at(setup, tuned) : *setup.facts.receiver.passband;
      ASSERT_TRUE(radio.hears(center + passband.lo_hz) && radio.hears(center + passband.hi_hz));
      usable.push_back({center + passband.lo_hz - 1, center + passband.hi_hz + 1});
    }
    const bool whole = std::ranges::any_of(unite(usable), [&](Band part) { return part.covers(band); });
    if (setup.plan.kind != BandPlan::Kind::as_asked) {
      ASSERT_TRUE(whole);
    } else if (!whole && (request.rate_hz || settings.bandwidth_hz || settings.lo_offset_hz)) {
      ASSERT_TRUE(deafness_of(setup, settings, request));
    }
  }
  EXPECT_LT(refused, trials / 5);
  EXPECT_EQ(kinds.size(), 5) << "every kind of plan was drawn";
}

TEST_F(SignalPaths, AB2xxTakesAnyBandThatFitsItsUsualRateInOneTuningWithTheSpikeOutside) {
  for (const size_t channels : {1, 2}) {
    for (double width_hz = 0.5e6; width_hz <= 20e6 / double(channels); width_hz += 0.5e6) {
      PaperUsrp radio(0, channels);
      const RadioSetup setup = set_up(radio, {}, {.bands = {{900e6, 900e6 + width_hz}}});
      EXPECT_EQ(setup.plan.kind, BandPlan::Kind::beside_dc) << width_hz << " on " << channels;
    }
  }
}

TEST_F(SignalPaths, WhatTheUsersSettingsKeepOutIsNamedWithItsCure) {
  const auto warning = [](double clock_hz, const RadioSettings& settings, double rate_hz) {
    PaperUsrp radio(clock_hz, 1);
    const TuningRequest request{rate_hz, 100e6};
    return deafness_of(set_up(radio, settings, request), settings, request).value_or("");
  };
  EXPECT_EQ(warning(16e6, {.lo_offset_hz = 4e6}, 8e6), "");
  // The converter hears 7.2 MHz on either side of 106 MHz, and the rate holds 3.2 MHz on either side of 100.
  EXPECT_THAT(
      warning(16e6, {.lo_offset_hz = 6e6}, 8e6),
      testing::ContainsRegex("cannot hear 96.8 to 98.8 MHz.*converter passes 7.2 MHz.*--lo-offset within 4M"));
  EXPECT_THAT(warning(16e6, {.bandwidth_hz = 3e6, .lo_offset_hz = 1e6}, 16e6),
              testing::HasSubstr("Its filter is 3 MHz wide"));
  EXPECT_THAT(warning(0, {.bandwidth_hz = 1e6}, 2e6),
              testing::ContainsRegex("99.2 to 99.5 MHz or 100.5 to 100.8 MHz.*--bandwidth 1.6M or more"));
}

}  // namespace
}  // namespace mpsense
