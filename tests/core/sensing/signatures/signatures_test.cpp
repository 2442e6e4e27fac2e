#include <gmock/gmock.h>

#include <cstring>

#include "core/sensing/signatures/candidates.h"
#include "core/sensing/signatures/surprise.h"
#include "tests/core/sensing/signatures/air.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

/// GNU Radio's signal under noise, through a receiver whose crystal is `ppm` off.
Report scan_gnu_radio(const std::string& standard, double rate_hz, double center_hz, double width_hz,
                      double duration_s, double snr_db, double ppm) {
  const TempFolder folder;
  const Outcome made = run_shell(
      folder, fmt::format("/usr/bin/python3 {}/../core/sensing/signatures/transmit.py {} {:.0f} x.cf32",
                          MPSENSE_TEST_DATA, standard, duration_s * rate_hz));
  EXPECT_EQ(made.status, 0) << made.err;
  const std::string bytes = read_file(folder.path("x.cf32"));
  Floats signal(bytes.size() / sizeof(float));
  std::memcpy(signal.data(), bytes.data(), bytes.size());
  double energy = 0;
  for (const float part : signal) energy += squared(part);
  const Scene scene = air_at(center_hz * (1 + ppm * 1e-6), rate_hz * (1 + ppm * 1e-6), duration_s);
  Floats samples = render_scene(scene);
  samples.resize(signal.size());
  add_scaled(
      signal,
      float(std::sqrt(from_db(air_noise_dbfs_hz + snr_db) * width_hz * double(signal.size()) / 2 / energy)),
      samples);
  return scan_samples(samples, scene);
}

TEST(Signatures, FindsGnuRadiosDvbTUnderTheNoiseInATenthOfASecond) {
  const Report report = scan_gnu_radio("dvb-t", 64e6 / 7, 602e6, 7.61e6, 0.1, -19, 60);
  EXPECT_EQ(verdict_at(report, 600e6), "dvb-t");
  EXPECT_EQ(share_in(report.holes, {598.1e6, 605.9e6}), 0);
  EXPECT_TRUE(tiles(report));
}

TEST(Signatures, GnuRadiosP1NamesDvbT2UnderTheNoiseAndInAModeThatDvbTShares) {
  // The first frame starts 11.5 ms in. At -13 dB, its prefix would need several times as long.
  for (const double snr_db : {-13, 5}) {
    const Report report = scan_gnu_radio("dvb-t2", 64e6 / 7, 602e6, 64e6 / 7, 0.014, snr_db, 25);
    EXPECT_EQ(verdict_at(report, 600e6), "dvb-t2") << snr_db;
    EXPECT_EQ(share_in(report.holes, {598.1e6, 605.9e6}), 0);
  }
}

TEST(Signatures, FindsGnuRadiosAtscUnderTheNoiseAndMeasuresIt) {
  const Report report = scan_gnu_radio("atsc", 4.5e6 * 684 / 286, 539e6, 5.38e6, 0.5, -18, -60);
  EXPECT_EQ(verdict_at(report, 540e6), "atsc");
  EXPECT_EQ(share_in(report.holes, {536.1e6, 541.9e6}), 0);
  EXPECT_GT(share_in(report.holes, {542.1e6, 543.2e6}), 0.9);
  const auto signal = std::ranges::find(report.occupied, "atsc", &Signal::standard);
  ASSERT_NE(signal, report.occupied.end());
  EXPECT_NEAR(signal->snr_db, -18, 3);
}

TEST(Signatures, NamesNothingInAThousandReportsOfNoiseWithSpurs) {
  size_t reports = 0;
  for (const double center_hz : {531e6, 222e6, 806e6, 2437e6}) {
    Scene scene = air_at(center_hz, 2.4e6, 3.0, uint64_t(center_hz));
    // A spur where an ATSC pilot would be.
    scene.emitters.push_back(tone_at(530.3094e6, -80));
    for (const Report& report : scan_reports(scene, {.interval_s = 0.012})) {
      ++reports;
      for (const Signal& signal : report.occupied)
        EXPECT_EQ(signal.standard, "") << center_hz << ' ' << report.offset_s;
      EXPECT_GT(share_in(report.holes, report.span), 0.85) << center_hz << ' ' << report.offset_s;
    }
  }
  EXPECT_GE(reports, 1000);
}

