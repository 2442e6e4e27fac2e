#pragma once

#include <sys/types.h>

#include "hw/instruments/scpi.h"

namespace mpsense {

/// How to switch one instrument's outputs off.
struct OffSwitch {
  Scpi* link = nullptr;  ///< Outlives the guard.
  /// Each line switches one output off, and ends with the query whose reply is then `OFF` or `0`.
  std::vector<std::string> lines;
};

/// Sees that outputs end switched off. A link that has failed is replaced by a new connection. For a program
/// that crashes or is killed, a small process stands by to do the same.
class OutputGuard {
 public:
  /// The switches are thrown in their order.
  OutputGuard(const std::vector<OffSwitch>& switches, double timeout_s);
  OutputGuard(const OutputGuard&) = delete;
  OutputGuard& operator=(const OutputGuard&) = delete;
  /// Switches off and ends the links. Says on standard error which instrument could not be reached.
  ~OutputGuard();

 private:
  /// All that is needed is made beforehand, since the forked process may not allocate.
  struct Target {
    Scpi* link = nullptr;
    std::vector<std::string> lines;
    std::string warning;
    Descriptor socket{-1};
    bool off = false;
  };

  [[noreturn]] void stand_by(int lifeline);
  [[nodiscard]] bool try_switch(Target& target) const;
  void switch_all();

  std::vector<Target> targets_;
  double timeout_s_;
  Descriptor lifeline_;  ///< The system closes it when this process ends, in whatever way.
  pid_t standby_ = -1;
};

}  // namespace mpsense
