#include <gmock/gmock.h>
#include <regex>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

TEST(RadioCommand, UhdsOwnExampleStreamsFromTheVirtualUsrp) {
  const TempFolder folder;
  const auto example = run_shell(folder,
                                 "ls ${UHD_PKG_PATH:-/usr}/lib*/uhd/examples/rx_samples_to_file "
                                 "/usr/local/lib*/uhd/examples/rx_samples_to_file | head -1");
  ASSERT_NE(example.out, "") << "install UHD's examples (the package uhd-host)";
  const auto outcome =
      run_shell(folder, fmt::format("UHD_MODULE_PATH={}/lib/mpsense/uhd {} --args type=virtual --freq 100e6 "
                                    "--rate 1e6 --nsamps 200000 --setup 0.01 "
                                    "--file x.cs16 >&2 && mpsense scan x.cs16 --rate 1M --center 100M --json",
                                    install_prefix().string(), trim(example.out)));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_NEAR(outcome.lines().at(0)["occupied"].at(0)["center_hz"].get<double>(), 100.1e6, 5e3);
}

TEST(RadioCommand, DevicesListsRanges) {
  const TempFolder folder;
  for (const std::string args : {"type=virtual", "type=virtual,like=mpm", "soapy:driver=virtual"}) {
    const Json device = run_shell(folder, "mpsense devices --json " + args).lines("device").at(0);
    EXPECT_EQ(device["hi_hz"], 6e9);
    EXPECT_EQ(device["max_gain_db"], 76);
  }
  EXPECT_EQ(run_shell(folder, "mpsense devices driver=absent").status, 1);
}

TEST(RadioCommand, ADriversRepeatedMessageIsLoggedOnce) {
  const TempFolder folder;
  const std::string log = run_shell(folder,
                                    "mpsense scan soapy:driver=virtual,like=plutosdr,faults=late@0.1+late@0.2 "
                                    "--center 100M --rate 1M --fast --duration 0.5")
                              .err;
  ASSERT_THAT(log, testing::HasSubstr("the stream is active"));
  EXPECT_EQ(log.find("the stream is active"), log.rfind("the stream is active"));
}

TEST(RadioCommand, CsvIsRtlPowersInAnyLocaleAndAboveTwoGigahertz) {
  const TempFolder folder;
  const auto outcome = run_shell(folder,
                                 "LC_ALL=de_DE.UTF-8 mpsense scan uhd:type=virtual --rate 2M --band "
                                 "2478M:2483,5M --interval 0,5 --duration 2 --fast --csv -");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  std::map<std::string, std::vector<long>> edges;
  for (const std::string_view row : split(outcome.out, "\n")) {
    const auto fields = split(row, ",", true);
    EXPECT_TRUE(std::regex_search(
        std::string(row.substr(0, 80)),
        std::regex(R"(^\d{4}-\d\d-\d\d, \d\d:\d\d:\d\d, 24\d{8}, 24\d{8}, 1953\.12, \d+, -\d+\.\d\d, )")))
        << row;
    EXPECT_EQ(row.find_first_not_of("0123456789-:., "), std::string::npos);
    const long lo = std::stol(std::string(fields[2]));
    EXPECT_EQ(fields.size() - 7, std::lround(double(std::stol(std::string(fields[3])) - lo) / 1953.125));
    EXPECT_EQ(fields.back(), fields[fields.size() - 2]);
    edges[std::string(fields[1])].push_back(lo);
  }
  ASSERT_EQ(edges.size(), 2) << "one stamp for each second";
  EXPECT_TRUE(std::ranges::is_sorted(edges.begin()->second));
  EXPECT_EQ(edges.begin()->second, edges.rbegin()->second);
}

TEST(RadioCommand, AFullDiskEndsTheRecordingButNotTheSensing) {
  const TempFolder folder;
  const auto outcome = run_shell(folder,
                                 "ulimit -f 600; mpsense scan uhd:type=virtual --rate 1M --center 100M "
                                 "--interval 0.25 --duration 1 --fast --json --record r");
  EXPECT_EQ(outcome.lines().size(), 4);
  EXPECT_THAT(outcome.err, testing::HasSubstr("the recording has stopped"));
  EXPECT_EQ(run_shell(folder, "mpsense scan r --json").lines().at(0)["occupied"].size(), 1);
  EXPECT_THAT(run_shell(folder, "mpsense scan sim --record r").err, testing::HasSubstr("exists already"));
}

TEST(RadioCommand, ARecordingThatCouldBeMadeAgainIsWholeOrTheScanFails) {
  const TempFolder folder;
  const std::string scan = "mpsense scan sim:sparse --duration 0.5 --fast --record ";
  EXPECT_EQ(run_shell(folder, scan + "whole").status, 0);
  const auto cut = run_shell(folder, "ulimit -f 100; " + scan + "cut");
  EXPECT_EQ(cut.status, 1);
  EXPECT_THAT(cut.err, testing::HasSubstr("the recording is not whole"));
}

TEST(RadioCommand, AStalledDiskMakesGapsInTheRecordingOnly) {
  const TempFolder folder;
  const auto outcome =
      run_shell(folder,
                "mkfifo r.sigmf-data; touch reports\n"
                "(until [ $(wc -l <reports) -ge 3 ]; do sleep 0.02; done; cat >/dev/null) <r.sigmf-data &\n"
                "mpsense scan soapy:driver=virtual,replay=1 --rate 5M --center 100M --duration 3.2 --fast "
                "--json --record r | tee reports");
  EXPECT_THAT(outcome.err, testing::HasSubstr("the disk is too slow"));
  EXPECT_GT(outcome.lines().at(2)["coverage"], 0.9);
}

TEST(RadioCommand, CtrlCEndsWithAReportAndTheNextStartWorks) {
  const TempFolder folder;
  for (int run = 0; run < 2; ++run) {
    const auto outcome = run_shell(
        folder,
        fmt::format("timeout --preserve-status 60 mpsense scan uhd:type=virtual --rate 2M --band 88M:92M "
                    "--interval 99 --json --record r{0} &\n"
                    "until [ -s r{0}.sigmf-data ] || ! kill -0 $!; do sleep 0.02; done; kill -INT $!; wait $!",
                    run));
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.lines().size(), 1);
  }
}

}  // namespace
}  // namespace mpsense
