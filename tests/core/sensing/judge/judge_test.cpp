#include "core/sensing/judge/judge.h"

#include <gmock/gmock.h>

#include <random>

#include "core/dsp/random.h"
#include "core/formats/explanation.h"
#include "core/formats/report_json.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

// Inside a test, `Run` would name the test's own method.
using BinSpan = Run;

static_assert(!std::is_default_constructible_v<Hole> && !std::is_constructible_v<Hole, Band, double> &&
              !std::is_aggregate_v<Hole>);

constexpr Testimony a_proof{"test", Claim::proof};
constexpr Testimony a_weak_proof{"test", Claim::proof, "", State::masked};
constexpr Testimony a_signal{"test", Claim::signal};
constexpr Testimony a_doubt{"test", Claim::objection, "", State::no_floor};
constexpr Testimony a_loss{"test", Claim::objection, "", State::outage};
constexpr Testimony a_blind_spot{"test", Claim::blindness, "", State::dc};
constexpr Testimony a_note{"test", Claim::note};

/// 100 bins of 1 Hz, with a floor of 1, in which a tone of `sensitivity` would show.
Survey flat_survey(double lo_hz, float sensitivity = 1) {
  return {lo_hz + 0.5, 1, 1,
          std::vector<Bin>(100, {.mean = 1, .floor = 1, .threshold = 2, .sensitivity = sensitivity})};
}

View unproved_view(const Survey& survey) {
  const Band band{survey.first_hz - 0.5, survey.first_hz + 99.5};
  return {Evidence(survey, band, band.center_hz()), band, band, band.center_hz() + 0.5};
}

/// Bins with a mean of 3 or more hold a signal.
View proved_view(const Survey& survey) {
  View view = unproved_view(survey);
  view.evidence.add(a_proof);
  view.evidence.add_where(a_signal, [&](size_t k) { return survey.bins[k].mean >= 3; });
  return view;
}

Report judged_by(Judge& judge, const std::vector<View>& views, Band span = {0, 100}) {
  Report report{.span = span};
  judge.judge(views, {}, {&span, 1}, report);
  EXPECT_TRUE(tiles(report));
  return report;
}

Report judged(const std::vector<View>& views, Band span = {0, 100}, HolePolicy policy = {}) {
  Judge judge(std::move(policy));
  return judged_by(judge, views, span);
}

State state_at(const Report& report, double hz) {
  return explanation_of(report, hz).verdict;
}

TEST(Judge, MakesNoHoleWithoutAProof) {
  Survey survey = flat_survey(0);
  for (Bin& bin : survey.bins) bin.state = State::hole;
  View view = unproved_view(survey);
  view.evidence.add(a_note);
  EXPECT_TRUE(judged({view}).holes.empty());
  view.evidence.add(a_proof, BinSpan{10, 20});
  ASSERT_EQ(judged({view}).holes.size(), 1);
  EXPECT_EQ(judged({view}).holes[0].band, (Band{10, 20}));
}

TEST(Judge, BelievesNoObjectionThatCallsItsBandAHole) {
  View view = proved_view(flat_survey(0));
  view.evidence.add(Testimony{"test", Claim::objection, "", State::hole});
  EXPECT_TRUE(judged({view}).holes.empty());
}

TEST(Judge, LetsBlindnessYieldToAClearViewButNeverAnObjectionOrASignal) {
  View view = proved_view(flat_survey(0));
  view.evidence.add(a_blind_spot, BinSpan{20, 70});
  view.evidence.add(a_doubt, BinSpan{70, 80});
  view.evidence.add(a_signal, BinSpan{80, 90});
  const Report report = judged({view, proved_view(flat_survey(40))}, {0, 140});
  EXPECT_EQ(state_at(report, 30), State::dc);
  EXPECT_EQ(state_at(report, 60), State::hole);
  EXPECT_EQ(state_at(report, 75), State::no_floor);
  EXPECT_EQ(state_at(report, 85), State::occupied);
}

