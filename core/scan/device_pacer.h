#pragma once

#include <cstdint>

#include "core/model/source.h"

namespace mpsense {

/// Chooses the frames that a device on a slow bus sweeps, so that the searches still get every sample.
class DevicePacer {
 public:
  /// A stream that can wait has `sweeps` in each interval. A live one has as many as there is time for.
  DevicePacer(const StreamInfo& info, double interval_s, size_t sweeps);

  /// Each tuning gets its first frame in each interval swept.
  void begin_tuning() { due_ = 0; }
  /// Of the frame that begins at this sample.
  [[nodiscard]] bool wants(int64_t start) const { return start >= due_; }
  void swept(int64_t start, double took_s);

 private:
  bool live_;
  double rate_hz_;
  double spacing_s_;
  size_t swept_ = 0;
  int64_t due_ = 0;
};

}  // namespace mpsense
