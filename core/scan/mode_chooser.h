#pragma once

#include "core/model/report.h"

namespace mpsense {

/// For `--mode auto`: decides from each report whether the next interval may be sensed compressively.
class ModeChooser {
 public:
  explicit ModeChooser(size_t measurements) : measurements_(measurements) {}
  void learn(const Report& report);
  [[nodiscard]] bool allows_recovery() const { return allowed_; }

 private:
  size_t measurements_;
  bool allowed_ = true;
  int sweeps_owed_ = 0;
  int penalty_ = 1;
};

}  // namespace mpsense
