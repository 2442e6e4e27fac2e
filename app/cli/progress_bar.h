#pragma once

#include <string>

namespace mpsense {

/// A bar on standard error. It shows only on a terminal, and only once the work has taken half a second.
class ProgressBar {
 public:
  /// With `logs`, a line in the log every ten seconds stands in for it where there is no terminal.
  explicit ProgressBar(bool logs = false);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(double share, const std::string& what);
  /// Call before printing anything else.
  void clear();

 private:
  bool terminal_;
  double began_s_;
  double next_s_;
  bool shown_ = false;
};

}  // namespace mpsense
