#include <fmt/format.h>
#include <gmock/gmock.h>

#include "core/dsp/fft.h"
#include "core/dsp/random.h"
#include "core/locating/crossed_bearings.h"
#include "core/locating/globe.h"
#include "core/locating/time_differences.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

const std::vector<Position> four_sites{{48.23, 11.50}, {48.20, 11.55}, {48.17, 11.49}, {48.205, 11.455}};
constexpr Position the_sender{48.195, 11.51};

TEST(Globe, GivesTheDistanceAndAzimuthOfVincentysExample) {
  // Flinders Peak to Buninyong.
  const Position from{-37.95103342, 144.42486789};
  const Position to{-37.65282114, 143.92649553};
  EXPECT_NEAR(distance_m(from, to), 54'972.271, 0.05);
  EXPECT_NEAR(azimuth_deg(from, to) + 360, 306.86816, 1e-3);
}

TEST(Globe, AMapAcrossTheDateLineGivesItsPlacesBack) {
  const std::vector<Position> places{{-17, 179}, {-15, -178}, {-19, -179.5}};
  const LocalMap map(places);
  EXPECT_LT(map.radius_m(), 300e3);
  for (const Position& place : places) EXPECT_LT(distance_m(map.place_of(map.point_of(place)), place), 0.5);
}

std::vector<Site> sites_hearing(Position sender, const std::vector<Position>& positions, double error_s = 0,
                                uint64_t seed = 1) {
  Random random(seed);
  std::vector<Site> sites;
  sites.reserve(positions.size());
  for (const Position& position : positions) {
    sites.push_back({.position = position,
                     .delay_s = distance_m(sender, position) / light_m_s + error_s * random.normal(),
                     .error = error_s});
  }
  return sites;
}

TEST(PlaceFit, TheCircleHoldsTheTruthNineTimesInTen) {
  const std::vector<Position> three(four_sites.begin(), four_sites.begin() + 3);
  int held = 0;
  for (int trial = 0; trial < 40; ++trial) {
    const Location location = locate_from_delays(sites_hearing(the_sender, three, 300e-9, trial), 446e6);
    ASSERT_EQ(location.trouble, "");
    const double miss_m = distance_m(location.places[0].position, the_sender);
    held += int(miss_m < location.places[0].uncertainty_m);
    EXPECT_LT(location.places[0].uncertainty_m, 400);
  }
  EXPECT_GE(held, 31);
}

TEST(PlaceFit, EachLinePassesThroughTheSender) {
  const Location location = locate_from_delays(sites_hearing(the_sender, four_sites), 446e6);
  ASSERT_EQ(location.lines.size(), 3);
  for (const PositionLine& line : location.lines) {
    const auto away = [](const Position& point) { return distance_m(point, the_sender); };
    EXPECT_LT(away(std::ranges::min(line.points, {}, away)), 60) << line.name;
  }
}

TEST(PlaceFit, SitesInALineLeaveTwoPlaces) {
  const Location location =
      locate_from_delays(sites_hearing(the_sender, {{48.17, 11.5}, {48.2, 11.5}, {48.23, 11.5}}), 446e6);
  EXPECT_THAT(location.trouble, HasSubstr("more than one place"));
  ASSERT_EQ(location.places.size(), 2);
  EXPECT_NEAR(location.places[0].position.longitude_deg + location.places[1].position.longitude_deg, 23, 1e-3);
}

TEST(PlaceFit, ASenderFarOutsideGetsADirectionAndNoPlace) {
  const Location location = locate_from_delays(sites_hearing({48.2, 14}, four_sites, 50e-9), 446e6);
  EXPECT_THAT(location.trouble, testing::ContainsRegex("towards (8[7-9]|9[0-2]) degrees"));
}

TEST(PlaceFit, DelaysThatContradictEachOtherGetNoPlace) {
  std::vector<Site> sites = sites_hearing(the_sender, four_sites, 20e-9);
  *sites[1].delay_s += 3e-6;
  EXPECT_THAT(locate_from_delays(sites, 446e6).trouble, HasSubstr("no place fits"));
}

BearingSite array_at(Position position, double heading_deg) {
  const double angle =
      std::asin(std::sin((azimuth_deg(position, the_sender) - heading_deg) * pi / 180)) * 180 / pi;
  return {"", position, heading_deg, {{.bearing = Bearing{angle, 0.5}}}};
}

TEST(CrossedBearings, TwoSitesLeaveTheMirrorsOpenAndAThirdPicksThePlace) {
  std::vector sites{array_at(four_sites[0], 100), array_at(four_sites[1], 190)};
  EXPECT_GT(cross_bearings(sites).places.size(), 1);
  sites.push_back(array_at(four_sites[2], 10));
  const Location location = cross_bearings(sites);
  ASSERT_EQ(location.trouble, "");
  EXPECT_LT(distance_m(location.places[0].position, the_sender), 5);
  // Two degrees are about 110 m at these distances.
  EXPECT_THAT(location.places[0].uncertainty_m, testing::AllOf(testing::Gt(120), testing::Lt(400)));
  sites[2].emissions.push_back({.bearing = Bearing{-40, 0.5}});
  EXPECT_THAT(cross_bearings(sites).sites[2].left_out, HasSubstr("scatter"));
}

TEST(CrossedBearings, ComeFromTheHistoriesOfScans) {
  const TempFolder folder;
  std::string command = "mpsense locate 0.db 1.db 2.db --json --band 868.05M:868.15M";
  for (const auto& [i, heading_deg] : {std::pair{0, 140}, {1, 100}, {2, 10}}) {
    folder.write(
        "s.toml",
        fmt::format(
            "noise_dbfs_hz=-130\nrate='500k'\ncenter='868M'\nduration=0.2\nantenna_spacing=0.17\n[[signal]]\n"
            "frequency='868.1M'\npower_dbfs=-30\nangle={}\n",
            array_at(four_sites[i], heading_deg).emissions[0].bearing->degrees));
    const Outcome scanned =
        run_shell(folder, fmt::format("mpsense scan sim:s.toml --fast --signatures off --emissions "
                                      "--bearing --antenna-spacing 0.17 --db {}.db",
                                      i));
    ASSERT_EQ(scanned.status, 0) << scanned.err;
    command += fmt::format(" --heading {} --position {},{}", heading_deg, four_sites[i].latitude_deg,
                           four_sites[i].longitude_deg);
  }
  const Outcome outcome = run_shell(folder, command);
  ASSERT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  const Json line = outcome.lines("location").at(0);
  EXPECT_LT(distance_m({line["lat_deg"], line["lon_deg"]}, the_sender), 50);
}

/// Recordings of one sender, which is made in the frequency domain so that its delays are exact.
class Locate : public testing::Test {
 protected:
  static constexpr size_t count = 1U << 14U;
  static constexpr double rate_hz = 1e6;

  [[nodiscard]] static std::vector<Complex> heard(double width_hz, double delay_s, double offset_hz,
                                                  size_t site) {
    Fft fft(count, Fft::Plan::quick, Fft::Direction::inverse);
    Random sent(7);
    const long half = std::lround(width_hz / rate_hz * count / 2);
    for (long k = -half; k <= half; ++k) {
      fft.input()[(k + count) % count] = Complex(
          phasor(sent.uniform() - double(k) / count * rate_hz * delay_s) / std::sqrt(double(2 * half + 1)));
    }
    Random noise(site + 100);
    std::vector<Complex> samples;
    for (const Complex value : fft.run()) {
      const Complex turn(phasor(offset_hz / rate_hz * double(samples.size())));
      samples.push_back(0.01F * (value * turn + 0.5F * Complex(noise.normal(), noise.normal()) + 3.F));
    }
    return samples;
  }

  void record(size_t site, double width_hz, const Json& more = Json::object()) const {
    const Position at = four_sites[site];
    const int start_ns = 123'457 * int(site + 1);
    const double delay_s = distance_m(the_sender, at) / light_m_s - 1e-9 * start_ns;
    folder_.write(fmt::format("{}.sigmf-data", site),
                  bytes_of(heard(width_hz, delay_s, 150e3 + 210 * double(site), site)));
    Json global{
        {"core:datatype", "cf32_le"},
        {"core:sample_rate", rate_hz},
        {"core:geolocation", {{"type", "Point"}, {"coordinates", {at.longitude_deg, at.latitude_deg}}}}};
    global.update(more);
    const Json capture{{"core:frequency", 446e6},
                       {"core:datetime", fmt::format("2026-01-05T10:00:00.{:09}Z", start_ns)}};
    folder_.write(fmt::format("{}.sigmf-meta", site),
                  dump({{"global", global}, {"captures", Json::array({capture})}}));
  }

  void record_all(double width_hz) const {
    for (size_t site = 0; site < four_sites.size(); ++site) record(site, width_hz);
  }

  static double miss_m(const Outcome& outcome, Position truth = the_sender) {
    const Json line = outcome.lines("location").at(0);
    return distance_m({line["lat_deg"], line["lon_deg"]}, truth);
  }

  /// A carrier with narrow sidebands far above the noise, in blocks with GPS stamps, of which the first are
  /// stale.
  void record_kiwi(const std::string& name, double delay_s, double true_rate_hz, char fix_age) const {
    const auto little = [](uint32_t value) { return bytes_of(std::vector{value}); };
    std::string wav =
        "WAVEfmt " + little(16) + little(0x2'0001) + little(12'000) + little(48'000) + little(0x10'0004);
    Random noise{uint64_t(true_rate_hz * 10)};
    for (int block = 0; block < 24; ++block) {
      const double since_s = 1e-7 * true_rate_hz + block * 512 / true_rate_hz;
      std::vector<int16_t> values;
      for (int i = 0; i < 512; ++i) {
        std::complex<double> value{10 + 0.01 * noise.normal(), 0.01 * noise.normal()};
        Random sent(3);
        for (int tone = 0; tone < 24; ++tone)
          value +=
              phasor(sent.uniform(-500, 500) * (since_s + i / true_rate_hz - delay_s) + tone * tone / 48.0);
        values.insert(values.end(), {int16_t(500 * value.real()), int16_t(500 * value.imag())});
      }
      wav += "kiwi" + little(10) + fix_age + '\0' + little(block < 2 ? 370'000 : 370'358) +
             little(uint32_t(since_s * 1e9)) + "data" + little(2048) + bytes_of(values);
    }
    folder_.write("20200813T065220Z_77500_" + name + "_iq.wav", "RIFF" + little(wav.size()) + wav);
  }

  TempFolder folder_;
};

TEST_F(Locate, FindsASenderThroughOffsetsAndDcSpikesAndDrawsIt) {
  record_all(200e3);
  const Outcome outcome =
      run_shell(folder_, "mpsense locate *-meta --json --geojson m.geojson --picture m.svg");
  EXPECT_LT(miss_m(outcome), 25) << outcome.out << outcome.err;
  EXPECT_LT(outcome.lines("location").at(0)["uncertainty_m"], 100);
  const Json features = Json::parse(read_file(folder_.path("m.geojson")))["features"];
  ASSERT_EQ(features.size(), 4 + 3 + 2);
  EXPECT_NEAR(features[7]["geometry"]["coordinates"][0], the_sender.longitude_deg, 1e-3);
  EXPECT_THAT(read_file(folder_.path("m.svg")), HasSubstr("Sites 2 and 1"));
  EXPECT_LT(miss_m(run_shell(folder_,
                             "mpsense locate *-meta --json --law relu --band 446M:446.3M --geojson m.geojson")),
            40);
}

TEST_F(Locate, LeavesOutADeafSiteEvenIfItComesFirst) {
  record_all(200e3);
  Floats noise(2 * count);
  Random(1).fill_normal(noise, 0.01F);
  folder_.write("0.sigmf-data", bytes_of(noise));
  const Outcome outcome = run_shell(folder_, "mpsense locate *-meta --json --band 446M:446.3M");
  EXPECT_LT(miss_m(outcome), 60);
  EXPECT_THAT(outcome.lines("location").at(0)["sites"][0].value("left_out", ""), HasSubstr("shares no signal"));
}

TEST_F(Locate, ASiteThatHearsTwoDelaysLeavesTheOtherThreeInDoubt) {
  record_all(200e3);
  const auto delay_s = [](size_t site) { return distance_m(the_sender, four_sites[site]) / light_m_s; };
  const double start_s = 4 * 123'457e-9;
  const double sign = delay_s(3) > delay_s(0) ? -1 : 1;
  std::vector<Complex> both = heard(200e3, delay_s(3) - start_s, 150'630, 3);
  std::ranges::transform(both, heard(200e3, delay_s(3) + sign * 11e-6 - start_s, 150'630, 4), both.begin(),
                         std::plus());
  folder_.write("3.sigmf-data", bytes_of(both));
  const Outcome outcome = run_shell(folder_, "mpsense locate *-meta --json --band 446M:446.3M");
  ASSERT_EQ(outcome.status, 1) << outcome.out;
  EXPECT_THAT(outcome.lines("no_location").at(0).value("reason", ""), HasSubstr("two peaks"));
}

TEST_F(Locate, GivesABareCarrierNoPlace) {
  record_all(0);
  const Outcome outcome = run_shell(folder_, "mpsense locate *-meta --json --band 446M:446.3M");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.lines("no_location").size(), 1) << outcome.out;
}

TEST_F(Locate, RefusesWhatItCannotTrust) {
  record_all(200e3);
  const auto error_of = [&](const std::string& words) {
    return run_shell(folder_, "mpsense locate " + words).err;
  };
  EXPECT_THAT(error_of("0 1"), HasSubstr("from 3 to 16 sites"));
  EXPECT_THAT(error_of("0 1 1"), HasSubstr("at one place"));
  EXPECT_THAT(error_of("0 1 2 --position 1,2"), HasSubstr("give --position 3 times"));
  EXPECT_THAT(error_of("0 1 2 --band 500M:501M"), HasSubstr("none of 500 to 501 MHz"));
  EXPECT_THAT(error_of("0 1 2 --skip 1"), HasSubstr("before the time that the others share"));
  record(1, 200e3, {{"core:geolocation", "here"}});
  EXPECT_THAT(error_of("0 1 2"), HasSubstr("must be a GeoJSON point"));
  record(1, 200e3, {{"core:recorder", "mpsense 0.2.0"}});
  EXPECT_THAT(error_of("0 1 2"), HasSubstr("came from the computer's clock"));
  EXPECT_EQ(error_of("0 1 2 --time-error 50ns --band 446M:446.3M -q"), "");
}

TEST_F(Locate, FollowsTheGpsStampsOfKiwiSdrsWhoseRatesDiffer) {
  const Position sender{50, 9};
  const std::vector<Position> sites{{46.5, 8.8}, {51.5, 12}, {51.5, 3.6}};
  std::string command = "mpsense locate *.wav --json";
  for (size_t i = 0; i < sites.size(); ++i) {
    record_kiwi(std::to_string(i), distance_m(sender, sites[i]) / light_m_s, 11'998.9 + 1.3 * double(i), 0);
    command += fmt::format(" --position {},{}", sites[i].latitude_deg, sites[i].longitude_deg);
  }
  EXPECT_LT(miss_m(run_shell(folder_, command), sender), 1000);
  record_kiwi("1", 0, 12'000, char(255));
  EXPECT_THAT(run_shell(folder_, command).err, HasSubstr("no recent GPS fix"));
}

}  // namespace
}  // namespace mpsense
