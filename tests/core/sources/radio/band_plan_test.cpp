#include "core/sources/radio/band_plan.h"

#include <gmock/gmock.h>

#include "core/dsp/random.h"
#include "core/sources/radio/arrivals.h"
#include "hw/radio/soapy_radio.h"
#include "hw/radio/uhd_radio.h"

namespace mpsense {
namespace {

TEST(BandPlan, EveryFrequencyOfAnyBandsIsInAPassbandAndClearOfItsSpike) {
  Random random(5);
  for (int trial = 0; trial < 2000; ++trial) {
    const double rate = random.uniform(1e6, 20e6);
    const double reach = random.uniform(0.25, 0.4) * rate;
    const double offset = trial % 3 == 0 ? random.uniform(-0.5, 0.5) * rate : 0;
    const RadioFacts facts{.tuning = {24e6, 6e9}, .receiver = {Band{-reach, reach}, offset}};
    TuningRequest request;
    for (double hz = 400e6; request.bands.size() <= size_t(trial % 4) / 2;
         hz += rate * random.uniform(0, 0.3)) {
      const double width = rate * std::pow(10, random.uniform(-2, 0.7));
      request.bands.push_back({hz, hz + width});
      hz += width;
    }
    const std::vector<double> centers = plan_tunings(request, rate, facts).centers_hz;
    for (const Band band : request.bands) {
      for (int step = 0; step <= 200; ++step) {
        const double hz = band.lo_hz + band.width_hz() * step / 200;
        ASSERT_TRUE(std::ranges::any_of(centers,
                                        [&](double center) {
                                          return std::abs(hz - center) <= reach + 1 &&
                                                 std::abs(hz - center - offset) > 6 * rate / 1024;
                                        }))
            << "trial " << trial << ", step " << step;
      }
    }
  }
}

TEST(Searches, SendNoPacketOnUsbAndNeverBroadcastUnasked) {
  EXPECT_THAT(uhd_searches({}, Reach::usb),
              testing::ElementsAre(DeviceArgs{{"type", "b200"}}, DeviceArgs{{"type", "b3xx"}}));
  EXPECT_THAT(uhd_searches({{"resource", "RIO0"}}, Reach::usb),
              testing::Contains(DeviceArgs{{"resource", "RIO0"}, {"type", "b3xx"}}));
  for (const DeviceArgs& given : {DeviceArgs{}, DeviceArgs{{"serial", "31AB"}},
                                  DeviceArgs{{"addr", "127.0.0.1"}}, DeviceArgs{{"mgmt_addr", "127.0.0.1"}}}) {
    for (const DeviceArgs& search : uhd_searches(given, Reach::factory_addresses)) {
      EXPECT_TRUE(search.at("type") == "b200" || search.at("type") == "b3xx" || search.contains("addr") ||
                  search.contains("mgmt_addr"));
      EXPECT_THAT(search, testing::IsSupersetOf(given));
    }
  }
  for (const char* driver : {"plutosdr", "remote"}) {
    EXPECT_THAT(soapy_searches({}, Reach::factory_addresses), testing::Not(testing::Contains(driver)));
    EXPECT_THAT(soapy_searches({}, Reach::network), testing::Contains(driver));
  }
}

TEST(Arrivals, NeverDateASampleLaterThanItWasTakenThroughBacklogsAndLosses) {
  Random random(6);
  Arrivals arrivals(1e6);
  double taken_s = 50;
  double link_free_s = 0;
  for (int block = 0; block < 3000; ++block) {
    taken_s += 0.004 * (block > 100 && random.below(50) == 0 ? 2 : 1);
    const double stall_s = block > 10 && random.below(100) == 0 ? random.uniform(0, 0.5) : 0;
    link_free_s = std::max(link_free_s, taken_s) + stall_s;
    arrivals.add(4000, 0, link_free_s);
    ASSERT_LE(arrivals.next_taken_s(), taken_s + 1e-3) << block;
  }
  EXPECT_NEAR(arrivals.shortfall_s(), 2900 * 0.004 / 50, 0.08);
}

TEST(Arrivals, TakeNeitherABurstOfOldSamplesNorADriftingCrystalForTheTruth) {
  Arrivals arrivals(1e6);
  for (int block = 0; block < 9; ++block) arrivals.add(4000, 0, 7 + 1e-5 * block);
  EXPECT_FALSE(arrivals.steady());
  for (int block = 1; block < 900000; ++block) arrivals.add(4000, 0, 7.0001 + 0.004 * block * (1 + 100e-6));
  EXPECT_TRUE(arrivals.steady());
  EXPECT_LT(arrivals.shortfall_s(), 1e-3);
}

TEST(Arrivals, AHostThatWasBehindFromTheStartDoesNotTakeOldSamplesForNew) {
  // The stream starts at 10 s, and a block of 10 ms is taken every 10 ms. The first ones are read 40 ms late or
  // more.
  Arrivals arrivals(1e6, 10);
  double taken_s = 10;
  for (const double late_s : {0.04, 0.055, 0.048, 0.06, 0.052}) {
    taken_s += 0.01;
    arrivals.add(10'000, 0, taken_s + late_s);
    EXPECT_NEAR(arrivals.next_taken_s(), taken_s, 1e-4);
  }
}

TEST(Arrivals, ARadioThatIsSlowToStartIsTimedByItsArrivalsOnceTheyKeepTime) {
  Arrivals arrivals(1e6, 10);
  for (int block = 1; block <= 6; ++block) arrivals.add(10'000, 0, 10.2 + 0.01 * block);
  EXPECT_NEAR(arrivals.next_taken_s(), 10.26, 1e-4);
}

}  // namespace
}  // namespace mpsense
