#include <gtest/gtest.h>

#include "core/model/recalled_hole.h"
#include "core/sensing/signatures/attention.h"
#include "core/sources/sim/sim_source.h"
#include "tests/core/sensing/signatures/air.h"

namespace mpsense {
namespace {

/// One channel of DVB-T, which is told of reports of a second each.
class Attentiveness : public testing::Test {
 protected:
  static constexpr Band channel{598e6, 606e6};
  static constexpr SearchOutcome deep{.deep_samples = 1, .snr_db = -20};
  static constexpr SearchOutcome shallow{.snr_db = -12};

  /// A round is two deep looks. The `taken` band holds a signal, and the rest of the channel is a hole.
  Need after(const SearchOutcome& outcome, Band taken = {channel.lo_hz, channel.lo_hz}) {
    Report report{.offset_s = now_s_++, .duration_s = 1};
    if (!taken.empty()) report.occupied.push_back({taken});
    if (taken.hi_hz < channel.hi_hz) report.holes.push_back(recalled_hole({taken.hi_hz, channel.hi_hz}, -100));
    attention_.learn({&standard_, standard_.channels.data(), channel}, channel, outcome, report, 2);
    return attention_.need();
  }
  [[nodiscard]] std::optional<Depth> recalled(double later_s = 0) const {
    return attention_.recall({}, now_s_ + later_s);
  }

  Standard standard_ = standard_named("dvb-t");
  Attention attention_;
  double now_s_ = 0;
};

TEST_F(Attentiveness, OnlyAWholeRoundIsRecalledAndNotForLongerThanAHoleMayRestOnIt) {
  for (const SearchOutcome& outcome : {deep, shallow, deep}) EXPECT_EQ(after(outcome), Need::rounds);
  EXPECT_FALSE(recalled());
  after(deep);
  after(shallow);
  EXPECT_EQ(recalled().value_or(Depth()).snr_db, -20);
  EXPECT_EQ(recalled().value_or(Depth()).age_s, 1);
  EXPECT_TRUE(recalled(signature_memory_s - 3));
  EXPECT_FALSE(recalled(signature_memory_s - 2));
}

TEST_F(Attentiveness, ACoveredChannelRestsAndOnceItClearsItIsSearchedAtOnce) {
  after(deep, channel);
  EXPECT_EQ(after(deep, channel), Need::none);
  EXPECT_EQ(after(shallow), Need::all);
  // The signal may have hidden a weak station from that round.
  EXPECT_EQ(recalled().value_or(Depth()).unseen.size(), 1);
  EXPECT_EQ(after(deep), Need::all);
  EXPECT_EQ(after(deep), Need::rounds);
  EXPECT_TRUE(recalled().value_or(Depth{.unseen = {channel}}).unseen.empty());
}

TEST_F(Attentiveness, ARoundFromBeforeAChannelWasCoveredDoesNotHoldOnceItClears) {
  after(deep);
  after(deep);
  EXPECT_EQ(after(shallow, channel), Need::none);
  EXPECT_EQ(recalled().value_or(Depth()).unseen, std::vector{channel});
  EXPECT_EQ(after(shallow), Need::all);
}

TEST_F(Attentiveness, AMicrophoneSpoilsNoRoundButASignalOverHalfTheChannelDoes) {
  for (const auto& [width_hz, need] : {std::pair{0.2e6, Need::rounds}, {4e6, Need::all}}) {
    after(deep, {channel.lo_hz, channel.lo_hz + width_hz});
    EXPECT_EQ(after(deep, {channel.lo_hz, channel.lo_hz + width_hz}), Need::rounds);
    EXPECT_EQ(after(shallow), need);
  }
}

TEST_F(Attentiveness, AHintOrAWeakFindOrTheUsersWishGetsEveryLook) {
  EXPECT_EQ(after({.hints_at_signal = true}), Need::all);
  EXPECT_EQ(after({.holds_weak_signal = true}, channel), Need::all);
  EXPECT_EQ(after(shallow), Need::rounds);
  standard_.anywhere = true;
  EXPECT_EQ(after(shallow), Need::all);
}

TEST_F(Attentiveness, PacketsGetRoundsAfterTheStartAndEveryLookAfterAWideSignal) {
  standard_.timing = Standard::Timing::bursts;
  EXPECT_EQ(after(shallow), Need::none);
  now_s_ = 6;
  EXPECT_EQ(after(shallow, {channel.lo_hz, channel.lo_hz + 1e6}), Need::rounds);
  EXPECT_EQ(after(shallow, channel), Need::all);
  now_s_ += deep_round_s - 2;
  EXPECT_EQ(after(deep), Need::all);
  EXPECT_EQ(after(deep), Need::rounds);
  EXPECT_FALSE(recalled());
}

/// At this rate, a round takes two seconds and the looks between rounds a third of the time.
std::vector<Report> scan_dab(double duration_s, std::optional<double> snr_db, size_t threads) {
  Scene scene{10e6, 226e6, false, air_noise_dbfs_hz, duration_s};
  if (snr_db) {
    scene.emitters.push_back(transmitter("dab", 1, 227.36e6, *snr_db));
    scene.emitters.back().start_s = 3;
  }
  ScanPlan plan{.overlap = 0, .bands = {{226.6e6, 228.1e6}}, .threads = threads, .pulses = false};
  plan.signatures.standards = std::vector{standard_named("dab")};
  SimSource source(scene, "sim", false);
  return scan_all(source, plan);
}

TEST(Rounds, AHoleKeepsItsDepthAndSaysItsAgeAndAStationThatStartsBetweenRoundsIsFoundInTheNext) {
  const auto empty = scan_dab(5, {}, 1);
  const auto depth = depth_at(empty.at(1), 227.5e6, "dab");
  ASSERT_TRUE(depth);
  EXPECT_EQ(empty[1].holes.at(0).signatures_age_s, 0);
  EXPECT_EQ(depth_at(empty.at(4), 227.5e6, "dab"), depth);
  EXPECT_EQ(empty[4].holes.at(0).signatures_age_s, 3);

  const auto late = scan_dab(14, *depth + 1, 3);
  EXPECT_EQ(depth_at(late.at(2), 227.5e6, "dab"), depth_at(empty[2], 227.5e6, "dab"));
  for (size_t second = 11; second < 14; ++second)
    EXPECT_EQ(share_in(late.at(second).holes, {226.7e6, 228e6}), 0) << second;
}

TEST(Rounds, AFilesLooksFollowItsReportsAlikeOnAnyNumberOfThreads) {
  // The signal covers the channel, so that its search rests, and then leaves it.
  Scene scene{4e6, 227.36e6, false, air_noise_dbfs_hz, 1.6};
  scene.emitters.push_back({Emitter::Kind::noise, {227.36e6}, -40, 1.7e6, 0, 0.25});
  const Floats samples = render_scene(scene);
  const auto depths_with = [&](size_t threads) {
    ScanPlan plan{
        .overlap = 0, .interval_s = 0.1, .bands = {{226.52e6, 228.2e6}}, .threads = threads, .pulses = false};
    plan.signatures.standards = std::vector{standard_named("dab")};
    MemorySource source(samples, scene);
    std::vector<std::optional<double>> depths;
    for (const Report& report : scan_all(source, plan)) depths.push_back(depth_at(report, 227.5e6, "dab"));
    return depths;
  };
  const auto depths = depths_with(3);
  EXPECT_EQ(depths, depths_with(1));
  // The first report is heeded a second later, and the deep spans before it then count no more.
  EXPECT_GT(depths.at(12).value_or(-99), depths.at(10).value_or(99));
}

}  // namespace
}  // namespace mpsense
