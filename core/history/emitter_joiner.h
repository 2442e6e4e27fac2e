#pragma once

#include <map>
#include <string_view>
#include <vector>

#include "core/model/known_emitter.h"

namespace mpsense {

/// Joins the emitters that several runs of one sensor heard: by their ids, or by their likeness if release
/// 0.2.0 numbered them. Time that two runs heard counts once, as when a recording is scanned again. A
/// simulation is the exception, since each one makes its own air.
class EmitterJoiner {
 public:
  /// They must come run by run, oldest first. Returns a number that all rows of one emitter share.
  size_t add(double run_id, std::string_view source, KnownEmitter emitter);
  /// In rising frequency.
  [[nodiscard]] std::vector<KnownEmitter> emitters() const;

 private:
  struct Joined {
    KnownEmitter emitter;  ///< For telling what is like it.
    double hearer = 0;     ///< Its latest run.
    size_t number = 0;
    bool lasting = false;                ///< Its id is the history's, and not only a run's.
    std::vector<KnownEmitter> hearings;  ///< What each run heard.
    std::vector<size_t> of_real_air;     ///< Places among those.
  };

  std::multimap<double, Joined> joined_;  ///< By centre.
  std::map<uint64_t, Joined*> by_id_;     ///< The lasting ones.
};

/// Takes the emitters of each of several sensors, and keeps each as the sensor that heard it longest has it.
[[nodiscard]] std::vector<KnownEmitter> best_heard(const std::vector<std::vector<KnownEmitter>>& by_sensor);

}  // namespace mpsense
