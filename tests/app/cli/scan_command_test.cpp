#include <gmock/gmock.h>

#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

class ScanCommand : public testing::Test {
 protected:
  ScanCommand() {
    Scene scene = quiet_scene();
    scene.emitters = {tone_at(100e3, -30)};
    samples_ = bytes_of(render_scene(scene));
    folder_.write("a_100M_1024k.cf32", samples_);
  }
  [[nodiscard]] Outcome run(const std::string& command) const { return run_shell(folder_, command); }

  TempFolder folder_;
  std::string samples_;
};

TEST_F(ScanCommand, JsonFollowsTheContract) {
  const Outcome outcome = run("mpsense scan a_100M_1024k.cf32 --json --calibration-db -20");
  EXPECT_THAT(outcome.err, HasSubstr("rate 1.024 MHz (from its name)"));
  Json report = outcome.lines().at(0);
  for (const char* key : {"time", "offset_s", "duration_s", "bin_hz", "coverage", "noise_dbfs", "unknown"})
    EXPECT_TRUE(report.contains(key)) << key;
  EXPECT_EQ(report["schema"], 1);
  EXPECT_EQ(report["lo_hz"], 99'488'000);
  EXPECT_NEAR(report["occupied"][0]["center_hz"], 100.1e6, 50);
  EXPECT_NEAR(report["occupied"][0]["power_dbm"], -50, 0.1);
  EXPECT_EQ(report["holes"][0]["hi_hz"], report["occupied"][0]["lo_hz"]);
}

TEST_F(ScanCommand, StandardInputWithACutOffSampleReadsLikeTheFile) {
  const Outcome piped =
      run("(cat a_*; printf abc) | mpsense scan - --format cf32 --rate 1.024M --center 100MHz --json");
  EXPECT_THAT(piped.err, HasSubstr("cut off"));
  EXPECT_EQ(piped.lines().at(0)["occupied"], run("mpsense scan a_* --json").lines().at(0)["occupied"]);
}

TEST_F(ScanCommand, BadInputNamesTheCauseAndPrintsNoReport) {
  folder_.write("empty.cf32", "");
  folder_.write("zeros.cs16", std::string(40'000, '\0'));
  folder_.write("nan.cf32", std::string(40'000, '\xff'));
  folder_.write("short.cf32", samples_.substr(0, 800));
  folder_.write("x.1.92M.cf32", samples_);
  folder_.write("x.bin", samples_);
  folder_.write("bad.toml", "\nbins = many");
  folder_.write("odd.toml", "\n\nbinz = 5");
  for (const auto& [arguments, status, cause] : std::vector<std::tuple<std::string, int, std::string>>{
           {"missing.cf32", 1, "No such file"},
           {"empty.cf32", 1, "empty"},
           {"zeros.cs16 --rate 1M", 1, "never change"},
           {"nan.cf32 --rate 1M", 1, "NaN"},
           {"short.cf32 --rate 1M", 1, "too short"},
           {"x.bin", 2, "give --format"},
           {"x.bin --format cu8 --rate 1M", 1, "try --format cf32"},
           {"x.1.92M.cf32", 2, "may be the sample rate or the centre"},
           {"- --format cu8 --rate 1M", 1, "empty"},
           {"sim --bins 1e9", 2, "--bins: must be"},
           {"sim --rate -5", 2, "--rate: must be"},
           {"sim --law cubic", 2, "exp, square, relu"},
           {"sim --interval 1us", 2, "shorter than a frame"},
           {"sim --band 1M:2M", 2, "lies outside"},
           {"sim --frobnicate", 2, "--frobnicate"},
           {"", 2, "SOURCE is missing"},
           {"sim:nowhere", 1, "demo, direct-rf"},
           {"sim --config bad.toml", 2, "bad.toml:2"},
           {"sim --config odd.toml", 2, "odd.toml:3: binz"}}) {
    const Outcome outcome = run("mpsense scan " + arguments);
    EXPECT_EQ(outcome.status, status) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_EQ(outcome.out, "") << arguments;
  }
}

TEST_F(ScanCommand, TheCommandLineOverridesAConfigInAnyEncoding) {
  folder_.write("c.toml", as_utf16("Source = 'a_100M_1024k.cf32'\nJSON = true\n[detection]\nbins = 256\nband = "
                                   "['99,9M:100M', '100M:100.2M']\n"));
  EXPECT_EQ(run("mpsense scan --config c.toml").lines().at(0)["hi_hz"], 100.2e6);
  EXPECT_EQ(run("mpsense scan --config c.toml").lines().at(0)["bin_hz"], 4000);
  EXPECT_EQ(run("mpsense scan --bins 512 --config c.toml").lines().at(0)["bin_hz"], 2000);
}

TEST_F(ScanCommand, AnnotationsMakeARecordingAndNeverReplaceOne) {
  ASSERT_EQ(run("mpsense scan a_* --interval 0.2 --annotate b").status, 0);
  const std::string meta = read_file(folder_.path("b.sigmf-meta"));
  Json marks = Json::parse(meta)["annotations"];
  ASSERT_EQ(marks.size(), 1);
  EXPECT_NEAR(marks[0]["core:sample_start"], 0, 512);
  EXPECT_NEAR(marks[0]["core:sample_count"], 256'000, 1024);
  EXPECT_NEAR(marks[0]["core:freq_lower_edge"], 100.095e6, 2e3);
  EXPECT_EQ(run("mpsense scan b.sigmf-meta --json").lines().at(0)["occupied"].size(), 1);
  EXPECT_THAT(run("mpsense scan b.sigmf-data --annotate ./b").err, HasSubstr("would overwrite"));
  EXPECT_EQ(read_file(folder_.path("b.sigmf-meta")), meta);
}

TEST_F(ScanCommand, CtrlCAndAClosedPipeEndItCleanly) {
  const Outcome stopped =
      run("mkfifo in; exec 3<>in; mpsense scan - --format cf32 --rate 1M --json <in & cat a_* >&3; kill -INT "
          "$!; wait $!");
  EXPECT_EQ(stopped.status, 0);
  EXPECT_EQ(stopped.lines().size(), 1);
  const Outcome cut = run("mpsense scan sim:sparse --fast --interval 0.01 | head -1");
  EXPECT_EQ(cut.status, 0);
  EXPECT_EQ(cut.err, "");
  EXPECT_THAT(run("mpsense scan a_* >/dev/full").err, HasSubstr("No space left"));
}

TEST(CorrelateCommand, SolvesACaseDoneByHand) {
  const TempFolder folder;
  folder.write("x.rf32", bytes_of(std::array{2.F, 1.F}));
  folder.write("y.txt", "1\n0\n");
  Json line = run_shell(folder, "mpsense correlate x.rf32 y.txt --law relu --gamma 0.5 --json")
                  .lines("correlation")
                  .at(0);
  EXPECT_NEAR(line["z_plus"], 2, 1e-6);     // u = 3, 1
  EXPECT_NEAR(line["z_minus"], 0.5, 1e-6);  // u = 1, 1
  folder.write("z.cf32", bytes_of(std::array{0.F, 0.01F, -0.01F, 0.F, 0.F, -0.01F, 0.01F, 0.F}));
  line = run_shell(folder, "mpsense correlate z.cf32 --sweep --amplitude 0.01 --json").lines("sweep").at(0);
  EXPECT_NEAR(line["q"][1], 1e-4, 1e-7);  // twice the mean product
  EXPECT_NEAR(line["i"][1], 0, 1e-9);
}

}  // namespace
}  // namespace mpsense
