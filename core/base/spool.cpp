#include "core/base/spool.h"

#include <poll.h>
#include <unistd.h>
#include <algorithm>
#include <climits>
#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {

struct Spool::Shared {
  std::filesystem::path path;
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::string> queue;  ///< The first one is being written.
  size_t bytes = 0;
  size_t lost = 0;
  double moved_s = steady_seconds();  ///< When something was last written, or the queue was last empty.
  std::exception_ptr failure;
  bool ended = false;

  void serve() {
    // A closed pipe and a limit on a file's size must fail the write, and not end the process.
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    sigaddset(&signals, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    std::optional<OutputFile> file;
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [this] { return ended || !queue.empty(); });
      if (ended) return;
      const std::string text = std::move(queue.front());
      lock.unlock();
      std::exception_ptr thrown;
      try {
        if (!file) file.emplace(path);
        write_whole(*file, text);
      } catch (const Error&) {
        thrown = std::current_exception();
      }
      lock.lock();
      lost += size_t(thrown != nullptr);
      if (thrown) failure = std::move(thrown);
      queue.pop_front();
      bytes -= text.size();
      changed.notify_all();
    }
  }

  void write_whole(OutputFile& file, std::string_view text) {
    const std::optional<uint64_t> size = file.size();
    try {
      for (size_t piece = 0; !text.empty(); text.remove_prefix(piece)) {
        piece = size ? text.size() : std::min<size_t>(text.size(), PIPE_BUF);
        file.write(text.substr(0, piece));
        const std::lock_guard lock(mutex);
        moved_s = steady_seconds();
        if (ended) return;
      }
    } catch (const Error&) {
      if (size) file.cut_to(*size);
      throw;
    }
  }
};

Spool::Spool(const std::filesystem::path& path, const SpoolLimits& limits, std::stop_token stop)
    : name_(path == "-" ? "standard output" : path.string()),
      limits_(limits),
      stop_(std::move(stop)),
      shared_(std::make_shared<Shared>()) {
  shared_->path = path;
  thread_ = std::thread([shared = shared_] { shared->serve(); });
}

Spool::~Spool() {
  const bool idle = wait_for(0, stalled_ ? 0 : limits_.after_stop_s);
  {
    const std::lock_guard lock(shared_->mutex);
    shared_->ended = true;
  }
  shared_->changed.notify_all();
  idle ? thread_.join() : thread_.detach();
}

bool Spool::wait_for(size_t bytes, double patience_s) {
  constexpr std::chrono::milliseconds stop_poll{50};
  std::unique_lock lock(shared_->mutex);
  while (shared_->bytes > bytes) {
    const double now_s = steady_seconds();
    if (stop_.stop_requested()) give_up_s_ = std::min(give_up_s_, now_s + limits_.after_stop_s);
    if (now_s >= give_up_s_ || now_s - shared_->moved_s >= patience_s) return false;
    shared_->changed.wait_for(lock, stop_poll);
  }
  return true;
}

void Spool::throw_any_failure() {
  const std::lock_guard lock(shared_->mutex);
  if (shared_->failure) std::rethrow_exception(std::exchange(shared_->failure, nullptr));
}

bool Spool::admits() {
  // Once it has stalled, half of the queue must go, so that a slow reader is not warned of at every text.
  const bool room = wait_for(stalled_ ? limits_.most_bytes / 2 : limits_.most_bytes, limits_.patience_s);
  if (!std::exchange(stalled_, !room) && !room)
    log_warning("{}: does not keep up, so lines are left out until it does; sensing goes on", name_);
  const std::lock_guard lock(shared_->mutex);
  shared_->lost += size_t(!room);
  return room;
}

void Spool::write(std::string text) {
  if (text.empty()) return;
  // The thread would learn of this only in time for the next text, which may be an hour away.
  if (pollfd out{STDOUT_FILENO, 0, 0};
      shared_->path == "-" && poll(&out, 1, 0) > 0 && (out.revents & POLLERR) != 0)
    throw ClosedPipe("{}: the reader has closed the pipe", name_);
  {
    const std::lock_guard lock(shared_->mutex);
    if (shared_->queue.empty()) shared_->moved_s = steady_seconds();
    shared_->bytes += text.size();
    shared_->queue.push_back(std::move(text));
  }
  shared_->changed.notify_all();
  if (std::isinf(limits_.patience_s)) wait_for(0, HUGE_VAL);
  throw_any_failure();
}

void Spool::finish(double patience_s) {
  stalled_ = !wait_for(0, patience_s);
  try {
    throw_any_failure();
  } catch (const ClosedPipe&) {
    if (!stop_.stop_requested()) return;
  }
  const std::lock_guard lock(shared_->mutex);
  if (const size_t count = shared_->lost + shared_->queue.size(); count > 0)
    log_warning("{}: {} reports or events were not written", name_, count);
}

}  // namespace mpsense
