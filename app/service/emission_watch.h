#pragma once

#include <map>
#include <utility>

#include "app/options/settings.h"
#include "core/events/capturer.h"
#include "core/events/emission_text.h"
#include "core/events/emitter_book.h"
#include "core/events/event_command.h"
#include "core/events/mask_watch.h"

namespace mpsense {

class HistoryWriter;

/// Whether the settings ask for alerts to be printed.
[[nodiscard]] bool prints_alerts(const EmissionSettings& settings);

/// Does with a scan's emissions what the settings ask: emitters, lines to print, alerts and captures.
class EmissionWatch {
 public:
  /// `source` is null for a log of spectra.
  EmissionWatch(const Settings& settings, const ChannelPlan& channels, const std::unique_ptr<Source>& source);

  /// Whether anything needs the emissions to be found.
  [[nodiscard]] bool wanted() const { return wanted_; }
  /// It has no segments unless the settings name one.
  [[nodiscard]] Mask mask() const { return mask_ ? mask_->mask() : Mask(); }
  /// Gives the observer a memory if captures need one. `history` may be null.
  void start(ScanObserver& observer, HistoryWriter* history);
  /// These return the lines to print. The last is for the scan's end.
  [[nodiscard]] std::string hear(const Emission& emission);
  [[nodiscard]] std::string pass(const Report& report);
  [[nodiscard]] std::string flush();
  /// Those that have been given their emitters.
  [[nodiscard]] std::vector<Emission> take_emissions() { return std::exchange(told_, {}); }
  [[nodiscard]] std::vector<KnownEmitter> take_changed();
  [[nodiscard]] std::vector<Alert> take_alerts() { return std::exchange(raised_, {}); }
  /// Hands a line of JSON to --on-event, if that was given.
  void announce(std::string event);
  /// Waits for the captures. The command's last events are waited for when this object ends.
  void finish();

 private:
  /// What has been done about an emission that is still open.
  struct Open {
    Capturer::Slot slot;
    bool alerted = false;
    bool watched = false;
    bool captured = false;  ///< As much as ever will be.
    bool current = true;    ///< It has been told of since the last report.
  };

  void open_captures(const Settings& settings, const StreamInfo& info);
  [[nodiscard]] std::string tell_placed();
  [[nodiscard]] std::string tell(Emission emission, const KnownEmitter& emitter);
  [[nodiscard]] std::optional<Alert> watch_for(const Emission& emission, const KnownEmitter& emitter);
  void capture(Emission& emission, Open& state);
  void take_namings();
  [[nodiscard]] std::string raise(Alert alert);

  const EmissionSettings& settings_;
  EmissionText text_;
  bool wanted_ = false;
  std::shared_ptr<EmitterDesk> desk_;
  HistoryWriter* history_ = nullptr;
  bool borrows_names_ = false;  ///< From a baseline that is not its history.
  EmitterBook book_;
  std::optional<Alerter> alerter_;
  std::optional<MaskWatch> mask_;
  std::map<uint64_t, double> watched_s_;  ///< When each emitter last answered a watch.
  std::vector<Emission> told_;
  std::vector<Alert> raised_;
  std::optional<EventCommand> command_;
  std::shared_ptr<SampleMemory> memory_;
  std::optional<Capturer> capturer_;  ///< It hands events to the command, and so must end before that.
  std::map<uint64_t, Open> open_;     ///< By id.
};

}  // namespace mpsense
