#pragma once

#include "app/service/session.h"
#include "gui/views/correlator_view.h"
#include "gui/views/monitor.h"
#include "gui/views/recent_reports.h"

namespace mpsense {

/// Runs the scan and feeds the monitor. A recording is scanned twice: once whole and at full speed, for the
/// waterfall and the emitters, and once in real time from where it is being played, for all the rest.
class ScanDriver {
 public:
  /// All three must outlive the driver.
  ScanDriver(const Settings& settings, Monitor& monitor, CorrelatorView& correlator)
      : settings_(settings), monitor_(monitor), correlator_(correlator) {}

  std::function<void(const StreamInfo&)> on_open;
  std::function<void(const Report&)> on_report;
  /// Called when the phase or the pause has changed.
  std::function<void()> on_state;

  /// Starts with new settings. A recording goes on from where it was, unless `from_start`.
  void restart(bool from_start = false);
  /// Starts again with the same settings.
  void resume();
  /// Plays a recording from a share of its length.
  void seek(double share);
  /// A recording will play from this moment when it next starts.
  void cue(double utc);
  /// Keeps the samples that are in memory now, as a pause does.
  void hold_samples(bool held);
  /// A recording stops. Any other source is still watched and logged, and only the view stands still.
  void set_paused(bool paused);
  /// Ends the scan, and lets go of the radio.
  void stop() { session_.stop(); }
  void reset_traces();
  void set_averaging(double seconds) { session_.set_averaging(seconds); }
  /// Call at the display's rate.
  void poll();

  [[nodiscard]] Session::Phase phase() const { return phase_; }
  [[nodiscard]] bool active() const {
    return phase_ == Session::Phase::running || phase_ == Session::Phase::opening;
  }
  [[nodiscard]] bool paused() const { return paused_; }
  [[nodiscard]] const StreamInfo& info() const { return info_; }
  /// Of the last scan that opened; null when it has none.
  [[nodiscard]] const std::shared_ptr<SampleStore>& samples() const { return samples_; }
  /// What is wrong now; empty when nothing is.
  [[nodiscard]] const std::string& fault() const { return failure_.empty() ? outage_ : failure_; }
  /// The time of the recording that is being played; nothing for any other source.
  [[nodiscard]] std::optional<Period> recording() const { return recording_; }
  [[nodiscard]] bool reads_recording() const { return reading_; }
  /// Of a recording, all of it.
  [[nodiscard]] const RecentReports& reports() const { return reports_; }
  /// The source, the time and the settings of what is shown, for an export.
  [[nodiscard]] std::string caption() const;

 private:
  void begin(const Session::News& news);
  void begin_events(bool found);
  void poll_reader();
  void show_past(const Session::News& news);
  /// `remote_fault` is why a remote sensor's news may no longer hold.
  void show_staleness(const std::string& remote_fault);

  const Settings& settings_;
  Monitor& monitor_;
  CorrelatorView& correlator_;
  Session session_;
  Session reader_{Session::Priority::background};
  Session::Phase phase_ = Session::Phase::idle;
  StreamInfo info_;
  std::shared_ptr<SampleStore> samples_;
  std::optional<Period> recording_;
  RecentReports reports_;
  std::string failure_;
  std::string outage_;
  double start_s_ = 0;  ///< In a recording.
  double position_s_ = 0;
  double shown_utc_ = 0;            ///< Of the spectrum.
  double report_due_s_ = HUGE_VAL;  ///< By the steady clock.
  bool plays_ = false;
  bool paused_ = false;
  bool read_again_ = true;
  bool reading_ = false;
};

}  // namespace mpsense
