#pragma once

#include <span>
#include <vector>

#include "core/model/pulse_train.h"
#include "core/sensing/pulses/pulse.h"

namespace mpsense {

/// Pulses that close a band.
struct PulseBurst {
  PulseTrain train;
  Band band;
  double start_s = 0;
  double end_s = 0;
  bool radar = false;
};

/// Whether two bursts may be of one transmitter.
[[nodiscard]] bool alike(const PulseBurst& a, const PulseBurst& b);

/// Sorts the pulses of one tuning into trains. A train closes its band when it is a radar's, or has a pulse
/// that is sure and is no spark, or is too level for sparks.
class TrainTracker {
 public:
  /// Takes pulses in order of time. Returns the bands that they close.
  std::vector<Band> add(std::span<const Pulse> pulses);
  /// Returns the bursts that had ended by then. A train that goes on for long comes in several.
  [[nodiscard]] std::vector<PulseBurst> take_ended(double now_s);
  /// Returns all that has not been told of. Its trains may go on.
  [[nodiscard]] std::vector<PulseBurst> take_all();

 private:
  struct Train {
    std::vector<Pulse> recent;
    size_t untold = 0;
    double start_s = 0;  ///< Of the first pulse that is untold.
    bool radar = false;
    bool sure = false;  ///< One of the untold pulses closes the band by itself.
    bool grew = false;

    [[nodiscard]] Band band() const;
    void tell(std::vector<PulseBurst>& bursts);
  };

  Train& train_of(const Pulse& pulse);

  std::vector<Train> trains_;
  std::vector<PulseBurst> ended_;
};

}  // namespace mpsense
