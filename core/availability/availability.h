#pragma once

#include <functional>
#include <mutex>

#include "core/availability/answer.h"
#include "core/availability/band_clock.h"
#include "core/availability/best_hole.h"
#include "core/availability/rule.h"
#include "core/base/utc.h"
#include "core/model/sighting.h"

namespace mpsense {

/// What makes a free band available. The times hold the rule's already.
struct AvailabilityPolicy {
  double listen_s = 2;
  double stay_off_s = 0;
  double guard_hz = 0;         ///< This much on each side of a band must be free too, as far as it is scanned.
  double stale_after_s = 0.7;  ///< With no look at any band for this long, the source has stalled.
  bool paced = false;  ///< The source cannot tell when it has lost samples, so it must keep up with the clock.
  std::optional<Rule> rule;
  std::string obstacle;  ///< Why this sensor cannot meet the rule. Nothing is then offered.
};

/// What can be offered now.
struct Offers {
  std::vector<FreeBand> bands;   ///< The widest available ones, in rising frequency.
  std::optional<FreeBand> best;  ///< No emitter is expected back in it.
  AvailabilityAnswer answer;     ///< For the best band; or else the widest; or else why there is none.
};

/// Says whether one may transmit in a band now. A band opens only by the holes of reports, and closes on any
/// word against it. Every function is safe from any thread, and none waits for more than another's return.
class Availability {
 public:
  /// `clock` gives seconds that never step.
  explicit Availability(AvailabilityPolicy policy, std::function<double()> clock = steady_seconds);

  [[nodiscard]] const AvailabilityPolicy& policy() const { return policy_; }
  [[nodiscard]] AvailabilityAnswer ask(Band band) const;
  [[nodiscard]] Offers offers() const;
  /// The bands that are available as of the last samples, however long ago those came.
  [[nodiscard]] std::vector<Band> open_bands() const;

  // The scan tells it these. Their times count from the stream's start.

  void add(const Report& report);
  /// A sighting or a look may come before the reports of earlier intervals.
  void sight(const Sighting& sighting);
  /// A band has been examined up to this time, and all that was found there has been told.
  void looked(Band band, double offset_s);
  /// Takes the emitters that have changed.
  void update(std::span<const KnownEmitter> emitters);
  /// Before the first report, takes what earlier scans found: a signal with the time at which it ended, and
  /// emitters.
  void recall(Band band, double utc);
  void recall(std::span<const KnownEmitter> emitters);
  /// The scan is over, and every answer is `stale` from now on.
  void finish();

 private:
  /// Restarts the listening of a band, from a time that the reports may not have reached.
  void interrupt(Band band, double offset_s);
  /// Takes samples that have fallen behind the clock for lost.
  void keep_pace(double offset_s);
  void note_look(Band band, double offset_s);
  void extend_spans(const Report& report);
  [[nodiscard]] bool stalled() const;
  [[nodiscard]] double listening_needed_s(Band band) const;
  [[nodiscard]] double listened_s(Band band) const;
  [[nodiscard]] std::vector<Band> open_now() const;
  [[nodiscard]] AvailabilityAnswer answer_for(Band band) const;
  [[nodiscard]] AvailabilityAnswer refusal_of(Band band) const;
  [[nodiscard]] AvailabilityAnswer refusal_by_findings(Band band) const;

  const AvailabilityPolicy policy_;
  const std::function<double()> clock_;
  mutable std::mutex mutex_;

  // By the clock.
  double heard_s_;        ///< The last look at any band.
  BandClock looks_;       ///< The last at each.
  bool looking_ = false;  ///< Looks are told of. Otherwise each report is one.
  bool over_ = false;
  double least_lag_s_ = HUGE_VAL;  ///< Of the stream behind the clock.

  // By the stream's time.
  double now_s_ = 0;
  BandClock found_;
  BandClock lost_;
  BandClock interrupted_;  ///< By any sighting, until the reports have passed it.
  BandClock recalled_;     ///< By UTC, until the first report says when the stream began.

  std::optional<Report> last_;   ///< Only its times, its span, its unknown bands and the rule's findings.
  std::vector<FreeBand> spans_;  ///< The parts of its holes, rising, by how long each has been listened to.
  std::map<uint64_t, KnownEmitter> emitters_;
  std::vector<KnownEmitter> earlier_emitters_;
};

}  // namespace mpsense
