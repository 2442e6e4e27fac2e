#pragma once

#include "core/model/report.h"

namespace mpsense {

/// The signals of the latest look at each frequency. A report leaves out what a hopping radio did not visit in
/// its time, and here such a signal stays until its band is seen again.
class LastSeen {
 public:
  struct Entry {
    Signal signal;
    double age_s = 0;  ///< 0 when the last report lists it.
  };

  /// Takes the next report of one run.
  void add(const Report& report);
  /// In rising frequency.
  [[nodiscard]] const std::vector<Entry>& signals() const { return entries_; }

 private:
  std::vector<Entry> entries_;
};

}  // namespace mpsense
