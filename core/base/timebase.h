#pragma once

#include <memory>
#include <stop_token>

namespace mpsense {

/// The time by which a radio is driven. Safe from any thread.
class Timebase {
 public:
  virtual ~Timebase() = default;

  /// On a clock that never steps.
  [[nodiscard]] virtual double seconds() const = 0;
  [[nodiscard]] virtual double utc() const = 0;
  /// Waits for `seconds`, or until `stop` is requested.
  virtual void pause(double seconds, const std::stop_token& stop) = 0;
  void pause(double seconds) { pause(seconds, {}); }

  /// One thread at a time keeps this time at first. Call these before another begins to, and when one has
  /// ceased to.
  virtual void add_thread() {}
  virtual void remove_thread() {}
};

/// The machine's own clocks.
[[nodiscard]] std::shared_ptr<Timebase> real_time();

/// A time that stands still until all of its threads have paused, and then jumps to the first that is to wake.
/// So work takes no time and waiting costs none, and a run comes out the same on a machine of any speed.
[[nodiscard]] std::shared_ptr<Timebase> simulated_time();

}  // namespace mpsense
