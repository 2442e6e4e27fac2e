#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace mpsense {

/// Runs work on a thread of its own, and hands what it makes to whoever asks. Every function is safe from any
/// thread.
template <class Item>
class Background {
 public:
  using Give = std::function<void(Item)>;
  using Work = std::function<void(const Give& give, const std::stop_token& stop)>;

  /// The work waits while `most_waiting` items have not been taken, unless it has been asked to stop.
  Background(size_t most_waiting, Work work)
      : most_waiting_(most_waiting),
        thread_([this, work = std::move(work)](const std::stop_token& stop) { run(work, stop); }) {}

  /// Waits for the next item. Returns nothing at the end, and when `patience_s` has passed. The work's failure
  /// is thrown once, after its last item.
  std::optional<Item> next(std::optional<double> patience_s = {}) {
    std::unique_lock lock(mutex_);
    const auto ready = [this] { return !waiting_.empty() || over_; };
    if (!patience_s) {
      changed_.wait(lock, ready);
    } else if (!changed_.wait_for(lock, std::chrono::duration<double>(*patience_s), ready)) {
      return {};
    }
    if (waiting_.empty()) {
      if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
      return {};
    }
    Item item = std::move(waiting_.front());
    waiting_.pop_front();
    changed_.notify_all();
    return item;
  }

  /// Whether next() has nothing more to return or to throw.
  [[nodiscard]] bool ended() const {
    const std::lock_guard lock(mutex_);
    return over_ && waiting_.empty() && !failure_;
  }

  /// What the work makes as it winds up can still be taken.
  void stop() { thread_.get_stop_source().request_stop(); }

 private:
  void run(const Work& work, const std::stop_token& stop) {
    const auto give = [&](Item item) {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, stop, [this] { return waiting_.size() < most_waiting_; });
      waiting_.push_back(std::move(item));
      changed_.notify_all();
    };
    std::exception_ptr failure;
    try {
      work(give, stop);
    } catch (...) {
      failure = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    failure_ = std::move(failure);
    over_ = true;
    changed_.notify_all();
  }

  size_t most_waiting_;
  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Item> waiting_;
  std::exception_ptr failure_;
  bool over_ = false;
  std::jthread thread_;
};

}  // namespace mpsense
