#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "core/base/timebase.h"

namespace mpsense {

using VirtualArgs = std::map<std::string, std::string>;

[[nodiscard]] std::string text_of(const VirtualArgs& args, const std::string& key,
                                  const std::string& fallback = "");

/// Returns the number by which the argument `timebase` names it.
int borrow_timebase(const std::shared_ptr<Timebase>& timebase);
/// Real time, unless the arguments name another.
[[nodiscard]] std::shared_ptr<Timebase> timebase_of(const VirtualArgs& args);

/// The faults that a virtual radio's arguments ask for. They go on from where they were when the radio has to
/// be opened again.
class FaultScript {
 public:
  enum class Event { none, overflow, sequence, timeout, late, chain, alignment, packet, unplug, lock };

  /// Throws UsageError.
  explicit FaultScript(const VirtualArgs& args);

  /// Whether a search with these arguments finds the radio.
  [[nodiscard]] static bool plugged_in(const VirtualArgs& args);

  /// Faults are timed from the first call.
  void start();
  /// Takes the next fault, if its time has come.
  [[nodiscard]] Event take_due();
  /// Leaves the rest to the next opening of this radio, which is not found for `away_s`.
  void hand_on(double away_s);

 private:
  struct Progress {
    std::deque<std::pair<double, Event>> faults;
    std::optional<double> started_s;
    double returns_at_s = 0;
  };

  /// By radio. It outlives the objects.
  static std::map<std::string, Progress>& handed_on();

  std::string identity_;
  std::shared_ptr<Timebase> time_;
  Progress progress_;
};

}  // namespace mpsense
