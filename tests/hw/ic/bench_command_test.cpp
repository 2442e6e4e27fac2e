#include <gmock/gmock.h>

#include <numeric>

#include "core/base/resources.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "hw/ic/board.h"
#include "tests/hw/ic/rehearsal.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

/// The start of a command that runs over the stand-ins for the adapters.
std::string over_adapters(const Rehearsal& rehearsal) {
  return fmt::format("SHIM_CHIP={0} LD_LIBRARY_PATH={1}/lib LD_PRELOAD={1}/lib/libsub.so ",
                     rehearsal.address(BenchPart::chip).text(), install_prefix().string());
}

void route_spi_through(const Rehearsal& rehearsal, const std::string& device) {
  ASSERT_EQ(run_shell(rehearsal.folder,
                      fmt::format("touch spidev0.0; sed -i 's/simulated:[0-9.:]*/{}/' bench.toml", device))
                .status,
            0);
}

class EachSpiRoute : public testing::TestWithParam<std::pair<std::string, RecorderKind>> {};
INSTANTIATE_TEST_SUITE_P(Bench, EachSpiRoute,
                         testing::Values(std::pair("sub20", RecorderKind::oscilloscope),
                                         std::pair("ft232h", RecorderKind::digitizer),
                                         std::pair("spidev0.0", RecorderKind::oscilloscope)),
                         [](const auto& route) { return route.param.first.substr(0, 6); });

TEST_P(EachSpiRoute, FindsThePapersThreeTonesThroughTheInstruments) {
  const Rehearsal rehearsal({}, GetParam().second);
  route_spi_through(rehearsal, GetParam().first);
  const Outcome outcome =
      run_shell(rehearsal.folder,
                over_adapters(rehearsal) +
                    "mpsense scan sim:direct-rf --duration 204.8ns --backend ic --ic bench:bench.toml --json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const Json report = outcome.lines().at(0);
  const std::array truth{0.5e9, 1.365e9, 2.435e9};
  ASSERT_EQ(report["occupied"].size(), truth.size()) << report;
  for (size_t i = 0; i < truth.size(); ++i) {
    EXPECT_NEAR(report["occupied"][i]["center_hz"].get<double>(), truth.at(i), 2.5e6);
    EXPECT_NEAR(report["occupied"][i]["power_dbfs"].get<double>(), -12, 1.5);
  }
  EXPECT_EQ(report["unknown"].at(1)["reason"], "masked");
  EXPECT_TRUE(rehearsal.safely_off());
}

TEST(BenchAdapters, CarryABoardsLongTransfersInEachModeAndNameTheirFaults) {
  const SimulatedBench board({.profile = ic_profile({})});
  const Rehearsal rehearsal;
  const auto run = [&](const std::string& variables, const std::string& arguments) {
    return run_shell(rehearsal.folder,
                     fmt::format("{} SHIM_CHIP={} {} mpsense ic {}", over_adapters(rehearsal),
                                 board.server(BenchPart::chip).address().text(), variables, arguments));
  };
  std::string profile = read_file(find_resource(ic_profiles, "carrier"));
  rehearsal.folder.write("mode2.toml", profile.replace(profile.find("mode = 0"), 8, "mode = 2"));
  for (const std::string device : {"sub20:serial=4a1f", "ft232h:serial=FT4X2A1B"}) {
    const Outcome passed =
        run("SHIM_MODE=2",
            "selftest --json --ic-length 128 --ic-spi-speed 7M --ic-profile mode2.toml --ic " + device);
    ASSERT_EQ(passed.status, 0) << passed.err;
    EXPECT_EQ(passed.lines("selftest").at(0)["spi_hz"], device[0] == 's' ? 4e6 : 6e6);
    EXPECT_EQ(passed.lines("selftest").at(0)["retries"], 0);
    EXPECT_THAT(run("SHIM_MODE=2", "probe --ic " + device).err, HasSubstr("check the mode"));
    EXPECT_THAT(run("SHIM_FAULT=absent", "probe --ic " + device).err, HasSubstr("cannot open"));
    EXPECT_THAT(run("SHIM_FAULT=forbidden", "probe --ic " + device).err,
                HasSubstr("allow access to USB device"));
  }
  EXPECT_THAT(run("", "probe --ic sub20:serial=52C0").err, HasSubstr("stuck at 0xFF"));
  EXPECT_THAT(run("", "probe --ic sub20:select=1").err, HasSubstr("stuck at 0xFF"));
}

TEST(BenchAdapters, OneThatIsPulledOutSwitchesTheBenchOff) {
  for (const std::string device : {"sub20", "ft232h"}) {
    const Rehearsal rehearsal;
    route_spi_through(rehearsal, device);
    const Outcome outcome = run_shell(
        rehearsal.folder, over_adapters(rehearsal) + "SHIM_UNPLUG=40 mpsense calibrate --ic bench.toml");
    EXPECT_THAT(outcome.err, HasSubstr(device + ": a transfer failed"));
    EXPECT_GT(rehearsal.simulated.record().uploads, 10);
    EXPECT_TRUE(rehearsal.safely_off());
  }
}

/// Starts the simulated bench, with its news in the file `news`.
std::string start_bench(const std::string& options = "") {
  return fmt::format(R"(await() {{ timeout 60 bash -c "until grep -qs '$1' $2; do sleep 0.01; done"; }}
mpsense simulate-bench -o b.toml {} >ports 2>news & bench=$!
trap 'kill $bench; wait' EXIT
await Ctrl-C ports
)",
                     options);
}

