#pragma once

#include <deque>

#include "core/base/numbers.h"
#include "core/model/report.h"

namespace mpsense {

/// How much of the last period each frequency was occupied, of the time that it was observed. Memory is
/// bounded.
class RecentOccupancy {
 public:
  /// A signal counts for the whole of each report that lists it, or only for the time that it was on.
  enum class Counts { reports, time_on };

  explicit RecentOccupancy(double period_s, Counts counts = Counts::reports)
      : period_s_(period_s), counts_(counts) {}

  /// A report of another span starts afresh.
  void add(const Report& report);
  /// In equal cells across the span; negative where nothing was observed.
  [[nodiscard]] Floats percent() const;

 private:
  struct Slice {
    double start_s = 0;
    double end_s = 0;
    Floats busy;
    Floats observed;
  };

  double period_s_;
  Counts counts_;
  double now_s_ = 0;
  Band span_;
  std::deque<Slice> slices_;
};

}  // namespace mpsense
