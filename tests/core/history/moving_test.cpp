// That a history can be taken away while a scan writes it.
#include "tests/core/history/made_reports.h"

namespace mpsense {
namespace {

class HistoryMoved : public testing::Test {
 protected:
  /// Writes three reports, does something to the file, and writes two more.
  void write_around(const std::string& command) {
    ASSERT_EQ(run_shell(folder_, "mkdir in").status, 0);
    writer_.emplace(folder_.path("in/h.db"), "test", Json::object());
    for (const Report& report : seconds_with(0, 3, {})) writer_->write(report);
    ASSERT_EQ(run_shell(folder_, command).status, 0);
    testing::internal::CaptureStderr();
    for (const Report& report : seconds_with(3, 5, {})) writer_->write(report);
    EXPECT_THAT(testing::internal::GetCapturedStderr(), testing::HasSubstr("h.db"));
  }
  /// As another program finds it, while the scan goes on.
  [[nodiscard]] double seconds_in(const std::string& name) const {
    const Outcome outcome = run_shell(folder_, "mpsense occupancy --json " + name);
    return outcome.status == 0 ? outcome.lines("occupancy").at(0)["observed_s"].get<double>() : 0;
  }

  TempFolder folder_;
  std::optional<HistoryWriter> writer_;
};

TEST_F(HistoryMoved, AloneItIsLeftWholeAndTheScanGoesOnInANewFile) {
  write_around("mv in/h.db old.db");
  EXPECT_EQ(seconds_in("old.db"), 3);
  EXPECT_EQ(seconds_in("in/h.db"), 2);
}

TEST_F(HistoryMoved, WithItsFolderItIsLeftWholeToo) {
  write_around("mv in out");
  EXPECT_EQ(seconds_in("out/h.db"), 3);
  EXPECT_EQ(seconds_in("in/h.db"), 2);
}

TEST_F(HistoryMoved, DeletedItStaysDeleted) {
  write_around("rm in/h.db");
  EXPECT_EQ(seconds_in("in/h.db"), 2);
}

TEST_F(HistoryMoved, WithoutItsLogItLosesNothing) {
  write_around("rm in/h.db-*");
  EXPECT_EQ(seconds_in("in/h.db"), 5);
}

TEST_F(HistoryMoved, AnotherHistoryInItsPlaceIsAddedTo) {
  write_run(folder_.path("other.db"), seconds_with(100, 110, {}));
  write_around("mv other.db in/h.db");
  EXPECT_EQ(seconds_in("in/h.db"), 12);
}

TEST_F(HistoryMoved, AForeignFileInItsPlaceIsLeftAloneWhileTheReportsWait) {
  write_around("mv in/h.db old.db && echo 'These are my notes, and not a history.' >in/h.db");
  EXPECT_THAT(read_file(folder_.path("in/h.db")), testing::StartsWith("These are"));
  std::filesystem::remove(folder_.path("in/h.db"));
  writer_->finish();
  EXPECT_EQ(seconds_in("old.db"), 3);
  EXPECT_EQ(seconds_in("in/h.db"), 2);
}

TEST_F(HistoryMoved, AfterTheLastReportItIsLeftWholeAndNoOtherIsMade) {
  writer_.emplace(folder_.path("h.db"), "test", Json::object());
  writer_->write(second_with(0, {}));
  std::filesystem::rename(folder_.path("h.db"), folder_.path("old.db"));
  writer_->update({bursts_between(0, 1, 1, 1)});
  writer_.reset();
  EXPECT_EQ(run_shell(folder_, "ls").out.find("h.db"), std::string::npos);
  EXPECT_EQ(HistoryReader(folder_.path("old.db")).emitters({}).size(), 1U);
}

}  // namespace
}  // namespace mpsense
