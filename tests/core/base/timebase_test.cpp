#include <gtest/gtest.h>
#include <thread>

#include "core/base/timebase.h"

namespace mpsense {
namespace {

TEST(SimulatedTime, TwoThreadsTakeTurnsInTheOrderOfTheirWakings) {
  const auto time = simulated_time();
  std::string order;
  const auto tick = [&](char name, double period_s, int times) {
    for (int i = 0; i < times; ++i) {
      time->pause(period_s);
      order += name;
    }
    time->remove_thread();
  };
  time->add_thread();
  std::jthread other(tick, 'b', 500, 2);
  tick('a', 300, 4);
  other.join();
  EXPECT_EQ(order, "abaaba");
  EXPECT_EQ(time->seconds(), 1200);
}

TEST(SimulatedTime, ARequestToStopEndsAPauseAndNoTimePasses) {
  const auto time = simulated_time();
  time->add_thread();
  {
    const std::jthread other([&](const std::stop_token& stop) { time->pause(60, stop); });
    time->pause(1);
  }
  EXPECT_EQ(time->seconds(), 1);
}

}  // namespace
}  // namespace mpsense
