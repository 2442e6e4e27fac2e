// tests/data/0.1.0 holds what the code of that release wrote, and the config, scene and profile that it
// shipped.
#include <gmock/gmock.h>

#include "core/sources/recording/file_source.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

constexpr const char* first_release = MPSENSE_TEST_DATA "/0.1.0";

/// The first report of a scan that warns of nothing. The arguments may name the release's files as $old.
Json scan_first_release(const std::string& arguments) {
  const TempFolder folder;
  const Outcome outcome =
      run_shell(folder, fmt::format("old='{}'; mpsense scan -q --json {}", first_release, arguments));
  EXPECT_EQ(outcome.err, "");
  return outcome.lines().at(0);
}

void expect_signals_at(const Json& report, const std::vector<double>& centers_hz, double tolerance_hz) {
  std::vector<double> found;
  for (const Json& signal : report["occupied"]) found.push_back(signal["center_hz"]);
  EXPECT_THAT(found, testing::Pointwise(testing::DoubleNear(tolerance_hz), centers_hz));
}

TEST(FirstRelease, ItsRecordingOfASweepOpensWhole) {
  const FileSource source(std::filesystem::path(first_release) / "sweep", {});
  EXPECT_EQ(source.samples_before(INT32_MAX), 4 * 2048);
  EXPECT_TRUE(source.info().receiver.known());
  const Json report = scan_first_release("\"$old/sweep\" --bins 256 --pfa 1e-9");
  EXPECT_EQ(report["time"], "2026-01-05T10:00:00.000Z");
  EXPECT_EQ(report["lo_hz"], 99.9e6);
  EXPECT_EQ(report["hi_hz"], 100.3e6);
  EXPECT_EQ(report["gaps"], 0);
  expect_signals_at(report, {100.05e6, 100.15e6}, 500);
}

TEST(FirstRelease, ItsConfigAndSceneOpenWhole) {
  const Json report = scan_first_release(
      R"("sim:$old/scene.toml" --config "$old/config.toml" --band 90M:97M --fast --duration 0.005 --pfa 1e-9)");
  expect_signals_at(report, {91.3e6, 93.5e6, 96.7e6}, 100e3);
}

TEST(FirstRelease, ItsProfileAndCalibrationOpenWhole) {
  const Json report = scan_first_release(
      R"(sim:direct-rf --duration 819.2ns --backend ic --ic-profile "$old/profile.toml" --ic-calibration "$old/calibration.json")");
  expect_signals_at(report, {0.5e9, 1.365e9, 2.435e9}, 2.5e6);
}

}  // namespace
}  // namespace mpsense
