#pragma once

#include <functional>
#include <optional>
#include <string>

namespace mpsense {

/// Keeps one output's failures from the scan, and from the other outputs.
class OutputTrouble {
 public:
  /// When the reader of standard output goes, as `head` does, ClosedPipe is thrown on, and ends the scan. So is
  /// any Error of an output that is `alone`, since nothing is left to scan for.
  explicit OutputTrouble(bool standard_output = false, bool alone = false)
      : standard_output_(standard_output), alone_(alone) {}

  /// Runs a write, and logs its Error if that is new.
  void shield(const std::function<void()>& write);
  /// The last failure.
  [[nodiscard]] const std::optional<std::string>& failure() const { return failure_; }

 private:
  bool standard_output_;
  bool alone_;
  std::optional<std::string> failure_;
};

}  // namespace mpsense
