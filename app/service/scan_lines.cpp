#include "app/service/scan_lines.h"

#include "app/service/emission_watch.h"
#include "app/service/held_events.h"
#include "core/availability/availability.h"
#include "core/base/error.h"
#include "core/formats/explanation.h"
#include "core/history/history_text.h"
#include "core/planning/channel_text.h"

namespace mpsense {
namespace {

std::string lines_of_report(const Scan& scan, const Report& report) {
  const Settings& settings = scan.settings();
  const bool json = settings.output.json;
  std::string lines;
  if (json || !(settings.output.events || settings.emissions.list || prints_alerts(settings.emissions)))
    lines = report_with_verdicts(report, scan.channels(), scan.presentation(), json);
  if (const auto hz = settings.plan.explain_hz)
    lines += (json ? explanation_json : explanation_text)(report, *hz, scan.presentation());
  return lines;
}

HoleTracker::OpenBands open_bands_of(Scan& scan) {
  if (!scan.settings().output.events) return {};
  return [availability = scan.availability()] { return availability->open_bands(); };
}

/// Follows the holes for --events. The command of --on-event hears of each event at once.
class HoleEventLines {
 public:
  HoleEventLines(Scan& scan, bool printing)
      : scan_(scan), printing_(printing), tracker_(scan.settings().output.hole_rules, open_bands_of(scan)) {}

  void add(const Report& report) {
    if (scan_.settings().output.events) take(tracker_.add(report));
  }
  void sight(const Sighting& sighting) { take(tracker_.sight(sighting)); }
  void finish() { take(tracker_.finish()); }
  [[nodiscard]] bool waiting() const { return !held_.empty(); }
  void print_to(const ScanOutputs::Print& print) {
    for (const HoleEvent& event : held_.take())
      print((scan_.settings().output.json ? event_json : event_text)(event, scan_.presentation()));
  }

 private:
  void take(std::vector<HoleEvent> events) {
    for (HoleEvent& event : events) {
      event.hole.stretch.label = channels_within(scan_.channels(), event.hole.stretch.band);
      scan_.announce(event_json(event, scan_.presentation()));
      if (printing_) held_.add(std::move(event));
    }
  }

  Scan& scan_;
  bool printing_;
  HoleTracker tracker_;
  HeldEvents held_;
};

}  // namespace

void run_printing(Scan& scan, ScanObserver observer, const std::stop_token& stop,
                  const ScanOutputs::Print& print, const std::function<bool()>& has_room) {
  const Settings& settings = scan.settings();
  const bool printing = settings.output.csv != "-";
  const auto admitted = [&] { return printing && (!has_room || has_room()); };
  HoleEventLines holes(scan, printing);
  // Sightings do not wait their turn.
  std::mutex turn;
  if (settings.output.events) {
    observer.sighting = [&](const Sighting& sighting) {
      const std::lock_guard lock(turn);
      holes.sight(sighting);
      if (holes.waiting() && admitted()) holes.print_to(print);
    };
  }
  if (observer.progress) {
    observer.progress = [&, show = std::move(observer.progress)](double offset_s) {
      const std::lock_guard lock(turn);
      show(offset_s);
    };
  }
  observer.report = [&, show = std::move(observer.report)](Report& report) {
    const std::lock_guard lock(turn);
    // The observer may take the report's lists.
    const std::string lines = printing ? lines_of_report(scan, report) : "";
    holes.add(report);
    if (show) show(report);
    if ((lines.empty() && !holes.waiting()) || !admitted()) return;
    if (!lines.empty()) print(lines);
    holes.print_to(print);
  };
  try {
    scan.run(std::move(observer), stop, [&](const std::string& lines) {
      const std::lock_guard lock(turn);
      if (admitted()) print(lines);
    });
  } catch (const Error&) {
    // Whoever follows the events must not be left believing in a hole.
    holes.finish();
    holes.print_to(print);
    throw;
  }
  holes.finish();
  holes.print_to(print);
}

}  // namespace mpsense
