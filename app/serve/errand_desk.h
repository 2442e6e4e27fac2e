#pragma once

#include <condition_variable>
#include <mutex>

#include "app/serve/http/message.h"
#include "core/base/errand.h"

namespace mpsense {

/// Runs the requests that read the disk: one at a time, with the processor time that the scan leaves, and for
/// a limited time. Safe from any thread.
class ErrandDesk {
 public:
  static constexpr double usual_limit_s = 10;

  explicit ErrandDesk(double limit_s = usual_limit_s) : limit_s_(limit_s) {}

  /// Throws HttpRefusal when too many wait, when time runs out, and when the work throws an Error other than
  /// UsageError.
  [[nodiscard]] HttpResponse run(const std::stop_token& stop,
                                 const std::function<HttpResponse(const Errand&)>& work);

 private:
  void take_turn(const std::stop_token& stop);
  void end_turn();

  const double limit_s_;
  std::mutex mutex_;
  std::condition_variable_any freed_;
  bool busy_ = false;
  size_t waiting_ = 0;
};

}  // namespace mpsense