TEST(Judge, TakesASignalForAnImageOnlyWhenItsMirrorIsFoundAndAnotherTuningSeesNothing) {
  Survey survey = flat_survey(0);
  survey.bins[80].mean = 10;
  const View other = proved_view(flat_survey(40));
  EXPECT_EQ(state_at(judged({proved_view(survey), other}), 80.5), State::occupied);
  survey.bins[20].mean = 100;
  EXPECT_EQ(state_at(judged({proved_view(survey), other}), 80.5), State::occupied) << "the mirror is too weak";
  survey.bins[20].mean = 1e5;
  EXPECT_EQ(state_at(judged({proved_view(survey), other}), 80.5), State::hole);
  EXPECT_EQ(state_at(judged({proved_view(survey)}), 80.5), State::occupied);
}

TEST(Judge, TakesNoPartOfASignalForAnImageWhenAnotherTuningSawTheRest) {
  Survey survey = flat_survey(0);
  survey.bins[20].mean = survey.bins[21].mean = 5;
  survey.bins[79].mean = survey.bins[80].mean = 1e4;
  Survey other = flat_survey(10);
  other.bins[69].mean = other.bins[70].mean = 1e4;
  EXPECT_EQ(state_at(judged({proved_view(survey), proved_view(other)}), 20.5), State::hole);
  other.bins[11].mean = 5;
  EXPECT_EQ(state_at(judged({proved_view(survey), proved_view(other)}), 20.5), State::occupied);
}

TEST(Judge, ExplainsAnImageAsAWholeOrNotAtAll) {
  Survey survey = flat_survey(0);
  for (size_t k = 75; k < 85; ++k) {
    survey.bins[k].mean = 10;
    survey.bins[100 - k].mean = 1e5;
  }
  View other = proved_view(flat_survey(30));
  other.evidence.add(a_blind_spot, BinSpan{49, 52});
  const Report explained = judged({proved_view(survey), other});
  EXPECT_EQ(explained.occupied.size(), 1);
  EXPECT_EQ(state_at(explained, 76.5), State::hole);
  EXPECT_EQ(state_at(explained, 80.5), State::dc) << "neither tuning saw it clear";
  survey.bins[85].mean = 10;
  EXPECT_EQ(state_at(judged({proved_view(survey), other}), 76.5), State::occupied) << "one bin has no mirror";
}

TEST(Judge, TakesASignalForTheSkirtOfADcSpikeOnlyWhenTheOtherTuningHasItToo) {
  Survey survey = flat_survey(0);
  Survey other = flat_survey(30);
  survey.bins[57].mean = 10;
  EXPECT_EQ(state_at(judged({proved_view(survey), proved_view(other)}), 57.5), State::occupied);
  other.bins[57].mean = 8;
  EXPECT_EQ(state_at(judged({proved_view(survey), proved_view(other)}), 57.5), State::hole);
}

TEST(Judge, TakesASignalAtAnEdgeForAnAliasOnlyWhenItsSourceIsFound) {
  Survey survey = flat_survey(100);
  survey.bins[95].mean = 10;
  View view = proved_view(survey);
  view.usable = {110, 190};
  Survey below = flat_survey(20);
  const View above = proved_view(flat_survey(160));
  EXPECT_EQ(state_at(judged({proved_view(below), view, above}, {20, 260}), 195.5), State::occupied);
  below.bins[75].mean = 100;
  EXPECT_EQ(state_at(judged({proved_view(below), view, above}, {20, 260}), 195.5), State::hole);
}

TEST(Judge, OffersNoHoleWhereOneTuningSawABurstThroughItsFiltersEdge) {
  const auto verdict = [](float duty, float source) {
    Survey survey = flat_survey(100);
    survey.bins[95] = {.mean = 10, .floor = 1, .duty = duty};
    View view = proved_view(survey);
    view.heard = view.usable = {110, 190};
    Survey below = flat_survey(20);
    below.bins[75].mean = source;
    return state_at(judged({proved_view(below), view, proved_view(flat_survey(160))}, {20, 260}), 195.5);
  };
  EXPECT_EQ(verdict(0.3F, 1), State::edge);
  EXPECT_EQ(verdict(0.3F, 100), State::hole) << "an alias";
  EXPECT_EQ(verdict(1, 1), State::hole) << "the tuning above could not have missed a steady signal";
}

