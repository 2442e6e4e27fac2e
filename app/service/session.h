#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "app/options/settings.h"
#include "core/events/alerter.h"
#include "core/model/channel_plan.h"
#include "core/model/mask.h"
#include "core/model/match.h"
#include "core/scan/trace_board.h"

namespace mpsense {

class Availability;
class SampleStore;

/// Runs one scan after another on a thread of its own, for a display that collects the results at its own pace.
/// No call waits for the scan, and a live scan never waits for the display. When the source is the URL of a
/// sensor, it follows that sensor's scan in the same way.
class Session {
 public:
  enum class Phase { idle, opening, running, finished, failed, needs_facts };
  /// The best band that is available now, or why there is none.
  struct Offer {
    std::optional<Band> band;
    double free_s = 0;
    std::string refusal;
  };
  struct News {
    Phase phase = Phase::idle;
    std::string fault;
    std::string stale;  ///< Why what was last heard from a remote sensor may no longer hold.
    /// From a remote sensor, and under a rule or a time to stay off. Otherwise the holes say it all.
    std::optional<Offer> offer;
    std::optional<StreamInfo> opened;      ///< Once for each scan.
    ChannelPlan channels;                  ///< With `opened`.
    Presentation presentation;             ///< With `opened`, and calibrated at its gain.
    Mask mask;                             ///< With `opened`.
    bool finds_emissions = false;          ///< With `opened`.
    std::shared_ptr<SampleStore> samples;  ///< With `opened`, unless there are none or they are not kept.
    std::optional<Spectrum> spectrum;
    std::vector<PowerRow> rows;
    std::vector<Report> reports;
    std::vector<Emission> emissions;
    std::vector<Alert> alerts;
    std::vector<KnownEmitter> emitters;  ///< Those that have changed, the latest state last.
    std::vector<TemplateMatch> matches;
    std::vector<LagCurve> lags;
  };

  /// A session in the background takes only the processor time that others leave, and keeps no samples.
  enum class Priority { usual, background };

  explicit Session(Priority priority = Priority::usual);
  ~Session();

  /// Ends any scan and starts another. A radio that fails is tried again until it works. Emissions and alerts
  /// that the settings ask for are left out where the source or the mode allows none.
  void start(const Settings& settings);
  void stop();
  /// Holds a recording that is being played. Any other source goes on.
  void set_paused(bool paused) { *paused_ = paused; }
  /// Starts the average and the max hold afresh.
  void reset_traces();
  /// It lasts from scan to scan.
  void set_averaging(double seconds);
  [[nodiscard]] News take();

 private:
  class Listener;

  void serve(const std::stop_token& quit);
  void scan(Settings settings, const std::stop_token& stop);
  void follow(const Settings& settings, const std::stop_token& stop);
  /// Needs the lock. With `dates_rows`, the report's clock is the waterfall's.
  void add_report(Report& report, bool dates_rows, bool has_traces);
  /// Changes the news, unless the scan that it is about has been ended.
  void post(const std::stop_token& stop, const std::function<void()>& change);

  const Priority priority_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::optional<Settings> wanted_;
  std::stop_source current_;
  News news_;
  std::optional<TraceBoard> board_;
  std::shared_ptr<const Availability> availability_;
  double word_due_s_ = HUGE_VAL;  ///< From a remote sensor, by the steady clock.
  std::shared_ptr<void> held_device_;
  std::shared_ptr<std::atomic<bool>> paused_ = std::make_shared<std::atomic<bool>>(false);
  double averaging_s_ = TraceBoard::usual_averaging_s;
  bool first_scan_ = true;
  std::jthread thread_;
};

/// Whether a source is a file or a pipe, and not a radio, a scene or a remote sensor.
[[nodiscard]] bool is_file_source(const std::string& name);

/// The settings that read all of the recording which `playing` plays, at full speed and writing nothing.
[[nodiscard]] Settings reading_whole(Settings playing);

}  // namespace mpsense
