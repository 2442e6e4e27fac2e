#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <stop_token>

namespace mpsense {

/// Sleeps for `seconds`, or until `stop` is requested.
inline void pause_for(double seconds, const std::stop_token& stop = {}) {
  if (seconds <= 0) return;
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, std::chrono::duration<double>(seconds),
                                         [] { return false; });
}

}  // namespace mpsense