struct Hidden {
  std::string standard;
  size_t mode;
  double hz;
  std::string name;
  double width_hz = 0;
};

TEST(Signatures, EachStandardIsFoundAtTheDepthThatAHoleStatesWithPartOfItInView) {
  for (const Hidden& hidden : {Hidden{"dvb-t", 4, 746e6, "dvb-t"},
                               {"dvb-t2", 17, 746e6, "dvb-t2"},
                               {"isdb-t", 8, 707e6, "isdb-t"},
                               {"atsc", 0, 63e6, "atsc"},
                               {"atsc3", 18, 63e6, "atsc"},
                               {"dab", 1, 227.36e6, "dab"},
                               {"lte", 0, 1842.5e6, "lte", 1.08e6},
                               {"nr", 0, 3901e6, "nr", 3.6e6}}) {
    SCOPED_TRACE(hidden.standard);
    ScanPlan plan;
    plan.signatures.standards = std::vector{standard_named(hidden.standard)};
    const double probe_hz = hidden.hz + 0.1e6;
    const auto depth = depth_at(scan_scene(air_at(hidden.hz, 2.4e6, 0.25), plan), probe_hz, hidden.standard);
    ASSERT_TRUE(depth);
    EXPECT_LT(*depth, 0);
    int found = 0;
    int found_far_below = 0;
    for (uint64_t seed = 1; seed <= 5; ++seed) {
      Scene scene = air_at(hidden.hz, 2.4e6, 0.25, seed);
      scene.emitters.push_back(transmitter(hidden.standard, hidden.mode, hidden.hz, *depth, hidden.width_hz));
      scene.emitters.back().pilots.clear();
      found += int(verdict_at(scan_scene(scene, plan), probe_hz) == hidden.name);
      scene.emitters.back().power_dbfs -= 7;
      found_far_below += int(seed < 2 && verdict_at(scan_scene(scene, plan), probe_hz) != "hole");
    }
    EXPECT_GE(found, 4);
    EXPECT_EQ(found_far_below, 0);
  }
}

TEST(Signatures, TheDepthBesideASignalThatCoversMostOfTheChannelIsStillTrue) {
  for (const auto& [standard, mode, hz] : {std::tuple{"atsc", 0, 503e6}, {"dvb-t", 4, 746e6}}) {
    ScanPlan plan{.bands = {{hz - 2.9e6, hz + 2.9e6}}};
    plan.signatures.standards = std::vector{standard_named(standard)};
    Scene scene = air_at(hz, 9.2e6, 0.12);
    const double clear_db = depth_at(scan_scene(scene, plan), hz - 2e6, standard).value_or(0);
    scene.emitters.push_back({Emitter::Kind::noise, {hz + 1.2e6}, -48, 4.6e6});
    const double covered_db = depth_at(scan_scene(scene, plan), hz - 2e6, standard).value_or(99);
    // Three fifths or more lie under a signal that is 5 dB above the noise.
    EXPECT_GT(covered_db, clear_db + 2) << standard;
    ASSERT_LT(covered_db, 0) << standard;
    scene.emitters.push_back(transmitter(standard, mode, hz, covered_db));
    scene.emitters.back().pilots.clear();
    EXPECT_NE(verdict_at(scan_scene(scene, plan), hz - 2e6), "hole") << standard;
  }
  Scene scene = air_at(503e6, 9.2e6, 0.05);
  scene.emitters.push_back({Emitter::Kind::noise, {504.2e6}, -30, 4.6e6});
  const Report report = scan_scene(scene, {.bands = {{500.1e6, 505.9e6}}});
  EXPECT_EQ(verdict_at(report, 501e6), "hole");
  EXPECT_FALSE(depth_at(report, 501e6, "atsc"));
}

TEST(Signatures, AMicrophoneOnThePilotCostsTheDepthThatRestsOnIt) {
  ScanPlan plan{.interval_s = 0.1, .bands = {{500.1e6, 505.9e6}}};
  plan.signatures.standards = std::vector{standard_named("atsc")};
  Scene scene = air_at(503e6, 8e6, 0.1);
  const double clear_db = depth_at(scan_scene(scene, plan), 505e6, "atsc").value_or(0);
  scene.emitters.push_back({Emitter::Kind::noise, {500.3e6}, -37, 200e3});
  const double covered_db = depth_at(scan_scene(scene, plan), 505e6, "atsc").value_or(99);
  ASSERT_LT(covered_db, 0);
  scene.emitters.push_back(transmitter("atsc", 0, 503e6, covered_db));
  EXPECT_NE(verdict_at(scan_scene(scene, plan), 505e6), "hole");

  // A station that was found by its pilot is not ruled out while that is covered.
  scene.duration_s = 0.6;
  scene.emitters.back() = transmitter("atsc", 0, 503e6, clear_db + 4);
  scene.emitters.end()[-2].start_s = 0.1;
  for (const Report& report : scan_reports(scene, plan)) EXPECT_NE(verdict_at(report, 505e6), "hole");
}

