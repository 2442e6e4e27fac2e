#pragma once

#include <functional>
#include <span>

#include "core/detection/report.h"

namespace mpsense {

/// A band that stayed free for a stretch of time.
struct FreeStretch {
  Band band;
  double start_utc = 0;
  double duration_s = 0;
  double sensitivity_dbfs = 0;  ///< At least the worst of any report in it.
  double coverage = 0;          ///< The share of its time that was examined.
  std::string label;

  [[nodiscard]] double area() const { return band.width_hz() * duration_s; }
};

/// Knows, for every frequency that is free now, since when. Lost samples and pauses between reports end all of
/// that.
class FreeSpans {
 public:
  using Visit = std::function<void(const FreeStretch&)>;

  /// Takes the next report of one run. `ended` gets each stretch that the report ends, and that could be
  /// neither wider nor longer.
  void add(const Report& report, const Visit& ended = {});
  /// Ends every stretch.
  void finish(const Visit& ended);
  /// The widest bands that have been free for at least `least_s`, in rising frequency.
  [[nodiscard]] std::vector<Band> free_for(double least_s) const;
  /// How long all of a band has been free. It must be free now.
  [[nodiscard]] FreeStretch stretch_of(Band band) const;
  /// Whether the report carries on from the last one, with nothing lost.
  [[nodiscard]] bool continues(const Report& report) const;

 private:
  struct Span {
    Band band;
    double since_utc = 0;
    double since_s = 0;
    double observed_before_s = 0;
    double sensitivity_dbfs = 0;
  };

  [[nodiscard]] FreeStretch stretch_of(std::span<const Span> spans) const;
  void visit_ending(const std::vector<Hole>& holes, const Visit& ended) const;

  std::vector<Span> spans_;
  double now_s_ = 0;
  double observed_s_ = 0;
};

}  // namespace mpsense
