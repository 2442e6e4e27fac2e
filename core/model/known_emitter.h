#pragma once

#include <optional>

#include "core/model/emission.h"

namespace mpsense {

/// The emissions that recur at one frequency and width.
struct KnownEmitter {
  uint64_t id = 0;
  Band band;
  double center_hz = 0;
  double bandwidth_hz = 0;
  double resolution_hz = 0;
  double first_utc = 0;
  double last_utc = 0;
  uint64_t count = 0;
  double on_s = 0;
  double span_s = 0;  ///< From first to last, without the time between scans.
  double power_dbfs = 0;
  double snr_db = 0;
  std::optional<double> period_s;
  std::string standard;
  std::string sensor;  ///< In a fleet's database, the one whose figures these are.

  /// The share of the time that it was on, from when it was first seen until it was last. With a period, that
  /// is over whole periods.
  [[nodiscard]] double duty() const;
  /// Whether the two agree in centre and in width.
  [[nodiscard]] bool is_like(const KnownEmitter& other) const;
  /// Moves its frequencies and levels a share of the way to another's.
  void move_towards(const KnownEmitter& other, double share);
};

/// An emitter that has sent only this.
[[nodiscard]] KnownEmitter emitter_of(const Emission& emission);

}  // namespace mpsense