TEST(Signatures, AWeakCarrierThatSticksOutFromUnderAStrongSignalLeavesNoHoleThere) {
  ScanPlan plan;
  plan.signatures.standards = std::vector{standard_named("lte")};
  for (const double snr_db : {-8, -5}) {
    Scene scene = air_at(1842.5e6, 15.36e6, 0.3);
    scene.emitters.push_back({Emitter::Kind::noise, {1840e6}, -25, 4.5e6});
    scene.emitters.push_back(transmitter("lte", 0, 1842.4e6, snr_db));
    const Report report = scan_scene(scene, plan);
    EXPECT_EQ(share_in(report.holes, {1842.3e6, 1842.94e6}), 0) << snr_db;
    EXPECT_GT(share_in(report.holes, {1844.5e6, 1848e6}), 0.9) << snr_db;
  }
}

TEST(Signatures, TwoWeakStationsWhoseChannelsOverlapAreBothFound) {
  Scene scene = air_at(480e6, 16e6, 0.1);
  scene.emitters.push_back(transmitter("dvb-t", 3, 482e6, -6));
  scene.emitters.push_back(transmitter("atsc", 0, 479e6, -9));
  EXPECT_EQ(share_in(scan_scene(scene).holes, {476.1e6, 485.9e6}), 0);
}

TEST(Signatures, AHoleThatReachesIntoAChannelOutOfViewDoesNotRuleItOut) {
  ScanPlan plan;
  plan.signatures.standards = std::vector{standard_named("dab")};
  EXPECT_TRUE(depth_at(scan_scene(air_at(227.36e6, 1.8e6, 0.1), plan), 227.5e6, "dab"));
  const Report report = scan_scene(air_at(227.36e6, 2.1e6, 0.1), plan);
  EXPECT_TRUE(depth_at(report, 227.5e6, "dab"));
  EXPECT_EQ(verdict_at(report, 228.35e6), "hole");
  EXPECT_FALSE(depth_at(report, 228.35e6, "dab"));
}

TEST(Signatures, EveryLawFindsASignalThatFillsTheRadio) {
  for (const double snr_db : {-10, 30}) {
    Scene scene = air_at(746e6, 2.4e6, 0.06);
    scene.emitters.push_back(transmitter("dvb-t", 3, 746e6, snr_db));
    for (const EngineSettings& engine :
         {EngineSettings{Backend::fft}, {.law = Law::exp}, {.law = Law::square}, {.law = Law::relu}}) {
      const Report report = scan_scene(scene, {}, engine);
      ASSERT_EQ(report.occupied.size(), 1);
      EXPECT_EQ(report.occupied[0].standard, "dvb-t");
      EXPECT_EQ(report.holes.size(), 0);
    }
  }
}

TEST(Signatures, AWeakChannelIsFoundThroughEchoesBesideAStrongOneAndAnEmptyOneStaysFree) {
  Scene scene = air_at(530e6, 25e6, 0.1);
  scene.emitters.push_back(transmitter("dvb-t", 5, 530e6, 35));
  scene.emitters.push_back(transmitter("dvb-t", 3, 538e6, -13));
  const Floats direct = render_scene(scene);
  Floats samples = direct;
  for (const auto& [delay, gain] : {std::pair{50, 0.25F}, {300, -0.2F}}) {
    Scene alone = scene;
    alone.noise_dbfs_hz = -300;
    alone.emitters = {scene.emitters.back()};
    add_scaled(std::span<const float>(render_scene(alone)).first(samples.size() - 2 * delay), 2 * gain,
               std::span(samples).subspan(2 * delay));
  }
  const Report report = scan_samples(samples, scene);
  EXPECT_EQ(verdict_at(report, 531e6), "dvb-t");
  EXPECT_EQ(verdict_at(report, 537e6), "dvb-t");
  EXPECT_EQ(std::ranges::count(report.occupied, "dvb-t", &Signal::standard), 2);
  EXPECT_GT(share_in(report.holes, {520.2e6, 525.5e6}), 0.9);
}

