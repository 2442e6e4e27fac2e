#pragma once

#include "core/history/free_spans.h"
#include "core/model/sighting.h"

namespace mpsense {

struct HoleRules {
  double min_width_hz = 0;
  double min_duration_s = 2;
  double guard_hz = 0;                  ///< Kept clear of whatever borders a hole.
  std::optional<double> hysteresis_hz;  ///< How far an edge may wander without an event; by default three bins.
};

struct TrackedHole {
  uint64_t id = 0;
  FreeStretch stretch;
};

struct HoleEvent {
  enum class Kind { opened, changed, closed };
  Kind kind = Kind::opened;
  double utc = 0;
  TrackedHole hole;              ///< When closed, as it last was.
  std::string reason;            ///< Why it closed: signal, gap, unknown, merged or end.
  std::optional<Signal> signal;  ///< The strongest of those that closed it.
};

/// Gives holes an identity from report to report. A hole is claimed only inside what was seen free: it opens
/// and grows slowly, and shrinks or closes at once.
class HoleTracker {
 public:
  /// Gives the bands that are available, rising and apart.
  using OpenBands = std::function<std::vector<Band>()>;

  /// With `open_bands`, holes are kept inside those.
  explicit HoleTracker(const HoleRules& rules, OpenBands open_bands = {})
      : rules_(rules), open_bands_(std::move(open_bands)) {}

  std::vector<HoleEvent> add(const Report& report);
  /// Shrinks or closes the holes that a sighting has just taken out of the open bands.
  std::vector<HoleEvent> sight(const Sighting& sighting);
  /// Closes every hole, since nobody is watching any more.
  [[nodiscard]] std::vector<HoleEvent> finish() { return close_all("end"); }
  /// In rising frequency.
  [[nodiscard]] const std::vector<TrackedHole>& holes() const { return holes_; }

 private:
  [[nodiscard]] std::vector<HoleEvent> close_all(const std::string& reason);
  [[nodiscard]] std::vector<Band> free_bands() const;
  /// Fits the holes to the bands that are free now. The closings come first, and have no reason yet.
  [[nodiscard]] std::vector<HoleEvent> refit(double utc);

  HoleRules rules_;
  OpenBands open_bands_;
  FreeSpans spans_;
  std::vector<TrackedHole> holes_;
  uint64_t last_id_ = 0;
  Report last_;           ///< Only its heading.
  double event_utc_ = 0;  ///< The end of that report, or the time of a later sighting.
};

}  // namespace mpsense
