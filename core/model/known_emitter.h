#pragma once

#include <optional>
#include <vector>

#include "core/model/emission.h"

namespace mpsense {

/// The emissions that are so alike that they probably come from one transmitter.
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
  std::string name;    ///< These two are the user's.
  std::string note;
  std::string template_name;
  std::optional<Modulation> modulation;
  double shortest_s = 0;  ///< Its usual emissions lie between these. Releases up to 0.2.0 left both at 0.
  double longest_s = 0;
  /// A hopper's, rising. Its band then spans them all, and its bandwidth is that of one hop.
  std::vector<double> channels_hz;
  uint64_t joined_to = 0;  ///< If not 0, it has turned out to be that emitter, and is listed under that id.

  /// Its id, and its name if it has one: `3 (pager)`.
  [[nodiscard]] std::string title() const;
  /// Whether a user's word is its id or, in any letter case, its name or its template's.
  [[nodiscard]] bool answers_to(std::string_view word) const;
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

inline constexpr size_t longest_emitter_name = 64;
inline constexpr size_t longest_emitter_note = 1000;
inline constexpr size_t most_hop_channels = 256;

/// Throws UsageError unless they can be stored and shown, and the name cannot be taken for an id or a band.
/// Either may be empty.
void check_naming(std::string_view name, std::string_view note);

}  // namespace mpsense
