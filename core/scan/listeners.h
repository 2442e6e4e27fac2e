#pragma once

#include "core/scan/feeder.h"
#include "core/scan/listener.h"

namespace mpsense {

/// The listeners that a plan asks for, and the cutting of jobs into their passages.
class Listeners {
 public:
  /// Throws UsageError when one of them cannot do what is asked.
  explicit Listeners(const ListenerContext& context);

  /// Takes every job, in order. The searches read the job's bytes.
  [[nodiscard]] std::vector<Listener::Search> take(const Job& job);
  [[nodiscard]] std::span<const std::unique_ptr<Listener>> all() const { return all_; }

 private:
  std::vector<std::unique_ptr<Listener>> all_;
  SampleFormat format_;
  Intervals intervals_;
  int64_t next_ = 0;  ///< The first sample that has been in no passage.
  bool in_run_ = false;
};

}  // namespace mpsense
