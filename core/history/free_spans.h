#pragma once

#include <functional>
#include <span>

#include "core/history/tiles.h"
#include "core/history/timing.h"

namespace mpsense {

/// A band that stayed free for a stretch of time. Its proof is the weakest of any report in it.
struct FreeStretch : Proof {
  Band band;
  double start_utc = 0;
  double duration_s = 0;
  double coverage = 0;  ///< The share of its time that was examined.
  std::string label;
  double end_utc = 0;  ///< When it was last seen free, by the stamp of that report.

  [[nodiscard]] double area() const { return band.width_hz() * duration_s; }
};

/// Knows, for every frequency that is free now, since when.
class FreeSpans {
 public:
  using Visit = std::function<void(const FreeStretch&)>;

  /// Takes the next report of one run. A jump in its time ends every stretch. `ended` gets each
  /// stretch that the report ends, and that could be neither wider nor longer.
  void add(const Report& report, const Visit& ended = {});
  /// Takes what was seen of a band in the time that directly follows, or in any time after finish().
  void extend(const Timing& timing, std::span<const Tile> tiles, Band within, const Visit& ended);
  /// Ends every stretch.
  void finish(const Visit& ended);
  /// The widest bands that have been free for at least `least_s`, in rising frequency.
  [[nodiscard]] std::vector<Band> free_for(double least_s) const;
  /// How long all of a band has been free. It must be free now.
  [[nodiscard]] FreeStretch stretch_of(Band band) const;
  /// Whether the report's time carries on from the last one's.
  [[nodiscard]] bool followed_by(const Report& report) const { return follows_on(last_, timing_of(report)); }

 private:
  struct Span {
    Band band;
    double since_utc = 0;
    double since_s = 0;
    double observed_s = 0;
    Proof proof;  ///< The weakest of the holes that have held it.
  };

  [[nodiscard]] double now_s() const { return last_.offset_s + last_.duration_s; }
  [[nodiscard]] FreeStretch stretch_from(const Span& youngest, Band band) const;
  void visit_ending(const Tiles& holes, const Visit& ended) const;

  std::vector<Span> spans_;
  Timing last_;
};

}  // namespace mpsense
