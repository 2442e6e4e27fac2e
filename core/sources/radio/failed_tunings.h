#pragma once

#include <algorithm>
#include <map>

namespace mpsense {

/// Remembers where a radio could not tune. Each failure costs time that the other hops need, and seconds if the
/// radio must be opened again, so a tuning that keeps failing is left out for longer and longer.
class FailedTunings {
 public:
  [[nodiscard]] bool resting(double center_hz, double now_s) const {
    const auto found = failures_.find(center_hz);
    return found != failures_.end() && now_s < found->second.rests_until_s;
  }

  /// Returns whether it is the first ever at that centre.
  bool note_failure(double center_hz, double now_s) {
    const auto [place, is_first] = failures_.try_emplace(center_hz);
    Failure& failure = place->second;
    failure.rests_until_s = now_s + failure.next_rest_s;
    failure.next_rest_s = std::clamp(2 * failure.next_rest_s, shortest_rest_s, longest_rest_s);
    return is_first;
  }

  void note_success(double center_hz) {
    if (const auto found = failures_.find(center_hz); found != failures_.end()) found->second = {};
  }

  /// For a radio that was lost, since that was then the cause.
  void end_rests() {
    for (auto& [center_hz, failure] : failures_) failure = {};
  }

 private:
  static constexpr double shortest_rest_s = 10;
  static constexpr double longest_rest_s = 300;

  struct Failure {
    double rests_until_s = 0;
    double next_rest_s = 0;  ///< One failure may be chance, and earns no rest.
  };

  std::map<double, Failure> failures_;
};

}  // namespace mpsense
