#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/support/files.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

class OutputRule : public testing::Test {
 protected:
  OutputRule() {
    const Outcome made = run(
        "mpsense scan sim:sparse --fast --duration 0.1 --record a && mpsense scan a --record b --csv log.csv "
        "--db h.db --annotate notes && mpsense report h.db -o page.html && echo name,lo,hi >mine.csv");
    EXPECT_EQ(made.status, 0) << made.err;
  }
  [[nodiscard]] Outcome run(const std::string& command) const { return run_shell(folder_, command); }
  [[nodiscard]] std::string checksums() const { return run("md5sum *").out; }

  TempFolder folder_;
};

TEST_F(OutputRule, ARefusedCommandChangesNoFile) {
  const std::string before = checksums();
  for (const auto& [command, cause] : std::map<std::string, std::string>{
           {"scan a --csv h.db", "holds a database"},
           {"scan a --csv mine.csv", "holds something other"},
           {"scan a --csv b.sigmf-data", "holds something other"},
           {"scan a --csv a.sigmf-data", "which this command uses"},
           {"scan a --csv new --db new", "which this command uses"},
           {"scan a --annotate b", "holds something other"},
           {"scan a --db log.csv", "is not a history"},
           {"scan a --db new.db --csv log.csv --record b", "exists already"},
           {"scan a --db new.db --csv nowhere/log.csv", "cannot write"},
           {"scan a --csv log.csv --record new --annotate notes --band 1M:2M", "lies outside"},
           {"scan a --csv log.csv --interval 1us", "shorter than a frame"},
           {"report h.db -o log.csv", "holds something other"},
           {"report h.db -o h.db", "which this command uses"},
           {"despread a --code mseq:5 --plot page.html", "holds something other"},
           {"calibrate -o h.db", "holds a database"}}) {
    const Outcome outcome = run("mpsense " + command);
    EXPECT_NE(outcome.status, 0) << command;
    EXPECT_THAT(outcome.err, HasSubstr(cause)) << command;
    EXPECT_EQ(checksums(), before) << command;
  }
}

TEST_F(OutputRule, AnEarlierOutputOfTheSameKindIsReplaced) {
  const std::string log = read_file(folder_.path("log.csv"));
  const Outcome outcome =
      run("mpsense scan b --bins 64 --csv log.csv --annotate notes && mpsense report h.db -o page.html && "
          "mpsense scan a --csv /dev/null >/dev/null && readlink notes.sigmf-data >&2");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, testing::EndsWith("b.sigmf-data\n"));
  EXPECT_LT(read_file(folder_.path("log.csv")).size(), log.size() / 10);
}

TEST(OutputRuleOnARadio, ABearingCalibrationReplacesOnlyItsOwnKind) {
  const TempFolder folder;
  const std::string calibrate =
      "mpsense calibrate-bearing uhd:type=virtual,scene=split --fast --center 868M --rate 1M --gain 42 "
      "--duration 0.2 "
      "-o ";
  EXPECT_EQ(run_shell(folder, calibrate + "p.json && " + calibrate + "p.json").status, 0);
  const std::string chip = read_file(MPSENSE_TEST_DATA "/0.1.0/calibration.json");
  folder.write("chip.json", chip);
  folder.write("notes.json", R"({"phase_calibration": "on Monday"})");
  for (const std::string& command :
       {calibrate + "chip.json", calibrate + "notes.json", std::string("mpsense calibrate -o p.json")})
    EXPECT_THAT(run_shell(folder, command).err, HasSubstr("would overwrite")) << command;
  EXPECT_EQ(read_file(folder.path("chip.json")), chip);
}

TEST(ScanCommandInput, UnknownArgumentsAreEchoedInTheOrderTyped) {
  const TempFolder folder;
  EXPECT_THAT(run_shell(folder, "mpsense scan sim one --two three").err,
              HasSubstr("expected: one --two three;"));
  EXPECT_THAT(run_shell(folder, "mpsense sacn sim --json").err, HasSubstr("expected: sacn sim --json;"));
}

TEST(ScanCommandOutput, BearingsShowInTablesAndInJson) {
  const TempFolder folder;
  const std::string scan = "mpsense scan sim:bearings --bearing --antenna-spacing 0.17 --fast --duration 0.1 ";
  const Outcome outcome = run_shell(folder, scan + "--emissions --json");
  for (const Json& object :
       {Json(outcome.lines().at(0)["occupied"][0]), Json(outcome.lines("emission").at(0))}) {
    for (const char* key : {"bearing_deg", "bearing_uncertainty_deg", "coherence"})
      EXPECT_TRUE(object.contains(key)) << key << " in " << object;
  }
  for (const char* options : {"", "--emissions"}) {
    EXPECT_THAT(run_shell(folder, scan + options).out,
                testing::ContainsRegex(R"(bearing [-+][0-9.]+ deg \(\+-[0-9.]+, coherence [01]\.[0-9]+\))"));
  }
}

TEST(ScanCommandInput, ABareNumberOfMegahertzIsAskedAbout) {
  const TempFolder folder;
  const auto scene = [](const std::string& center, const std::string& frequency) {
    return fmt::format("rate='250k'\ncenter={}\nnoise_dbfs_hz=-120\n[[signal]]\npower_dbfs=-30\nfrequency={}\n",
                       center, frequency);
  };
  const auto scan = [&](const std::string& text, const std::string& arguments) {
    folder.write("x.toml", text);
    return run_shell(folder, "mpsense scan --fast --duration 0.02 " + arguments);
  };
  EXPECT_THAT(scan(scene("'433.92M'", "433.97"), "sim:x.toml").err, HasSubstr("did you mean 433.97 MHz?"));
  EXPECT_THAT(scan(scene("433.92", "'433.97M'"), "sim:x.toml").err, HasSubstr("did you mean 433.92 MHz?"));
  EXPECT_THAT(scan("center = 433.97", "sim --config x.toml").err, HasSubstr("did you mean 433.97 MHz?"));
  EXPECT_THAT(scan("band = '914:916'", "sim --config x.toml").err, HasSubstr("did you mean 914 to 916 MHz?"));
  EXPECT_EQ(scan(scene("0", "433.97"), "sim:x.toml").status, 0);
  EXPECT_EQ(scan(scene("'433.92M'", "'433.97Hz'"), "sim:x.toml").status, 0);
  EXPECT_EQ(scan(scene("'433.92M'", "868e6"), "sim:x.toml").status, 0);
}

TEST(ScanCommandInput, ControlCharactersReachNoOutput) {
  const TempFolder folder;
  folder.write("plan.csv",
               "name,lo,hi\nA\xc2\x9b"
               "31m\u202e\u202c\x1b[2JB,433.8M,434M\n");
  const Outcome outcome =
      run_shell(folder,
                "for o in '' --json --events; do mpsense scan sim:sparse --fast --duration 0.1 "
                "--plan plan.csv --db h.db $o; done; mpsense occupancy h.db --plan plan.csv; "
                "mpsense scan \"$(tail -1 plan.csv)\" 2>&1");
  EXPECT_THAT(outcome.out, HasSubstr("A?31m???[2JB"));
  for (const char* control : {"\xc2\x9b", "\u202c", "\x1b"})
    EXPECT_EQ(outcome.out.find(control), std::string::npos);
}

}  // namespace
}  // namespace mpsense
