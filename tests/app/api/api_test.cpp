// Includes the public headers and the shell alone, as an outside program would.
#include <gmock/gmock.h>
#include <mpsense/mpsense.h>

#include <numbers>
#include <random>
#include <thread>

#include "tests/support/files.h"

namespace api_test {
namespace {

using namespace mpsense::v1;
using mpsense::failure_of;
using mpsense::TempFolder;
using testing::HasSubstr;
using Samples = std::vector<std::complex<float>>;

constexpr Stream megahertz{.rate_hz = 1.024e6, .center_hz = 100e6, .start_utc = 1.7e9};
constexpr Band around_tone{100.19e6, 100.21e6};
constexpr Band quiet_band{99.7e6, 99.8e6};

/// A tone of -40 dBFS at 100.2 MHz from `on_at`, in noise of -40 dBFS in all.
Samples air(size_t count, size_t on_at = 0) {
  std::mt19937 random(1);
  std::normal_distribution<float> noise(0, 0.01F / std::numbers::sqrt2_v<float>);
  Samples samples(count);
  for (size_t i = 0; i < count; ++i) {
    samples[i] = {noise(random), noise(random)};
    if (i >= on_at)
      samples[i] += std::polar(0.01F, float(2 * std::numbers::pi * double(i * 200 % 1024) / 1024));
  }
  return samples;
}

std::vector<Report> rest_of(Scanner& scanner) {
  std::vector<Report> reports;
  while (auto report = scanner.next()) reports.push_back(*report);
  return reports;
}

std::vector<Report> pushed(const Samples& samples, const ScanConfig& config, size_t at_a_time = 777) {
  Scanner scanner(megahertz, config);
  for (size_t i = 0; i < samples.size(); i += at_a_time)
    EXPECT_TRUE(scanner.push(std::span(samples).subspan(i, std::min(at_a_time, samples.size() - i))));
  scanner.finish();
  return rest_of(scanner);
}

TEST(PublicScanner, GivesPushedSamplesTheCommandsReports) {
  const TempFolder folder;
  const Samples samples = air(102'400);
  folder.write("x.cf32", mpsense::bytes_of(samples));
  auto expected =
      mpsense::run_shell(folder, "mpsense scan x.cf32 --rate 1.024M --center 100M --interval 0.05 --json")
          .lines();
  const std::vector<Report> reports = pushed(samples, {.interval_s = 0.05});
  ASSERT_EQ(reports.size(), 2);
  for (size_t i = 0; i < 2; ++i) {
    mpsense::Json line = mpsense::Json::parse(reports[i].json);
    line["time"] = expected.at(i)["time"];
    EXPECT_EQ(line, expected[i]);
  }
  const Report& last = reports[1];
  EXPECT_DOUBLE_EQ(last.utc, 1.7e9 + 0.05);
  ASSERT_EQ(last.occupied.size(), 1);
  EXPECT_NEAR(last.occupied[0].center_hz, 100.2e6, 100);
  EXPECT_NEAR(last.occupied[0].power_dbfs, -40, 0.3);
  EXPECT_TRUE(last.is_free(quiet_band));
  EXPECT_FALSE(last.is_free(around_tone));
  EXPECT_FALSE(last.is_free({200e6, 201e6})) << "never sampled";
  const auto peak = std::ranges::max_element(last.spectrum.power_dbfs);
  EXPECT_DOUBLE_EQ(last.spectrum.hz.at(peak - last.spectrum.power_dbfs.begin()), 100.2e6);
  EXPECT_NEAR(last.spectrum.floor_dbfs.at(300), -40 + 10 * std::log10(last.spectrum.rbw_hz / 1.024e6), 0.5);
}

TEST(PublicScanner, WithholdsIgnoredBandsAndListsEmissions) {
  std::vector<Emission> heard;
  const auto hear = [&](const Emission& emission) { heard.push_back(emission); };
  const std::vector<Report> reports =
      pushed(air(204'800, 102'400), {.ignore = {quiet_band}, .on_emission = hear});
  EXPECT_FALSE(reports.at(0).is_free({99.75e6, 99.76e6}));
  EXPECT_TRUE(reports[0].is_free({99.81e6, 99.9e6}));
  ASSERT_FALSE(heard.empty());
  EXPECT_FALSE(heard.back().open);
  EXPECT_NEAR(heard.back().offset_s, 0.1, 0.002);
}

TEST(PublicScanner, CountsSkippedSamplesAsUnseen) {
  Scanner scanner(megahertz, {.interval_s = 0.1});
  scanner.push(air(25'600));
  scanner.skip(51'200);
  scanner.push(air(25'600));
  scanner.finish();
  const Report report = rest_of(scanner).at(0);
  EXPECT_EQ(report.gaps, 1);
  EXPECT_NEAR(report.coverage, 0.5, 0.02);
}

TEST(PublicScanner, OffersNoHoleWhenLossesLeaveTheSamplesTooShortToExamine) {
  Scanner scanner(megahertz, {.interval_s = 0.1});
  scanner.push(air(20'480, SIZE_MAX));
  for (int i = 0; i < 80; ++i) {
    scanner.skip(10);
    scanner.push(air(1000));
  }
  scanner.finish();
  EXPECT_THAT(rest_of(scanner).at(0).holes, testing::IsEmpty());
}

TEST(PublicScanner, FreesAPushingThreadWhenItEndsOrIsStopped) {
  const Samples samples = air(10'240);
  for (const bool stopped : {false, true}) {
    Scanner scanner(megahertz, {.interval_s = 0.02, .duration_s = stopped ? 1e6 : 0.05});
    const std::jthread pusher([&] {
      while (scanner.push(samples)) continue;
    });
    ASSERT_TRUE(scanner.next());
    if (stopped) scanner.stop();
    const size_t more = rest_of(scanner).size();
    EXPECT_TRUE(stopped || more == 2) << more;
  }
}

TEST(PublicScanner, CanBeDroppedWithReportsUnread) {
  const TempFolder folder;
  const std::string path = folder.write("x.cf32", mpsense::bytes_of(air(204'800)));
  Scanner scanner(Source{path, 1.024e6, 100e6}, {.interval_s = 0.01});
  EXPECT_EQ(scanner.next()->offset_s, 0);
  EXPECT_THROW(scanner.push(air(1)), UsageError);
}

TEST(PublicErrors, NameTheMembersOfTheStructsAndNoFlags) {
  const TempFolder folder;
  const std::string path = folder.write("x.cf32", mpsense::bytes_of(air(4096)));
  EXPECT_THAT(failure_of([&] { const Scanner scanner(Source{path}); }), HasSubstr("give `rate_hz`"));
  EXPECT_THAT(failure_of([&] { const Scanner scanner(megahertz, {.interval_s = NAN}); }),
              HasSubstr("`interval_s`: must be"));
  EXPECT_THROW(Scanner(megahertz, {.engine = {.law = "cubic"}}), UsageError);
  EXPECT_THROW(Scanner(Source{folder.path("missing.cu8")}), Error);
  std::vector<std::string> warnings;
  on_message([&](Severity severity, const std::string& text) {
    if (severity == Severity::warning) warnings.push_back(text);
    throw std::logic_error("a careless handler");
  });
  (void)Scanner(Source{path, 1e6}).next();
  on_message({});
  EXPECT_THAT(warnings, testing::Contains(HasSubstr("give `center_hz`")));
}

TEST(PublicCorrelator, FindsATonesAmplitudeBySweepTemplateAndRecovery) {
  constexpr std::complex<float> amplitude(3, -4);
  Samples tone(256);
  Samples frame(256);
  for (size_t i = 0; i < 256; ++i) {
    tone[i] = std::polar(1.F, float(2 * std::numbers::pi * 37 * double(i) / 256));
    frame[i] = amplitude * tone[i];
  }
  for (const Engine& engine : {Engine{}, Engine{.law = "square"}, Engine{.backend = "fft"}}) {
    Correlator correlator = make_correlator(256, engine);
    EXPECT_LT(std::abs(correlator.sweep(frame).at(37) - amplitude), 0.05);
    EXPECT_LT(std::abs(correlator.correlate(frame, tone) - amplitude), 0.05);
    const Recovery found = correlator.recover(frame, 32, 1);
    EXPECT_THAT(found.bins, testing::ElementsAre(37));
    EXPECT_LT(std::abs(found.amplitudes.at(0) - amplitude), 0.05);
    EXPECT_THROW((void)correlator.sweep(Samples(255)), UsageError);
    EXPECT_THROW((void)correlator.sweep(Samples(256, NAN)), UsageError);
  }
}

TEST(PublicHistory, AnswersFromWhatAScannerKept) {
  const TempFolder folder;
  const History history{folder.path("h.db")};
  pushed(air(409'600, 307'200), {.interval_s = 0.1, .sinks = {keep_history(history.place)}});
  const std::vector<FreeBand> holes = past_holes(history, {.band = around_tone, .min_duration_s = 0.15}, 19e3);
  ASSERT_EQ(holes.size(), 1);
  EXPECT_NEAR(holes[0].as_of_utc, 1.7e9 + 0.25, 0.06) << "the tone came at 0.3 s";
  const std::vector<FreeBand> channels = free_channels(history, 3, 50e3, {.last_s = 0.2});
  EXPECT_EQ(channels.size(), 3);
  for (const FreeBand& channel : channels) EXPECT_FALSE(channel.covers({100.2e6, 100.2e6}));
  EXPECT_THROW((void)free_channels(history, 1, 50e3, {.max_age_s = 3600}), Error);
  EXPECT_THROW((void)past_holes(history, {.band = Band{1e9, 2e9}}), Error);
}

}  // namespace
}  // namespace api_test