TEST(Signatures, TheMirrorImageOfAStrongChannelIsNotNamed) {
  Scene scene = air_at(527e6, 20e6, 0.1);
  scene.receiver.image_db = -45;
  scene.emitters.push_back(transmitter("dvb-t", 7, 530e6, 37));
  const Report report = scan_scene(scene);
  EXPECT_EQ(verdict_at(report, 531e6), "dvb-t");
  EXPECT_NE(verdict_at(report, 523e6), "dvb-t");
  EXPECT_FALSE(depth_at(report, 523e6, "dvb-t"));
}

TEST(Signatures, EvidenceAddsUpOverReportsAndAStrongSignalIsLetGoAtOnce) {
  ScanPlan plan{.interval_s = 0.1};
  plan.signatures.standards = std::vector{standard_named("dab")};
  Scene scene = air_at(227.36e6, 2.4e6, 4);
  scene.emitters.push_back(transmitter("dab", 1, 227.36e6, -18));
  auto reports = scan_reports(scene, plan);
  EXPECT_EQ(verdict_at(reports.front(), 227.5e6), "hole");
  EXPECT_LT(depth_at(reports[3], 227.5e6, "dab").value_or(0),
            depth_at(reports[0], 227.5e6, "dab").value_or(-99));
  EXPECT_EQ(verdict_at(reports.back(), 227.5e6), "dab");

  scene.duration_s = 0.6;
  scene.emitters.back().power_dbfs += 12;
  scene.emitters.back().stop_s = 0.4;
  reports = scan_reports(scene, plan);
  EXPECT_EQ(verdict_at(reports[3], 227.5e6), "dab");
  EXPECT_EQ(verdict_at(reports[4], 227.5e6), "hole");
}

TEST(Signatures, ALongerIntervalSearchesDeeper) {
  ScanPlan plan{.interval_s = 4};
  plan.signatures.standards = std::vector{standard_named("dab")};
  const auto depth = [&](double duration_s) {
    return depth_at(scan_scene(air_at(227.36e6, 2.048e6, duration_s), plan), 227.5e6, "dab").value_or(0);
  };
  EXPECT_LT(depth(4), depth(1) - 1);
}

TEST(Signatures, WifiPacketsAreNamedAndTakeTheirChannel) {
  Scene scene = air_at(2440e6, 40e6, 0.02);
  scene.emitters.push_back(transmitter("wifi", 1, 2437e6, 8));
  scene.emitters.back().period_s = 3e-3;
  scene.emitters.back().on_s = 0.4e-3;
  const Report report = scan_scene(scene);
  EXPECT_EQ(verdict_at(report, 2427.5e6), "wifi");
  EXPECT_EQ(verdict_at(report, 2446.5e6), "wifi");
  EXPECT_EQ(verdict_at(report, 2448e6), "hole");
}

TEST(Signatures, AnLteCarrierIsPlacedWhereItLies) {
  Scene scene = air_at(1842e6, 15.36e6, 0.2);
  scene.emitters.push_back(transmitter("lte", 0, 1843.3e6, -8, 4.5e6));
  const Report report = scan_scene(scene);
  EXPECT_EQ(verdict_at(report, 1843e6), "lte");
  EXPECT_EQ(share_in(report.holes, {1841.05e6, 1845.55e6}), 0);
  EXPECT_GT(share_in(report.holes, {1836e6, 1840e6}), 0.95);
  EXPECT_GT(share_in(report.holes, {1846.6e6, 1848e6}), 0.9);
}

