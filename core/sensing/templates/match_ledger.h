#pragma once

#include "core/model/match.h"
#include "core/sensing/energy/reading.h"
#include "core/sensing/judge/evidence.h"

namespace mpsense {

/// Of several matches of one copy, the one with the highest standing is kept.
[[nodiscard]] double standing_db(const TemplateMatch& match);

/// Keeps one template's matches until they are sure to be the best of their copy, and until the report.
class MatchLedger {
 public:
  /// Takes the matches of the next stretch. A match that overlaps a stronger one is that
  /// one's sidelobe. Returns those that stand so far.
  std::vector<TemplateMatch> add(std::span<const TemplateMatch> matches, double tuning_hz);
  /// Gives up those that no copy which starts from `searched_s` on can overlap.
  [[nodiscard]] std::vector<TemplateMatch> release(double searched_s);

  /// Whether this interval has had a match.
  [[nodiscard]] bool any() const { return !places_.empty(); }
  void testify(double tuning_hz, const Reading& reading, Findings& findings);
  /// Gives figures to the signals whose power did not show, and starts the next interval.
  void describe(Report& report);

 private:
  /// The interval's matches in one part of the spectrum.
  struct Place {
    TemplateMatch best;
    Band band;
    double tuning_hz = 0;
    size_t count = 0;
    bool shows = false;  ///< Its power passed the threshold too.
  };

  void note(const TemplateMatch& match, double tuning_hz);

  std::vector<TemplateMatch> held_;
  std::vector<Place> places_;
};

}  // namespace mpsense