TEST(Judge, KeepsASignalThatIsNarrowerThanTheBinsOfTheOtherView) {
  Survey fine{40.05, 0.1, 1, flat_survey(0).bins};
  View view{Evidence(fine, {40, 50}), {40, 50}, {40, 50}};
  view.evidence.add(a_proof);
  view.evidence.add(a_signal, BinSpan{51, 52});
  EXPECT_EQ(state_at(judged({proved_view(flat_survey(0)), view}), 45.15), State::occupied);
}

TEST(Judge, HoldsAProofToTheUsersLevelInPlaceOfTheRuleOnMasking) {
  View dull = unproved_view(flat_survey(0, 100));
  dull.evidence.add(a_weak_proof);
  EXPECT_EQ(state_at(judged({dull}), 10), State::masked);
  EXPECT_EQ(state_at(judged({dull}, {0, 100}, {.free_below_dbfs = 21}), 10), State::hole);
  EXPECT_EQ(state_at(judged({proved_view(flat_survey(0, 100))}, {0, 100}, {.free_below_dbfs = 19}), 10),
            State::masked);
  EXPECT_NEAR(judged({dull, proved_view(flat_survey(0, 10))}).holes.at(0).sensitivity_dbfs, 10, 1e-6);
}

TEST(Judge, KeepsThePartOfAHoleThatMeetsARule) {
  Survey survey = flat_survey(0);
  survey.bins[40].sensitivity = 100;
  const auto vet = [](const Hole& hole, const Survey& /*survey*/) {
    return hole.sensitivity_dbfs > 10 ? std::optional(Finding{a_doubt, hole.band}) : std::nullopt;
  };
  const Report report = judged({proved_view(survey)}, {0, 100}, {.vet = vet});
  EXPECT_EQ(state_at(report, 40.5), State::masked);
  ASSERT_EQ(report.holes.size(), 2);
  EXPECT_GT(share_in(report.holes, {0, 100}), 0.8);
  for (const Hole& hole : report.holes) EXPECT_EQ(hole.sensitivity_dbfs, 0);
}

TEST(Judge, CutsIgnoredBandsAndChannelsOutOfHolesAtTheirExactEdges) {
  View view = proved_view(flat_survey(0));
  view.evidence.add({a_signal, {50.7, 60.2}});
  const Report report = judged({view}, {0, 100}, {.ignored = {{55, 70.5}, {10.2, 10.3}, {56, 57}, {-5, 1}}});
  std::vector<Band> holes(report.holes.size());
  std::ranges::transform(report.holes, holes.begin(), &Hole::band);
  EXPECT_THAT(holes, testing::ElementsAre(Band{1, 10.2}, Band{10.3, 50.7}, Band{70.5, 100}));
  ASSERT_EQ(report.occupied.size(), 1);
  EXPECT_EQ(report.occupied[0].band, (Band{50.7, 60.2}));
  EXPECT_EQ(state_at(report, 65), State::ignored);
}

TEST(Judge, KeepsABandClosedUntilALookIsDeepEnoughToHaveFoundItsSignal) {
  Survey survey = flat_survey(0);
  survey.bins[30].mean = 5;
  Judge judge({});
  EXPECT_EQ(state_at(judged_by(judge, {proved_view(survey)}), 30.5), State::occupied);
  View blind = proved_view(flat_survey(0));
  blind.evidence.add(a_loss);
  for (int i = 0; i < 10; ++i) {
    const Report shallow = judged_by(judge, {proved_view(flat_survey(0, 40))});
    EXPECT_EQ(state_at(shallow, 30.5), State::remembered);
    EXPECT_EQ(state_at(shallow, 60), State::hole);
    EXPECT_TRUE(judged_by(judge, {blind}).holes.empty());
  }
  EXPECT_EQ(share_in(judged_by(judge, {proved_view(flat_survey(0))}).holes, {0, 100}), 1);
}

