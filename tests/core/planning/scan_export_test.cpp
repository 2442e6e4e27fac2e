#include "core/base/text.h"
#include "tests/core/planning/made_spectra.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

class ScanExport : public MadeHistory {
 protected:
  /// Levels by kilohertz.
  [[nodiscard]] std::map<long, double> exported(const std::string& options) const {
    const Outcome outcome = run("export h.db --as wwb -o - " + options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    std::map<long, double> levels;
    for (const std::string_view row : split(outcome.out, "\n")) {
      const auto cells = split(row, ",");
      levels[std::lround(1e3 * std::stod(std::string(cells.at(0))))] = std::stod(std::string(cells.at(1)));
    }
    return levels;
  }

  static constexpr Band span{470e6, 476e6};
};

TEST_F(ScanExport, EachProgramGetsItsOwnLayout) {
  log({{1, {.span = span}}});
  ASSERT_EQ(run("export h.db --as wwb --calibration-db -20 -o wwb.csv").status, 0);
  ASSERT_EQ(run("export h.db --as wsm --calibration-db -20 --step 50k -o wsm.csv").status, 0);
  const std::string wwb = read_file(folder_.path("wwb.csv"));
  const auto rows = split(wwb, "\n");
  ASSERT_EQ(rows.size(), 241);
  EXPECT_THAT(wwb, testing::StartsWith("470.000,-120.01\r\n470.025,-120.01\r\n"));
  EXPECT_EQ(rows.back(), "476.000,-120.01");
  const std::string wsm = read_file(folder_.path("wsm.csv"));
  EXPECT_THAT(wsm, testing::StartsWith("Receiver;mpsense\r\nDate/Time;2026-01-05 00:00:01\r\nRFUnit;dBm\r\n"));
  EXPECT_THAT(wsm, HasSubstr("Frequency Range [kHz];470000;476000;50\r\nFrequency;RF level (%);RF level\r\n"
                             "470000;;-120.01\r\n470050;;-120.01\r\n"));
  EXPECT_EQ(split(wsm, "\n").size(), 15 + 121);
}

TEST_F(ScanExport, EachRowHoldsThePeakOfAllTheTimeAndOfItsWholeStep) {
  Signal burst = made_signal({473e6, 473.25e6}, -50);
  burst.duty = 0.01;
  log({{3, {.span = span}},
       {1, {.span = span, .signals = {made_signal({471e6, 471.025e6}, -40), burst}}},
       {3, {.span = span}}});
  std::map<long, double> levels = exported("--calibration-db -10");
  EXPECT_NEAR(levels.at(471'000), -50, 0.5);
  EXPECT_NEAR(levels.at(473'100), -70, 0.5) << "a tenth of its power lies in each bin, while it is on";
  EXPECT_NEAR(levels.at(472'000), -110, 0.5);
  EXPECT_NEAR(exported("--calibration-db -10 --step 400k").at(471'200), -50, 0.5);

  folder_.write("levels.csv", "470M,-10\n476M,-22\n");
  levels = exported("--calibration levels.csv");
  EXPECT_NEAR(levels.at(471'000), -52, 0.5);
  EXPECT_NEAR(levels.at(475'000), -120, 0.5);
  EXPECT_THAT(run("export h.db --as wwb -o -").err, HasSubstr("uncalibrated"));
}

TEST_F(ScanExport, WhatWasNotSeenIsNeverWrittenAsQuiet) {
  MadeAir air{.span = span};
  for (auto state = uint8_t(State::no_samples); state <= uint8_t(State::ignored); ++state) {
    const double lo_hz = 470e6 + 200e3 * state + 5e3;
    air.unknown.push_back({{lo_hz, lo_hz + 1e3 * state * state}, State(state)});
  }
  // A broadcaster that lies 15 dB under the noise.
  air.signals = {made_signal({474e6, 475e6}, -99, "dvb-t")};
  MadeAir worse = air;
  worse.unknown.push_back({{475.5e6, 475.7e6}, State::masked});
  log({{1, air}, {2, worse}});
  for (const auto& [khz, dbm] : exported("--calibration-db -20")) {
    const Band step{1e3 * double(khz) - 12.5e3, 1e3 * double(khz) + 12.5e3};
    const bool free = std::ranges::any_of(
        reports_.back().holes, [&](const Hole& hole) { return hole.band.covers(step.intersect(span)); });
    EXPECT_NEAR(dbm, free ? -120 : -30, 0.5) << khz;
  }
  EXPECT_THAT(run("export h.db --as wsm -o -").err,
              testing::AllOf(HasSubstr("were not seen"), HasSubstr("in or under the noise")));
  const std::map<long, double> lenient = exported("--calibration-db -20 --min-seen 0");
  EXPECT_NEAR(lenient.at(475'600), -120, 0.5);
  EXPECT_NEAR(lenient.at(470'400), -30, 0.5) << "it was never seen";
  EXPECT_EQ(run("export h.db --as wwb --band 472.41M:472.5M -o none.csv").status, 1);
  EXPECT_FALSE(std::filesystem::exists(folder_.path("none.csv")));
}

TEST_F(ScanExport, ABandThatIsJammedAtTheEndIsFreeInNoAnswer) {
  const MadeAir jammed{.span = span, .unknown = {{{470e6, 473e6}, State::no_floor}}};
  log({{20, {.span = span}}, {1, jammed}});
  EXPECT_NEAR(exported("--calibration-db -20").at(471'000), -30, 0.5);
  for (const Json& channel : run("channels h.db --width 200k --json").lines("channel"))
    EXPECT_GE(channel["lo_hz"], 473e6);
  EXPECT_THAT(run("report h.db -o -").out, HasSubstr("must not be taken for free: 470 to 473 MHz"));
  log({{1, {.span = span}}});
  EXPECT_NEAR(exported("--calibration-db -20").at(471'000), -120, 0.5);
}

TEST_F(ScanExport, AJammerOrAnOverloadThatHasPassedLeavesItsLevel) {
  std::vector<Report> reports(5);
  for (size_t i = 0; i < reports.size(); ++i) reports[i] = second_of({.span = span}, double(i));
  reports[1] = second_of({.span = span, .unknown = {{span, State::no_floor}}}, 1);
  reports[1].gaps = 1;
  for (Bin& bin : reports[1].surveys[0].bins) bin.mean *= 100;
  reports[2].holes = {recalled_hole({470e6, 473e6}, -90)};
  reports[2].occupied = {made_signal({473e6, 476e6}, -20)};
  write_run(folder_.path("h.db"), reports);
  EXPECT_NEAR(exported("--calibration-db 0").at(471'000), -80, 0.5);
  EXPECT_NEAR(exported("--calibration-db 0").at(474'000), -20 - to_db(3e6 / made_bin_hz), 0.5);
  EXPECT_EQ(run("channels h.db --width 200k --count 1 --json").lines("channel").at(0)["watched_s"], 5);
  EXPECT_THAT(run("channels h.db --width 200k --min-seen 90").err, HasSubstr("No channel was found"));
}

TEST_F(ScanExport, ItReplacesItsOwnFileAndNoOtherScanners) {
  log({{1, {.span = span}}});
  for (const std::string format : {"wwb", "wwb", "wsm", "wwb"})
    EXPECT_EQ(run("export h.db -o scan.csv --as " + format).status, 0);
  folder_.write("theirs.csv", "470.000,-98.51\n470.025,-98.52\n");
  for (const auto& [options, cause] :
       std::map<std::string, std::string>{{"--as wwb -o theirs.csv", "would overwrite"},
                                          {"--as wwb -o h.db", "would overwrite"},
                                          {"--as wwb", "name the file"},
                                          {"-o x.csv", "--as wwb"},
                                          {"--as wwb --step 10k -o x.csv", "--step"},
                                          {"--as wwb --step 25.5k -o x.csv", "whole kilohertz"}}) {
    const Outcome outcome = run("export h.db " + options);
    EXPECT_EQ(outcome.status, 2) << options;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

}  // namespace
}  // namespace mpsense
