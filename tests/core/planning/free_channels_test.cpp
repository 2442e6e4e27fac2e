#include "core/dsp/random.h"
#include "tests/core/planning/brute_margins.h"
#include "tests/core/planning/made_spectra.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::UnorderedElementsAre;

TEST(CarrierSet, APlaceIsOpenJustWhenBruteForceFindsNoProductInTheWay) {
  Random random(1);
  std::array<int, 2> outcomes{};
  for (int trial = 0; trial < 30; ++trial) {
    // Half of the trials span several octaves, where sums of carriers count too.
    const double first_hz = trial % 2 == 0 ? 470e6 : 2e6;
    std::vector<Band> places(150);
    for (size_t i = 0; i < places.size(); ++i) {
      const double hz = first_hz + 100e3 * double(i) + 25e3 * double(random.below(3));
      places[i] = {hz - 1e3, hz + 1e3};
    }
    const auto margin = [&] { return 50e3 * double(random.below(4)); };
    const Margins margins{2 * margin(), margin(), margin(), margin()};
    // Two fixed carriers, far enough apart, each with margins of its own.
    std::vector<double> fixed_hz;
    std::vector<Carrier> fixed;
    for (const size_t first : {20, 80}) {
      const double hz = fixed_hz.emplace_back(places[first + random.below(10)].center_hz() + 10e3);
      fixed.push_back({{hz, hz}, {2 * margin(), margin(), margin(), margin()}});
    }
    CarrierSet set(places, margins, fixed);
    for (int step = 0; step < 7; ++step) {
      std::vector<double> hz = fixed_hz;
      for (const size_t place : set.chosen()) hz.push_back(places[place].center_hz());
      hz.push_back(0);
      std::vector<Margins> own{fixed[0].margins, fixed[1].margins};
      own.resize(hz.size(), margins);
      std::vector<size_t> open;
      for (size_t place = 0; place < places.size(); ++place) {
        hz.back() = places[place].center_hz();
        ASSERT_EQ(set.is_open(place), keeps_margins(hz, own)) << trial << ' ' << step << ' ' << hz.back();
        ++outcomes.at(size_t(set.is_open(place)));
        if (set.is_open(place)) open.push_back(place);
      }
      if (step == 4 || open.empty()) {
        set.remove(set.chosen().at(0));
      } else {
        set.add(open[random.below(open.size())]);
      }
    }
  }
  EXPECT_GT(std::ranges::min(outcomes), 3000);
}

class FreeChannels : public MadeHistory {
 protected:
  /// Checks on the way that each channel lies in a hole of every report.
  [[nodiscard]] std::vector<double> centres_in_holes(const std::string& options) const {
    std::vector<double> centres;
    for (const Json& line : run("channels h.db --json " + options).lines("channel")) {
      const Band band{line["lo_hz"], line["hi_hz"]};
      for (const Report& report : reports_) {
        EXPECT_TRUE(std::ranges::any_of(report.holes, [&](const Hole& hole) { return hole.band.covers(band); }))
            << line << " at " << report.offset_s;
      }
      EXPECT_EQ(line["center_hz"], band.center_hz());
      centres.push_back(line["center_hz"]);
    }
    return centres;
  }
  [[nodiscard]] std::vector<std::string> labels(const std::string& options) const {
    std::vector<std::string> names;
    for (const Json& line :
         run("channels h.db --json --plan uhf-tv-us --clearance 0 " + options).lines("channel"))
      names.push_back(line["label"]);
    return names;
  }
};

TEST_F(FreeChannels, ThirtyLieInHolesAndClearOfEveryProduct) {
  MadeAir air{
      .span = {470e6, 608e6},
      .signals = {made_signal({482e6, 488e6}), made_signal({501.1e6, 501.3e6}), made_signal({530e6, 536e6})},
      .unknown = {{{560e6, 570e6}, State::masked}}};
  MadeAir burst = air;
  burst.signals.insert(burst.signals.begin(), made_signal({470.3e6, 474e6}));
  log({{3, air}, {1, burst}, {3, air}});
  std::vector<double> centres = centres_in_holes("--count 30 --width 200k");
  EXPECT_EQ(centres.size(), 30);
  EXPECT_TRUE(all_keep_margins(centres, {350e3, 100e3, 100e3}));
  for (const double hz : centres) EXPECT_EQ(std::fmod(hz, 25e3), 0);

  centres = centres_in_holes(
      "--count 10 --width 200k --raster 125k --spacing 1M --clearance 275k --three-tone-clearance 60k "
      "--fifth-clearance 90k --fixed 501.2M --fixed 475500000,478200000");
  EXPECT_EQ(centres.size(), 10);
  for (const double hz : centres) EXPECT_EQ(std::fmod(hz, 125e3), 0);
  centres.insert(centres.end(), {501.2e6, 475.5e6, 478.2e6});
  EXPECT_TRUE(all_keep_margins(centres, {1e6, 275e3, 60e3, 90e3}));
}

TEST_F(FreeChannels, AsManyFitAsTheShortestGolombRulerHasMarks) {
  // The shortest rulers of 6 and 7 marks are 17 and 25 steps long, and this band is 17 steps and a channel.
  log({{1, {.span = {469.9e6, 473.5e6}}}});
  const std::string options = "--count 7 --width 200k --raster 200k --spacing 200k";
  const std::vector<double> centres = centres_in_holes(options);
  EXPECT_EQ(centres.size(), 6);
  EXPECT_TRUE(all_keep_margins(centres, {200e3, 100e3, 100e3}));
  const Outcome outcome = run("channels h.db " + options);
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("Only 6 of the 7"), HasSubstr("18 free"), HasSubstr("--clearance")));
}

