#pragma once

#include <stop_token>
#include <string>
#include <vector>

#include "core/base/error.h"

namespace mpsense {

/// An errand has used up its time.
class OutOfTime : public Error {
 public:
  using Error::Error;
};

/// While it exists, its thread works for a client. What the thread logs is kept for that client and stays out
/// of the program's log, and the work has a limit of time.
class Errand {
 public:
  Errand(double limit_s, std::stop_token stop);
  Errand(const Errand&) = delete;
  Errand& operator=(const Errand&) = delete;
  ~Errand();

  /// Throws OutOfTime when this thread's errand, if it has one, is overdue or stopped. Long loops call it.
  static void check_time();
  /// Returns false when this thread has no errand.
  static bool keep_note(std::string_view text);

  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

 private:
  double limit_s_;
  double until_s_;
  std::stop_token stop_;
  std::vector<std::string> notes_;
};

}  // namespace mpsense
