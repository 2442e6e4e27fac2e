#pragma once

#include <cmath>
#include <map>

#include "core/base/band.h"

namespace mpsense {

/// For each frequency, the latest time at which something happened there.
class BandClock {
 public:
  /// A later time that is already there stays.
  void mark(Band band, double time_s);
  /// The latest time anywhere in a band, or minus infinity.
  [[nodiscard]] double latest(Band band) const;
  /// The earliest, which is minus infinity unless all of the band has been marked.
  [[nodiscard]] double earliest(Band band) const;
  /// The bands whose time is later than this, rising and apart.
  [[nodiscard]] std::vector<Band> later_than(double time_s) const;
  /// Each band that has been marked, with its time.
  [[nodiscard]] std::vector<std::pair<Band, double>> marks() const;
  /// Unmarks what is no later than this.
  void forget_until(double time_s);

 private:
  using Steps = std::map<double, double>;

  Steps::iterator split_at(double hz);

  Steps steps_{{-HUGE_VAL, -HUGE_VAL}};  ///< The time from each frequency up to the next.
};

}  // namespace mpsense
