#include "core/sources/recording/sample_stream.h"

#include <algorithm>

#include "core/base/utc.h"

namespace mpsense {
namespace {

/// A busy machine or a network delays a writer by less than this.
constexpr double stall_patience_s = 0.5;
/// No recorder's block is longer, so samples that came further ahead of time excuse no pause.
constexpr double longest_block_s = 2;
constexpr double stall_step_s = 0.25;
constexpr double stall_poll_s = 0.05;

}  // namespace

size_t SampleStream::read(std::span<char> bytes, const std::stop_token& stop) {
  if (run_bytes == 0 && next_run) run_bytes = next_run(input);
  if (run_bytes == 0) return 0;
  const size_t count = input.read(bytes.first(std::min<uint64_t>(bytes.size(), run_bytes)), stop);
  run_bytes -= count;
  return count;
}

void StallWatch::count(double seconds) {
  const double now_s = steady_seconds();
  due_s_ = std::min(std::max(due_s_, now_s) + seconds, now_s + longest_block_s);
}

double StallWatch::wait(const InputStream& input, const std::stop_token& stop) {
  // Only time spent at an empty pipe counts: a file that is piped in waits for a slow reader, and loses
  // nothing.
  if (!stalled_) due_s_ = std::max(due_s_, steady_seconds());
  const double deadline_s = due_s_ + (stalled_ ? stall_step_s : stall_patience_s);
  bool arrived = input.held() > 0;
  while (!arrived && !stop.stop_requested() && steady_seconds() < deadline_s)
    arrived = input.wait(stall_poll_s);
  const bool was_stalled = std::exchange(stalled_, !arrived);
  if (stop.stop_requested() || (arrived && !was_stalled)) return 0;
  const double now_s = steady_seconds();
  return now_s - std::exchange(due_s_, now_s);
}

}  // namespace mpsense