TEST_F(FreeChannels, TheLongestAndThenTheSurestComeFirst) {
  const MadeAir air{.span = {470e6, 500e6}, .signals = {made_signal({482e6, 488e6})}};
  MadeAir hidden = air;
  hidden.unknown = {{{470e6, 471e6}, State::masked}};
  log({{3, hidden}, {7, air}});
  // The receiver is 10 dB deafer below 493 MHz than above 494 MHz.
  folder_.write("levels.csv", "470M,-20\n493M,-20\n494M,-30\n500M,-30\n");
  EXPECT_THAT(labels("--calibration levels.csv --band 470M:488M"), ElementsAre("TV 15", "TV 14"));
  const std::vector<std::string> ranked = labels("--calibration levels.csv");
  ASSERT_EQ(ranked.size(), 4);
  EXPECT_EQ(ranked.front(), "TV 18");
  EXPECT_EQ(ranked.back(), "TV 14");
  EXPECT_THAT(run("channels h.db --plan uhf-tv-us --clearance 0").err,
              HasSubstr("1 of these channels could not be seen for up to 30% of the time"));
  EXPECT_THAT(labels("--min-seen 99%"), UnorderedElementsAre("TV 15", "TV 17", "TV 18"));
  EXPECT_THAT(labels("--min-duration 8"), UnorderedElementsAre("TV 15", "TV 17", "TV 18"));
}

TEST_F(FreeChannels, EmptySpectrumComesBeforeAGapBetweenStrongSignals) {
  log({{1, {.signals = {made_signal({470e6, 476e6}, -30), made_signal({478e6, 482e6}, -30)}}}});
  // The signals stand 60 dB above the sensitivity, and so count for 30 widths.
  const std::vector<double> centres = centres_in_holes("--count 5 --width 200k");
  ASSERT_EQ(centres.size(), 5);
  EXPECT_GT(std::ranges::min(centres), 487.5e6);
  EXPECT_NEAR(centres_in_holes("--count 1 --width 200k --band 470M:482M").at(0), 477e6, 0.6e6);
}

TEST_F(FreeChannels, ABandWhereNobodyMaySendComesLastAndIsPointedOut) {
  log({{1, {.span = {608e6, 616e6}}}});
  EXPECT_GT(centres_in_holes("--count 1 --width 200k").at(0), 614e6);
  EXPECT_EQ(run("channels h.db --count 1 --width 200k").err, "");
  const auto rule = AllOf(HasSubstr("Nobody may send in 608 to 614 MHz in the US"), HasSubstr("US246"));
  EXPECT_THAT(run("channels h.db --count 8 --width 200k").err, rule);
  EXPECT_THAT(run("report h.db -o -").out, rule);
}

TEST_F(FreeChannels, ARareSignalRulesAChannelOutUnlessThatIsAllowed) {
  const MadeAir quiet{.span = {470e6, 482e6}};
  log({{4, quiet},
       {1, {.span = quiet.span, .signals = {made_signal({471e6, 471.2e6})}}},
       {4, quiet},
       {1, {.span = quiet.span, .signals = {made_signal({477e6, 477.2e6})}}}});
  EXPECT_THAT(labels(""), ElementsAre());
  EXPECT_THAT(run("channels h.db --plan uhf-tv-us").err, HasSubstr("2 touched by a signal"));
  EXPECT_THAT(labels("--max-busy 15"), ElementsAre("TV 14")) << "the other signal is still on";
  EXPECT_THAT(labels("--last 3"), ElementsAre("TV 14"));
}

TEST_F(FreeChannels, NothingIsOfferedWhereNothingWasSeen) {
  log({{2, {.unknown = {{{470e6, 480e6}, State::no_floor}, {{480e6, 493e6}, State::dc}}}}});
  EXPECT_THAT(centres_in_holes("--width 1M --raster 500k"), ElementsAre(493.5e6));
  EXPECT_THAT(centres_in_holes("--width 1M --raster 500k --guard 1k"), ElementsAre());
  EXPECT_THAT(run("channels h.db --width 2M").err,
              AllOf(HasSubstr("No channel"), HasSubstr("not wholly seen")));
  EXPECT_THAT(labels(""), ElementsAre()) << "most of the plan lies outside the band";
}

TEST_F(FreeChannels, ASenselessRequestIsExplained) {
  log({{1, {}}});
  for (const auto& [options, cause] :
       std::map<std::string, std::string>{{"--count 3", "--width"},
                                          {"--plan fm --raster 25k", "--raster needs --width"},
                                          {"--width 200k --fixed 480.5", "did you mean 480.5M?"},
                                          {"--width 200k --fixed 480M,x", "'x' is not a frequency"},
                                          {"--width 200k --count 201", "--count"},
                                          {"--width 10", "coarser --raster"}}) {
    const Outcome outcome = run("channels h.db " + options);
    EXPECT_EQ(outcome.status, 2) << options;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  EXPECT_THAT(run("channels h.db --width 200k --count 1 --fixed 480M,481M,482M").err,
              HasSubstr("The fixed carrier at 482 MHz breaks a margin"));
}

}  // namespace
}  // namespace mpsense
