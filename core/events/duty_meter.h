#pragma once

#include "core/model/known_emitter.h"

namespace mpsense {

/// Learns for what share of the time an emitter is on, and tells when that changes severalfold.
class DutyMeter {
 public:
  struct Change {
    double duty = 0;
    double usual_duty = 0;
  };

  /// Takes a baseline's duty as usual, if it rests on enough emissions.
  void expect(const KnownEmitter& usual);
  /// Takes the emitter after each of its emissions.
  void hear(const KnownEmitter& emitter);
  /// Lets a time pass for which its band was observed. After a change, the new duty is learnt as usual.
  [[nodiscard]] std::optional<Change> pass(double observed_s, bool learning);
  /// Leaves out the time since the last verdict.
  void restart() { window_ = {}; }

 private:
  struct Tally {
    double observed_s = 0;
    double on_s = 0;
    double count = 0;
  };

  void learn(const Tally& tally);

  Tally total_;  ///< What the emitter had when it was last heard.
  Tally window_;
  bool periodic_ = false;
  std::optional<double> usual_duty_;
  double window_s_ = 0;
  double ratio_ = 0;
  bool was_quiet_ = false;
};

}  // namespace mpsense
