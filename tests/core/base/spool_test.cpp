#include <fmt/format.h>
#include <gmock/gmock.h>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/file.h"
#include "core/base/spool.h"
#include "core/base/text.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

class SpoolToAPipe : public testing::Test {
 protected:
  SpoolToAPipe() {
    EXPECT_EQ(mkfifo(path_.c_str(), 0600), 0);
    reader_.emplace(path_);
  }

  TempFolder folder_;
  std::string path_ = folder_.path("pipe");
  std::optional<InputFile> reader_;
  std::string line_ = std::string(9999, 'x') + '\n';
};

TEST_F(SpoolToAPipe, AStalledReaderLosesWholeLinesAndHoldsNothingUp) {
  Spool spool(path_, {.patience_s = 0, .most_bytes = 100'000}, {});
  size_t written = 0;
  for (; spool.admits(); written += line_.size()) spool.write(line_);
  EXPECT_GT(written, 100'000);
  EXPECT_LT(written, 1'200'000) << "the queue, and what a pipe holds";
  std::string read(written, '\0');
  for (size_t done = 0; done < written;) done += reader_->read(std::span(read).subspan(done));
  EXPECT_THAT(split(read, "\n"), testing::Each(testing::SizeIs(9999)));
  spool.finish(HUGE_VAL);
  EXPECT_TRUE(spool.admits());
}

TEST_F(SpoolToAPipe, AStopEndsTheWaitForAReader) {
  std::stop_source stop;
  Spool spool(path_, {.after_stop_s = 0}, stop.get_token());
  const std::jthread stopper([&] {
    while (!reader_->wait(1)) {
    }
    stop.request_stop();
  });
  spool.write(std::string(2'000'000, 'x'));
  EXPECT_TRUE(stop.stop_requested()) << "with no limit to its patience, it waits until then";
}

TEST(Spool, AFailureIsThrownAndLaterTextsAreStillTried) {
  const TempFolder folder;
  Spool spool(folder.path("later/a"), {}, {});
  EXPECT_THROW(spool.write("lost\n"), Error);
  std::filesystem::create_directory(folder.path("later"));
  spool.write("kept\n");
  EXPECT_EQ(read_file(folder.path("later/a")), "kept\n");
}

}  // namespace
}  // namespace mpsense
