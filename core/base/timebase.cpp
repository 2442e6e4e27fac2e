#include "core/base/timebase.h"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <set>

#include "core/base/pause.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

class RealTimebase final : public Timebase {
 public:
  [[nodiscard]] double seconds() const override { return steady_seconds(); }
  [[nodiscard]] double utc() const override { return utc_now(); }
  void pause(double seconds, const std::stop_token& stop) override { pause_for(seconds, stop); }
};

class SimulatedTimebase final : public Timebase {
 public:
  [[nodiscard]] double seconds() const override { return now_s_; }
  [[nodiscard]] double utc() const override { return start_utc_ + now_s_; }

  void pause(double seconds, const std::stop_token& stop) override {
    if (seconds <= 0) return;
    std::unique_lock lock(mutex_);
    const auto mine = wakings_s_.insert(now_s_ + seconds);
    if (mine != wakings_s_.begin()) changed_.notify_all();
    if (changed_.wait(lock, stop, [&] { return wakings_s_.size() >= threads_ && mine == wakings_s_.begin(); }))
      now_s_ = *mine;
    wakings_s_.erase(mine);
  }

  void add_thread() override {
    const std::lock_guard lock(mutex_);
    ++threads_;
  }

  void remove_thread() override {
    const std::lock_guard lock(mutex_);
    --threads_;
    changed_.notify_all();
  }

 private:
  double start_utc_ = utc_now();
  std::atomic<double> now_s_ = 0;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  size_t threads_ = 1;
  std::multiset<double> wakings_s_;
};

}  // namespace

std::shared_ptr<Timebase> real_time() {
  static const auto only = std::make_shared<RealTimebase>();
  return only;
}

std::shared_ptr<Timebase> simulated_time() {
  return std::make_shared<SimulatedTimebase>();
}

}  // namespace mpsense
