#pragma once

#include "core/history/history_reader.h"

namespace mpsense {

/// A band that was hidden for longer than it was seen does not count as seen.
inline constexpr double well_seen_time_share = 0.5;
/// A band that was seen for less of the time than this is said to have been hidden at times.
inline constexpr double always_seen_time_share = 0.99;

/// What a history says of one band. Times are in seconds. Its proof is the weakest of its holes, without
/// their signatures.
struct BandRecord : Proof {
  double watched_s = 0;   ///< While a report reached into it.
  double free_s = 0;      ///< While all of it lay in a hole.
  double examined_s = 0;  ///< The same, weighed by coverage.
  double known_s = 0;     ///< While all of it lay in holes and signals, in reports that lost samples too.
  double exposed_s = 0;   ///< While a signal anywhere in it would have been listed.
  double busy_s = 0;      ///< While the band of a signal reached into it.
  double held_s = 0;      ///< While a signal did so with more than its skirt.
  double widest_signal_hz = 0;
  double first_free_utc = 0;  ///< These four mean nothing without free or busy time.
  double last_free_utc = 0;
  double first_busy_utc = 0;
  double last_busy_utc = 0;
  bool free_since_busy = false;  ///< It lay in a hole after its last signal, or never held one.
  bool hidden_at_end = false;    ///< Something on the air hid it in its last report, and may do so still.

  /// The share of the watched time for which it was known to be free or in use.
  [[nodiscard]] double seen() const { return watched_s > 0 ? known_s / watched_s : 0; }
  [[nodiscard]] bool well_seen() const { return seen() >= well_seen_time_share && !hidden_at_end; }
  /// By the user's own standard, at which 0 lets anything pass.
  [[nodiscard]] bool seen_for(double percent) const {
    return percent == 0 || (100 * seen() >= percent && !hidden_at_end);
  }
};

/// Whether a band that is unknown for this reason may be so because of a strong or wide signal.
[[nodiscard]] bool hidden_by_signal(State reason);

/// A record for each of the bands, which may overlap and come in any order. Each report costs the logarithm of
/// their number, so they may be many. A merged report is busy wherever it ever was.
[[nodiscard]] std::vector<BandRecord> record_bands(const HistoryReader& history, const Selection& selection,
                                                   std::span<const Band> bands);

}  // namespace mpsense
