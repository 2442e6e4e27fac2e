#pragma once

#include <deque>
#include <functional>
#include <map>
#include <vector>

#include "core/model/emission.h"

namespace mpsense {

/// A listener and the follower may both find one burst, in either order. This lets it be told of once: with the
/// follower's times and a template's name, or as a radar's train.
class MatchJoiner {
 public:
  using OpenEmissions = std::function<std::vector<Emission>()>;

  /// A burst waits `lag_s` after its end for a listener's word, and that waits as long for a burst.
  explicit MatchJoiner(double lag_s) : lag_s_(lag_s) {}

  void add_heard(Emission heard) { heard_.push_back(std::move(heard)); }
  /// Takes the follower's emissions, and returns those that need not wait.
  [[nodiscard]] std::vector<Emission> add_found(std::vector<Emission> found);
  /// Returns those that have waited long enough, when the follower has reached `now_s`.
  [[nodiscard]] std::vector<Emission> take_due(double now_s, const OpenEmissions& open);

 private:
  /// Gives it the name of a template that matched it. Returns false if a train of pulses stands for it.
  bool join(Emission& found);

  double lag_s_;
  std::deque<Emission> heard_;
  std::deque<Emission> found_;
  std::map<uint64_t, std::string> told_open_;  ///< By id, with its template's name if it has one.
};

}  // namespace mpsense
