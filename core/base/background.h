#pragma once

#include <chrono>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "core/base/utc.h"

namespace mpsense {

/// Runs work on a thread of its own, and hands what it makes to whoever asks. Every function is safe from any
/// thread.
template <class Item>
class Background {
 public:
  /// The work's end of the queue.
  class Giver {
   public:
    /// Waits while the queue is full, unless the work has been asked to stop.
    void give(Item item) const {
      std::unique_lock lock(owner_.mutex_);
      owner_.changed_.wait(lock, stop_, [this] { return owner_.waiting_.size() < owner_.most_waiting_; });
      owner_.waiting_.push_back({std::move(item), HUGE_VAL});
      owner_.changed_.notify_all();
    }

    /// Never waits. Instead it drops the items that have lain longer than they last, and returns their number.
    size_t offer(Item item, double lasts_s) const {
      const std::lock_guard lock(owner_.mutex_);
      const double now_s = steady_seconds();
      const size_t dropped =
          std::erase_if(owner_.waiting_, [&](const Waiting& old) { return old.stale_s < now_s; });
      owner_.waiting_.push_back({std::move(item), now_s + lasts_s});
      owner_.changed_.notify_all();
      return dropped;
    }

   private:
    friend Background;
    Giver(Background& owner, std::stop_token stop) : owner_(owner), stop_(std::move(stop)) {}

    Background& owner_;
    std::stop_token stop_;
  };
  using Work = std::function<void(const Giver& giver, const std::stop_token& stop)>;

  /// The queue is full when `most_waiting` items have not been taken.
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
    Item item = std::move(waiting_.front().item);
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
  struct Waiting {
    Item item;
    double stale_s = 0;
  };

  void run(const Work& work, const std::stop_token& stop) {
    std::exception_ptr failure;
    try {
      work(Giver(*this, stop), stop);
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
  std::deque<Waiting> waiting_;
  std::exception_ptr failure_;
  bool over_ = false;
  std::jthread thread_;
};

}  // namespace mpsense
