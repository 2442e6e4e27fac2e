#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/support/files.h"
#include "tests/support/log_maker.h"
#include "tests/support/radios.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

std::string carrier_log() {
  return LogMaker{.hops = 2, .signals = {{{401.49e6, 401.51e6}, 20}}}.rtl_power_every(10, 3);
}

TEST(PowerLogCommand, ALogReadsAlikeWhenCompressedPipedOrMisnamed) {
  const TempFolder folder;
  folder.write("a.csv", carrier_log());
  const std::vector<Json> plain = run_shell(folder, "mpsense scan a.csv --json").lines();
  ASSERT_EQ(plain.size(), 3);
  for (const char* command :
       {"gzip -k a.csv && mpsense scan a.csv.gz", "xz < a.csv > b && mpsense scan b",
        "cat a.csv | mpsense scan -", "gzip < a.csv | mpsense scan -",
        "tar --format=v7 -cf a.tar a.csv && mpsense scan a.tar",
        "echo Roof >notes.txt && tar czf - notes.txt a.csv | mpsense scan -",
        "python3 -m zipfile -c a.zip a.csv && mpsense scan a.zip",
        "split -dl2 a.csv day && python3 -m zipfile -c b.zip day02 day00 day01 && mpsense scan b.zip",
        "cp a.csv a.cu8 && mpsense scan a.cu8 --format cu8 --rate 1M"})
    EXPECT_EQ(run_shell(folder, std::string(command) + " --json").lines(), plain) << command;
}

TEST(PowerLogCommand, OffersNoHoleThatIsLessSensitiveThanTheUserAsks) {
  const TempFolder folder;
  folder.write("a.csv", carrier_log());
  const auto holes = [&](double level) {
    return run_shell(folder, fmt::format("mpsense scan a.csv --json --free-below={}", level))
        .lines()
        .at(0)["holes"];
  };
  const double sensitivity = holes(100).at(0)["sensitivity_dbfs"];
  EXPECT_EQ(holes(sensitivity + 3), holes(100));
  EXPECT_THAT(holes(sensitivity - 3), testing::IsEmpty());
}

TEST(PowerLogCommand, ARefusalNamesItsCauseAndLeavesTheOutputsAlone) {
  const TempFolder folder;
  const std::string log = carrier_log();
  folder.write("a.csv", log);
  ASSERT_EQ(run_shell(folder, "mpsense scan a.csv --csv old.csv").status, 0);
  const std::string old = read_file(folder.path("old.csv"));
  folder.write("redated.csv", with_replaced(log, "2026-01-05", "05/01/2026"));
  folder.write("names.csv", "name,age\nAda,36\n");
  for (const auto& [words, cause] : {std::pair("redated.csv", "give --date-order"),
                                     {"names.csv", "is not a log of spectra"},
                                     {"a.csv --band 1M:2M", "lies outside the log"},
                                     {"a.csv --record r", "holds spectra, not samples"}}) {
    const Outcome outcome = run_shell(folder, fmt::format("mpsense scan {} --csv old.csv", words));
    EXPECT_NE(outcome.status, 0) << words;
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
    EXPECT_EQ(read_file(folder.path("old.csv")), old) << words;
  }
  EXPECT_THAT(run_shell(folder, "mpsense scan redated.csv --date-order mdy --time-zone utc --json").out,
              testing::HasSubstr("2026-05-01T00:00:00"));
}

TEST(PowerLogCommand, CsvReplacesNeitherAnotherProgramsLogNorTheOneThatIsPipedIn) {
  const TempFolder folder;
  folder.write("theirs.csv", carrier_log());
  ASSERT_EQ(run_shell(folder, "mpsense scan theirs.csv --csv ours.csv").status, 0);
  folder.write("titled.csv", "My survey: roof, antenna B\n" + read_file(folder.path("ours.csv")));
  const std::string before = run_shell(folder, "md5sum *.csv").out;
  for (const auto& [command, cause] :
       {std::pair("cat theirs.csv | mpsense scan - --csv theirs.csv", "holds something other"),
        {"mpsense scan theirs.csv --csv titled.csv", "holds something other"},
        {"cat ours.csv | mpsense scan - --csv ours.csv 3<ours.csv", "may be piping in"}}) {
    EXPECT_THAT(run_shell(folder, command).err, testing::HasSubstr(cause)) << command;
    EXPECT_EQ(run_shell(folder, "md5sum *.csv").out, before) << command;
  }
  EXPECT_EQ(run_shell(folder, "cat theirs.csv | mpsense scan - --csv ours.csv").status, 0);
}

