#pragma once

#include <map>
#include <utility>

#include "app/options/settings.h"
#include "core/events/capturer.h"
#include "core/events/emission_text.h"
#include "core/events/emitter_book.h"
#include "core/events/event_command.h"

namespace mpsense {

class HistoryWriter;

/// Whether the settings ask for alerts to be printed.
[[nodiscard]] bool prints_alerts(const EmissionSettings& settings);

/// Does with a scan's emissions what the settings ask: emitters, lines to print, alerts and captures.
class EmissionWatch {
 public:
  /// With --capture it wraps `source`, which is null for a log of spectra, and which must outlive it.
  EmissionWatch(const Settings& settings, const ChannelPlan& channels, std::unique_ptr<Source>& source);

  /// Whether anything needs the emissions to be found.
  [[nodiscard]] bool wanted() const { return wanted_; }
  /// Gives the observer a memory if captures need one. `history` may be null.
  void start(ScanObserver& /*observer*/, HistoryWriter* /*history*/) {}
  /// These return the lines to print.
  [[nodiscard]] std::string hear(Emission& emission);
  [[nodiscard]] std::string pass(const Report& report);
  [[nodiscard]] std::string flush() { return ""; }
  /// Those that have been given their emitters.
  [[nodiscard]] std::vector<Emission> take_emissions() { return std::exchange(told_, {}); }
  [[nodiscard]] std::vector<KnownEmitter> take_changed() { return book_.take_changed(); }
  [[nodiscard]] std::vector<Alert> take_alerts() { return std::exchange(raised_, {}); }
  /// Hands a line of JSON to --on-event, if that was given.
  void announce(std::string event);
  /// Waits for the captures. The command's last events are waited for when this object ends.
  void finish();

 private:
  [[nodiscard]] std::string raise(const Alert& alert);

  const EmissionSettings& settings_;
  EmissionText text_;
  bool wanted_ = false;
  EmitterBook book_;
  std::optional<Alerter> alerter_;
  std::vector<Alert> raised_;
  std::vector<Emission> told_;
  std::optional<EventCommand> command_;
  Capturer* capturer_ = nullptr;
  /// The open emissions, by id: whether each has been captured, and has been told of since the last report.
  struct Open {
    bool captured = false;
    bool current = true;
  };
  std::map<uint64_t, Open> open_;
};

}  // namespace mpsense