TEST(BenchCommand, OneCommandStartsABenchOnWhichTheChipIsTestedCalibratedAndCharacterized) {
  const TempFolder folder;
  const Outcome outcome = run_shell(folder, start_bench("--chip cells=128") + R"(set -e
options='--ic bench:b.toml --json'
sed -i 's/range_volts = .*/range_volts = 0.04/' b.toml
mpsense ic probe $options
test ! -s news
mpsense ic selftest $options
mpsense calibrate $options -o c.json
mpsense scan sim:direct-rf --duration 102.4ns --backend ic $options --ic-calibration c.json
mpsense characterize spg --length 128 --backend ic $options --ic-calibration c.json
! mpsense scan sim:direct-rf --backend ic --ic emulator:cells=128 --ic-calibration c.json
)");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.lines("probe").at(0)["instruments"].size(), 3);
  EXPECT_LT(outcome.lines("selftest").at(0)["error_db"].get<double>(), -35);
  EXPECT_EQ(outcome.lines("characterization").size(), 1);
  EXPECT_THAT(outcome.err, HasSubstr("another operating point: device"));
  EXPECT_THAT(read_file(folder.path("news")), testing::EndsWith("clock off\n"));
  EXPECT_THAT(run_shell(folder, "mpsense calibrate --ic bench:b.toml -o b.toml").err, HasSubstr("overwrite"));
  EXPECT_THAT(run_shell(folder, "echo mine >lab.toml; mpsense simulate-bench -o lab.toml").err,
              HasSubstr("overwrite"));
}

TEST(BenchCommand, OutputsGoOffOnEverySignalEvenOneThatCannotBeCaught) {
  for (const std::string signal : {"INT", "TERM", "SEGV", "KILL"}) {
    const TempFolder folder;
    const Outcome outcome = run_shell(folder, start_bench() + fmt::format(R"(ulimit -c 0
set -m
mpsense calibrate --ic bench:b.toml -o c.json & user=$!
await 'inputs on' news && kill -{} -- -$user && await 'clock off' news && ! wait $user && test ! -e c.json)",
                                                                          signal));
    EXPECT_EQ(outcome.status, 0) << signal << outcome.err;
    EXPECT_THAT(read_file(folder.path("news")),
                testing::ContainsRegex("clock on.*inputs on.*inputs off.*clock off"));
  }
}

TEST(BenchCommand, SaysSoWhenItCannotSwitchAnInstrumentOff) {
  const TempFolder folder;
  const Outcome outcome = run_shell(folder, start_bench("--fault generator:dead:50000") +
                                                "mpsense scan sim:direct-rf --backend ic --ic bench:b.toml");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, testing::ContainsRegex("generator at [0-9.:]*: ITS OUTPUTS MAY STILL BE ON"));
  EXPECT_THAT(read_file(folder.path("news")), HasSubstr("clock off"));
}

TEST(SimulatedInstruments, ServePyvisaAsTheMakersExamplesUseThem) {
  const Rehearsal rehearsal;
  const IcProfile profile = ic_profile({.length = 1024});
  make_board_bench(rehearsal.link(profile)).control->configure(profile.point);
  const Outcome outcome = run_shell(
      rehearsal.folder,
      fmt::format(
          "/usr/bin/python3 {} {} {} {}",
          std::filesystem::path(MPSENSE_TEST_DATA).replace_filename("hw/instruments/pyvisa_client.py").string(),
          rehearsal.address(BenchPart::generator).port, rehearsal.address(BenchPart::clock).port,
          rehearsal.address(BenchPart::oscilloscope).port));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  CellArray circuit({});
  Floats x(1024);
  for (size_t i = 0; i < x.size(); ++i) x[i] = float(0.1 * phasor(double(i) / 16).real());
  circuit.sample(x, x, 5e9);
  const double expected_v = circuit.read(profile.point.sink_ohms, 150e-9);
  const Json measured = Json::parse(outcome.out);
  EXPECT_NEAR(measured["oscilloscope_v"].get<double>(), expected_v, 1e-3);
  EXPECT_NEAR(measured["digitizer_v"].get<double>(), expected_v, 1e-3);
  EXPECT_TRUE(rehearsal.safely_off());
}

TEST(SimulatedInstruments, ServeSigroksRigolDriver) {
  const Rehearsal rehearsal({.ragged_replies = false});
  const Floats ones(1024, 1);
  const double volts = rehearsal.open({})->respond(ones, ones);
  // sigrok finds the trace that the bench left on the screen, whose middle is the moment that was read.
  const Outcome outcome = run_shell(
      rehearsal.folder,
      fmt::format("timeout 60 sigrok-cli -d rigol-ds:conn=tcp-raw/127.0.0.1/{} -C CH1 --frames 1 -O csv",
                  rehearsal.address(BenchPart::oscilloscope).port));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  std::vector<double> trace;
  for (const std::string_view line : split(outcome.out, "\n")) {
    if (const auto value = to_number(line)) trace.push_back(*value);
  }
  ASSERT_EQ(trace.size(), 1200) << excerpt(outcome.out) << outcome.err;
  EXPECT_NEAR(std::accumulate(&trace[560], &trace[600], 0.0) / 40, volts, 1.5e-3);
}

}  // namespace
}  // namespace mpsense