TEST(Judge, ExplainsAVerdictByEveryFindingThatCoversIt) {
  Scene scene = quiet_scene();
  scene.emitters = {tone_at(200e3, -40)};
  const Report report = scan_scene(scene);
  const Json busy = explanation_object(report, 200e3, {});
  EXPECT_EQ(busy["verdict"], "occupied");
  EXPECT_EQ(busy["findings"][0]["claim"], "signal");
  EXPECT_NEAR(busy["findings"][0]["power_dbfs"], -40, 0.3);
  const Json quiet = explanation_object(report, -200e3, {.calibration_db = -10});
  EXPECT_EQ(quiet["verdict"], "hole");
  EXPECT_NEAR(quiet["findings"][0]["floor_dbm"], -70, 0.3);
  std::vector<std::string> checks;
  for (const Json& finding : quiet["findings"]) checks.push_back(finding["check"]);
  EXPECT_THAT(checks, testing::IsSupersetOf({"energy", "floor", "level", "health", "losses", "memory"}));
  EXPECT_THAT(explanation_text(report, -200e3, {}), testing::HasSubstr("-200 kHz is in a hole"));
}

/// Random findings on four tunings that overlap. Their signals are alike, so none is another's image.
struct RandomViews {
  struct Said {
    size_t view = 0;
    Testimony says;
    BinSpan bins;
  };
  static constexpr size_t views = 4;

  explicit RandomViews(uint64_t seed) : random(seed) {
    for (size_t i = 0; i < views; ++i) {
      surveys.push_back(flat_survey(37.3 * double(i), 1 + float(random.below(8))));
      const size_t weak_from = random.below(200);
      said.push_back({i, a_proof, {0, weak_from}});
      said.push_back({i, a_weak_proof, {weak_from, 100}});
    }
    for (size_t i = random.below(12); i > 0; --i) said.push_back(any_finding());
    if (random.below(2) == 0) policy.free_below_dbfs = 6;
    if (random.below(2) == 0) policy.ignored = {{double(random.below(90)), 90.5}};
  }

  Said any_finding() {
    const std::array kinds{a_signal, a_doubt, a_loss, a_blind_spot, a_note};
    const size_t first = random.below(100);
    return {random.below(views), kinds.at(random.below(kinds.size())), {first, first + 1 + random.below(30)}};
  }

  [[nodiscard]] Report report(std::span<const size_t> order) const {
    std::vector<View> all;
    for (const size_t i : order) {
      View& view = all.emplace_back(unproved_view(surveys[i]));
      for (const Said& one : said) {
        if (one.view == i) view.evidence.add(one.says, one.bins);
      }
    }
    return judged(all, {0, 220}, policy);
  }

  Random random;
  std::vector<Survey> surveys;
  std::vector<Said> said;
  HolePolicy policy;
};

constexpr std::array<size_t, RandomViews::views> rising_order{0, 1, 2, 3};

TEST(Judge, NeverEnlargesAHoleForAnotherSignalObjectionBlindnessOrLoss) {
  int smaller = 0;
  for (uint64_t seed = 0; seed < 300; ++seed) {
    RandomViews one(seed);
    const Report before = one.report(rising_order);
    one.said.push_back(one.any_finding());
    const Report after = one.report(rising_order);
    for (const Hole& hole : after.holes) EXPECT_NEAR(share_in(before.holes, hole.band), 1, 1e-9) << seed;
    smaller += int(share_in(after.holes, after.span) < share_in(before.holes, before.span));
  }
  EXPECT_GT(smaller, 100);
}

TEST(Judge, GivesOneReportWhateverTheOrderOfWitnessesAndTunings) {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    RandomViews one(seed);
    const std::string report = report_json(one.report(rising_order), {});
    std::mt19937_64 shuffler(seed);
    auto order = rising_order;
    std::ranges::shuffle(order, shuffler);
    std::ranges::shuffle(one.said, shuffler);
    EXPECT_EQ(report_json(one.report(order), {}), report) << seed;
  }
}

}  // namespace
}  // namespace mpsense
