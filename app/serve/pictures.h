#pragma once

#include <map>

#include "app/serve/event_hub.h"
#include "app/serve/feed.h"
#include "core/scan/trace_board.h"

namespace mpsense {

/// No spectrum that is served has more cells, which is still eight to a pixel of a wide screen.
inline constexpr size_t most_served_cells = 16384;

/// Thins a scan's traces to a rate that a slow link carries, and publishes them: as `spectrum`, on one grid,
/// for pages, and as `feed_trace` for windows. No burst is lost, since both carry peaks.
class Pictures {
 public:
  /// Both must outlive it.
  Pictures(const ServedScan& scan, EventHub& hub) : scan_(scan), hub_(hub) {}

  void add(Trace&& trace);
  void add(const Report& report);
  /// Publishes what is due.
  void publish(double now_s);

 private:
  /// Null while no page is watching.
  [[nodiscard]] TraceBoard* board();
  void gather(const Trace& trace);
  /// Each returns the number of levels that it sent.
  size_t publish_spectrum();
  size_t publish_runs();

  const ServedScan& scan_;
  EventHub& hub_;
  std::optional<TraceBoard> board_;
  std::map<double, TraceRun> runs_;  ///< By tuning.
  double spectrum_due_s_ = 0;
  double runs_due_s_ = 0;
};

/// The spectrum behind a report, in `most_cells` at most, as an object of the type `levels`.
[[nodiscard]] Json levels_json(const Report& report, const Presentation& presentation, size_t most_cells);

}  // namespace mpsense
