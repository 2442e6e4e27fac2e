#pragma once

#include <algorithm>

namespace mpsense {

/// Steadies a sign that chance also gives now and then.
class Vote {
 public:
  /// Whether the sign shows, and has lately done so more often than not.
  [[nodiscard]] bool carries(bool shows) {
    constexpr int longest_lead = 3;
    lead_ = std::clamp(lead_ + (shows ? 1 : -1), -longest_lead, longest_lead);
    return shows && lead_ > 0;
  }

 private:
  int lead_ = 0;
};

}  // namespace mpsense