TEST(Signatures, AFaintMatchAcrossACarriersEdgeCountsOnlyByWhatLiesBeyondIt) {
  const Standard lte = standard_named("lte");
  Search search{&lte, lte.channels.data(), {0, 12e6}, 0, true};
  for (int i = 0; i < 12; ++i) search.parts.push_back({{}, {i * 1e6, (i + 1) * 1e6}});
  Match strong{.share = 0.4, .shares = std::vector<Match::Share>(12, {0, 0.01F})};
  std::fill_n(strong.shares.begin(), 6, Match::Share{0.4F, 0.01F});
  for (const auto& [beyond, carriers] : {std::pair{0.016F, 1}, {0.04F, 2}}) {
    Match faint{.share = 0.03, .shares = std::vector<Match::Share>(12, {0, 0.01F})};
    std::fill_n(faint.shares.begin() + 4, 2, Match::Share{0.05F, 0.01F});
    std::fill_n(faint.shares.begin() + 6, 3, Match::Share{beyond, 0.01F});
    EXPECT_EQ(recognise({{&search, nullptr, {0, 6}, 900, &strong}, {&search, nullptr, {4, 5}, 20, &faint}},
                        search.channel, 0)
                  .found.size(),
              carriers);
  }
}

TEST(Signatures, AFilesReportsDoNotDependOnTheThreads) {
  Scene scene = air_at(746e6, 2.4e6, 0.5);
  scene.emitters.push_back(transmitter("dvb-t", 3, 746e6, -12));
  const Report one = scan_scene(scene, {.threads = 1});
  const Report three = scan_scene(scene, {.threads = 3});
  EXPECT_EQ(one.occupied.at(0).standard, "dvb-t");
  EXPECT_EQ(one.occupied.at(0).snr_db, three.occupied.at(0).snr_db);
}

TEST(Surprise, IsTheLogarithmOfTheChanceThatNoiseGivesAsMuch) {
  EXPECT_NEAR(surprise_of_best(3, 1), 3, 1e-9);
  EXPECT_NEAR(surprise_of_best(5, 100), -std::log(1 - std::pow(1 - std::exp(-5), 100)), 1e-9);
  EXPECT_NEAR(surprise_of_best(50, 100), 50 - std::log(100), 1e-9);
  for (const int count : {2, 8, 177}) {
    for (const double sigmas : {0.0, 1.0, 3.0, 9.0}) {
      // The tail of a sum of exponentials is a sum of Poisson terms.
      const double sum = count + sigmas * std::sqrt(count);
      double tail = 0;
      for (int k = 0; k < count; ++k) tail += std::exp(k * std::log(sum) - sum - std::lgamma(k + 1));
      EXPECT_NEAR(surprise_of_gamma(sum, count), -std::log(tail), 0.15) << count << ' ' << sigmas;
    }
  }
}

TEST(Signatures, ANamedStandardIsSearchedForOutsideItsBands) {
  const TempFolder folder;
  folder.write("s.toml",
               "rate = '2.4M'\nnoise_dbfs_hz = -120\nduration = 0.3\n[[signal]]\nkind = 'ofdm'\nfrequency = "
               "0\nbandwidth = '1.536M'\nsymbol = '1ms'\nguard = '246.09375us'\npower_dbfs = -73\n");
  EXPECT_EQ(verdict_at(scan_with("sim:" + folder.path("s.toml")).at(0), 1e5), "hole");
  EXPECT_EQ(verdict_at(scan_with("sim:" + folder.path("s.toml") + " --signatures dab").at(0), 1e5), "dab");
}

TEST(Signatures, TheStudyShowsEachLawFarBelowPower) {
  const TempFolder folder;
  const Json study = run_shell(folder, "mpsense characterize signatures --length 20000 --json")
                         .lines("characterization")
                         .at(0);
  for (const std::string law : {"fft", "exp", "square", "relu"}) {
    EXPECT_LT(study.at("dab_" + law + "_snr_db").get<double>(), study.at("dab_power_snr_db").get<double>() - 4)
        << law;
    EXPECT_NEAR(study.at("dab_" + law + "_snr_db").get<double>(), study.at("dab_fft_snr_db").get<double>(), 1.5)
        << law;
  }
  EXPECT_EQ(study["charts"].size(),
            std::ranges::count_if(shipped_standards(), [](const Standard& one) { return !one.modes.empty(); }));
}

TEST(SignatureRadio, AHoppingScanFindsAChannelUnderTheNoiseAndSaysHowDeepItHasLooked) {
  const auto reports = scan_with("uhd:type=virtual --band 560M:608M --rate 12.5M --duration 5");
  EXPECT_EQ(verdict_at(reports.back(), 577e6), "dvb-t");
  EXPECT_EQ(share_in(reports.back().holes, {574.1e6, 581.9e6}), 0);
  EXPECT_LT(depth_at(reports.back(), 594e6, "dvb-t").value_or(0), -9);
}

}  // namespace
}  // namespace mpsense