TEST(PowerLogCommand, DbmIsShownAsDbm) {
  const TempFolder folder;
  const std::string rows = LogMaker{.hops = 4, .signals = {{{401.49e6, 401.51e6}, 20}}}.two_columns(1e6);
  folder.write("dbm.csv", "Frequency (MHz),Level (dBm)\n" + rows);
  folder.write("dbuv.csv", "y-Unit,dBuV\n" + rows);
  folder.write("bare.csv", rows);
  const std::string table = run_shell(folder, "mpsense scan dbm.csv").out;
  EXPECT_THAT(table, testing::AllOf(testing::HasSubstr(" dBm"), testing::Not(testing::HasSubstr("dBFS"))));
  const auto added_db = [&](const std::string& words) {
    const Json report = run_shell(folder, "mpsense scan --json " + words).lines().at(0);
    return report.value("noise_dbm", NAN) - report["noise_dbfs"].get<double>();
  };
  EXPECT_NEAR(added_db("dbm.csv"), 0, 0.02);
  EXPECT_NEAR(added_db("dbuv.csv"), -107, 0.02);
  EXPECT_NEAR(added_db("dbuv.csv --calibration-db -100"), -100, 0.02);
  EXPECT_NEAR(added_db("bare.csv --level-unit dbm"), 0, 0.02);
  EXPECT_TRUE(std::isnan(added_db("bare.csv")));
}

TEST(PowerLogCommand, FrequenciesThatMakeNoSenseAreNeverTakenInSilence) {
  const TempFolder folder;
  folder.write("a.csv", LogMaker{.hops = 4}.two_columns(1e6));
  folder.write("around.csv", "Hz,dB\n" + LogMaker{.lo_hz = -4e6, .hops = 4}.two_columns(1));
  folder.write("below.csv", "Hz,dB\n" + LogMaker{.lo_hz = -9e6, .hops = 4}.two_columns(1));
  folder.write("wrong.csv", "MHz,dB\n" + LogMaker{.hops = 4}.two_columns(1));
  for (const auto& [command, said] : {std::pair("sort -t, -k2 a.csv | mpsense scan -", "are in no order"),
                                      {"cat a.csv a.csv | mpsense scan -", "joined several scans"},
                                      {"sed '99s/^4/8/' a.csv | mpsense scan -", "out of step"},
                                      {"mpsense scan around.csv", "has negative frequencies"},
                                      {"mpsense scan below.csv", "are negative"},
                                      {"mpsense scan wrong.csv", "no analyser reaches"},
                                      {"tar cf - a.csv around.csv | mpsense scan -", "holds 2 scans"}})
    EXPECT_THAT(run_shell(folder, command).err, testing::HasSubstr(said)) << command;
}

TEST(PowerLogCommand, WarnsWhenTheWholeFloorFalls) {
  const TempFolder folder;
  LogMaker filled{.signals = {{{400e6, 402e6}, 9}}};
  folder.write("a.csv", filled.rtl_power_every(10, 6) + LogMaker{}.rtl_power_every(10, 6, 60));
  EXPECT_THAT(run_shell(folder, "mpsense scan a.csv").err, testing::HasSubstr("floor fell by 9 dB"));
}

TEST(PowerLogCommand, WarnsOfALostFirstPointAndOfAFloorThatDoesNotShow) {
  const TempFolder folder;
  folder.write("a.csv", "Points,128\n#VALUE!\n?,-40\n" + LogMaker{.lo_hz = 600e6}.two_columns(1e6));
  const Outcome outcome = run_shell(folder, "mpsense scan a.csv");
  EXPECT_THAT(outcome.err, testing::HasSubstr("skipped 1 bad rows, the first at line 3"));
  EXPECT_THAT(outcome.err, testing::HasSubstr("give --threshold"));
}

TEST(RtlPowerRadio, TheRealProgramsLogGivesTheScenesTonesWholeAndCropped) {
  const TempFolder folder;
  const std::vector<double> tones_hz{144.6e6, 147.3e6, 151.1e6};
  const std::string dongle = with_dongle(write_tone_scene(folder, tones_hz));
  for (const char* options : {"", "-c 25% -w blackman-harris"}) {
    const Outcome logged =
        run_shell(folder, fmt::format("{}rtl_power -f 144M:152M:10k -g 30 -i 1 -1 {}", dongle, options));
    const Report report = scan_log(logged.out, {}, {}).at(0);
    EXPECT_TRUE(tiles(report));
    for (const double hz : tones_hz) {
      const auto holds = [&](const Signal& signal) { return std::abs(signal.center_hz - hz) < report.bin_hz; };
      EXPECT_EQ(std::ranges::count_if(report.occupied, holds), 1) << hz << options;
    }
    // The dongle's spurs and aliases are in the log too, and by default no window keeps them narrow.
    EXPECT_GT(share_in(report.holes, report.span), 0.7) << options;
  }
}

}  // namespace
}  // namespace mpsense
