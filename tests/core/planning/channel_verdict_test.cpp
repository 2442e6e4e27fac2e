#include "core/planning/channel_text.h"
#include "tests/core/planning/made_spectra.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(ChannelVerdicts, EachChannelGetsTheVerdictOfWhatItHolds) {
  Signal spilling = made_signal({488e6, 494.05e6});
  spilling.center_hz = 491e6;
  spilling.bandwidth_hz = 5.9e6;
  const Report report = second_of(
      {.span = {470e6, 515e6},
       .signals = {made_signal({476e6, 482e6}, -40, "atsc"), made_signal({483e6, 483.2e6}, -60), spilling},
       .unknown = {{{503e6, 503.01e6}, State::dc}}});
  ChannelPlan plan;
  for (int i = 0; i < 9; ++i) plan.push_back({std::to_string(14 + i), {470e6 + 6e6 * i, 476e6 + 6e6 * i}});
  std::vector<std::string_view> verdicts;
  for (const ChannelVerdict& each : judge_channels(plan, report))
    verdicts.push_back(verdict_name(each.verdict));
  // The eighth channel reaches beyond the span, and the ninth lies outside it.
  EXPECT_THAT(verdicts, ElementsAre("free", "busy", "partly", "busy", "skirt", "unknown", "free", "unknown"));
  EXPECT_THAT(report_with_verdicts(report, plan, {}, false),
              AllOf(HasSubstr("a broadcaster (atsc), -40.0 dBFS"), HasSubstr("a signal 5.9 MHz wide"),
                    HasSubstr("1 microphone-sized signal at 483.1 MHz, -60.0 dBFS; 96.6% of it is free"),
                    HasSubstr("99.8% of it was seen: receiver's DC spike"), HasSubstr("50% of it was seen")));
  const Json channels = Json::parse(report_with_verdicts(report, plan, {}, true))["channels"];
  EXPECT_NEAR(channels[2]["busy_share"], 0.2 / 6, 1e-6);
  EXPECT_EQ(channels[5]["reason"], "dc");
}

TEST(ChannelVerdicts, ASignalThatFillsTheSeenPartMakesAChannelBusy) {
  const Report report = second_of({.span = {487e6, 490e6}, .signals = {made_signal({487e6, 487.8e6})}});
  EXPECT_EQ(judge_channels({{"16", {482e6, 488e6}}}, report).at(0).verdict, Verdict::busy);
}

TEST(ChannelVerdicts, AScanTellsAMicrophoneFromABroadcaster) {
  const TempFolder folder;
  const Outcome outcome = run_shell(
      folder, "mpsense scan sim:bands --center 494M --rate 25M --fast --duration 0.05 --plan uhf-tv-us --json");
  std::map<std::string, Json> channels;
  for (const Json& channel : Json(outcome.lines().at(0)["channels"])) channels[channel["label"]] = channel;
  EXPECT_EQ(channels["TV 16"]["verdict"], "busy");
  EXPECT_EQ(channels["TV 16"]["standard"], "atsc");
  EXPECT_EQ(channels["TV 19"]["verdict"], "partly");
  EXPECT_EQ(channels["TV 19"]["signals"], 1);
  EXPECT_GT(channels["TV 19"]["free_share"], 0.9);
  EXPECT_EQ(channels["TV 15"]["verdict"], "unknown") << "the tuning holds only its top";
}

TEST(ChannelVerdictsOnARadio, ThePlanImpliesTheBand) {
  const TempFolder folder;
  folder.write("plan.csv", "low,433.7M,433.8M\nhigh,434M,434.1M\n");
  const Json report =
      run_shell(folder, "mpsense scan uhd:type=virtual --fast --plan plan.csv --duration 0.2 --json")
          .lines()
          .at(0);
  EXPECT_EQ(report["lo_hz"], 433.7e6);
  EXPECT_EQ(report["hi_hz"], 434.1e6);
  EXPECT_EQ(report["channels"].size(), 2);
}

}  // namespace
}  // namespace mpsense
