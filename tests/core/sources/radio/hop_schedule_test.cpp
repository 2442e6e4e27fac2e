#include "core/sources/radio/hop_schedule.h"

#include <gmock/gmock.h>
#include <map>

#include "core/scan/revisits.h"

namespace mpsense {
namespace {

constexpr double hopping_rate_hz = 20e6;

/// Tunings 7 MHz apart, whose passbands of 16 MHz overlap by over half.
RadioSetup hopping_setup(size_t tunings) {
  RadioSetup setup;
  setup.path.rate_hz = hopping_rate_hz;
  setup.plan.kind = BandPlan::Kind::hops;
  for (size_t i = 0; i < tunings; ++i) setup.plan.centers_hz.push_back(470e6 + 7e6 * double(i));
  return setup;
}

struct TimedHop {
  Hop hop;
  double at_s = 0;
};

std::vector<TimedHop> hop_for(double seconds, const RadioSetup& setup, double retune_s, double interval_s) {
  HopSchedule schedule(setup, {.interval_s = interval_s});
  std::vector<TimedHop> hops;
  for (double now_s = 0; now_s < seconds;) {
    const Hop hop = schedule.next();
    schedule.note_retune(retune_s);
    hops.push_back({hop, now_s + retune_s});
    now_s += retune_s + double(hop.samples) / hopping_rate_hz;
  }
  return hops;
}

/// The revisit and sweep times of the hops after the first `skip_s`.
Report revisits_of(const std::vector<TimedHop>& hops, const RadioSetup& setup, double skip_s) {
  const std::vector<double>& centers = setup.plan.centers_hz;
  const StreamInfo info{.rate_hz = hopping_rate_hz,
                        .centers_hz = centers,
                        .receiver = {Band{-8e6, 8e6}, 0},
                        .bands = {{centers.front() - 1e5, centers.back() + 1e5}}};
  Revisits revisits(info);
  Report report;
  for (const auto& [hop, at_s] : hops) {
    revisits.note(hop.center_hz, int64_t(at_s * hopping_rate_hz));
    if (at_s < skip_s) revisits.settle(report);
  }
  revisits.settle(report);
  return report;
}

TEST(HopSchedule, EveryTuningGetsALongLookInEveryInterval) {
  for (const size_t tunings : {3, 12, 15, 16, 30}) {
    for (const double retune_s : {0.001, 0.004, 0.02}) {
      const RadioSetup setup = hopping_setup(tunings);
      std::map<double, double> last_s;
      for (const auto& [hop, at_s] : hop_for(12, setup, retune_s, 2)) {
        if (hop.brief) continue;
        // The first round takes half of an interval, and goes in another order than the rest.
        const double before_s = last_s[hop.center_hz];
        ASSERT_LE(at_s - std::max(before_s, 1.0), 2.001) << tunings << " tunings, retuned in " << retune_s;
        last_s[hop.center_hz] = at_s;
      }
      ASSERT_EQ(last_s.size(), tunings);
      for (const auto& [center_hz, at_s] : last_s) ASSERT_GT(at_s, 10);
    }
  }
}

TEST(HopSchedule, NoHopIsBriefBeforeEveryTuningHasHadALongLook) {
  const auto hops = hop_for(5, hopping_setup(16), 0.002, 2);
  const auto brief = std::ranges::find_if(hops, [](const TimedHop& one) { return one.hop.brief; });
  ASSERT_NE(brief, hops.end());
  EXPECT_GE(brief - hops.begin(), 16);
}

TEST(HopSchedule, AQuickRadioHearsEachFrequencyWithinAShortBurst) {
  const RadioSetup setup = hopping_setup(16);
  EXPECT_LT(revisits_of(hop_for(10, setup, 0.002, 2), setup, 2).sweep_s, 0.25);
}

TEST(HopSchedule, ASweepTakesHalfOfTheTimeBetweenVisitsToOneTuning) {
  const RadioSetup setup = hopping_setup(400);
  const Report report = revisits_of(hop_for(10, setup, 0.005, 2), setup, 5);
  EXPECT_NEAR(report.revisit_s, 400 * (0.005 + 8 * 1024 / hopping_rate_hz), 1e-3);
  EXPECT_NEAR(report.sweep_s / report.revisit_s, 0.5, 0.01);
}

}  // namespace
}  // namespace mpsense
