#include <fmt/format.h>
#include <gmock/gmock.h>

#include "app/service/held_events.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

constexpr std::string_view troubled_scene =
    "rate='64k'\ncenter='100M'\nnoise_dbfs_hz=-110\n[[signal]]\nfrequency='100.01M'\npower_dbfs=-40\n";

class OutputInTrouble : public testing::Test {
 protected:
  OutputInTrouble() { folder_.write("s.toml", troubled_scene); }
  [[nodiscard]] Outcome run(const std::string& command) const { return run_shell(folder_, command); }

  TempFolder folder_;
};

TEST_F(OutputInTrouble, AFullDiskUnderTheCsvLeavesWholeRowsAndTheOtherOutputsWhole) {
  const Outcome outcome =
      run("(ulimit -f 20; mpsense scan sim:s.toml --fast --duration 5 --csv a.csv --json) | cat");
  EXPECT_EQ(outcome.lines().size(), 5);
  EXPECT_EQ(outcome.status, 1) << "it can be scanned again";
  EXPECT_THAT(outcome.err, HasSubstr("a.csv: cannot write"));
  const Outcome again = run("mpsense scan a.csv --json");
  EXPECT_EQ(again.lines().size(), 2);
  EXPECT_THAT(again.err, testing::Not(HasSubstr("bad rows")));
}

TEST_F(OutputInTrouble, AFullDiskUnderStandardOutputLeavesTheCsvWhole) {
  EXPECT_EQ(run("mpsense scan sim:s.toml --fast --duration 3 --csv a.csv >/dev/full").status, 1);
  EXPECT_EQ(run("mpsense scan a.csv --json").lines().size(), 3);
}

TEST_F(OutputInTrouble, ACsvsReaderThatGoesEndsNothingElse) {
  EXPECT_EQ(run("mkfifo p; head -c1 p >/dev/null & mpsense scan sim:s.toml --fast --duration 30 --signatures "
                "off --csv p --json")
                .lines()
                .size(),
            30);
}

TEST_F(OutputInTrouble, AStalledReaderStopsNeitherALiveScanNorItsEnd) {
  // The pipe is full from the start, for standard error too.
  const Outcome outcome =
      run("mkfifo p; exec 3<>p; dd if=/dev/zero of=p bs=4k oflag=nonblock 2>/dev/null\n"
          "mpsense scan sim:s.toml --interval 0.1 --json --csv a.csv >p 2>&1 &\n"
          "for i in $(seq 600); do [ -s a.csv ] && break; sleep 0.1; done\n"
          "[ -s a.csv ] || { kill -KILL $!; exit 9; }\n"
          "kill $!; for i in $(seq 300); do kill -0 $! 2>/dev/null || break; sleep 0.1; done\n"
          "kill -KILL $! 2>/dev/null; wait $!");
  EXPECT_EQ(outcome.status, 0);
}

TEST_F(OutputInTrouble, ACommandsFloodIsCutShort) {
  const Outcome outcome =
      run("mpsense scan sim:s.toml --fast --duration 3 --events --json --on-event 'yes | head -c 1000000'");
  EXPECT_EQ(outcome.lines().size(), 3);
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("y\ny\n"), HasSubstr("prints too much")));
  EXPECT_LT(outcome.err.size(), 200'000);
}

TEST(HeldEvents, AReaderThatWakesLearnsEachHolesLatestState) {
  using enum HoleEvent::Kind;
  HeldEvents held;
  double utc = 0;
  for (const auto& [id, kind] :
       {std::pair(1U, changed), {2U, opened}, {3U, opened}, {2U, changed}, {3U, closed}, {1U, closed}})
    held.add({.kind = kind, .utc = ++utc, .hole = {.id = id}});
  std::vector<std::tuple<uint64_t, HoleEvent::Kind, double>> told;
  for (const HoleEvent& event : held.take()) told.emplace_back(event.hole.id, event.kind, event.utc);
  EXPECT_THAT(told, testing::ElementsAre(std::tuple(2, opened, 4), std::tuple(1, closed, 6)));
  EXPECT_TRUE(held.empty());
}

}  // namespace
}  // namespace mpsense
