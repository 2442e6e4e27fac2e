#pragma once

#include <map>

#include "core/model/report.h"
#include "core/model/source.h"

namespace mpsense {

/// Measures how long a hopping stream stays away from a tuning, and from a frequency.
class Revisits {
 public:
  explicit Revisits(const StreamInfo& info) : info_(info) {}

  /// Takes the tuning and the first sample of every job.
  void note(double center_hz, int64_t begin);
  /// Writes the longest times since the last call.
  void settle(Report& report);

 private:
  const StreamInfo& info_;
  std::map<double, int64_t> last_visits_;
  std::optional<double> center_hz_;
  int64_t longest_revisit_ = 0;
  int64_t longest_sweep_ = 0;
};

}  // namespace mpsense
