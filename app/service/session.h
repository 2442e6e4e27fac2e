#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "app/options/settings.h"
#include "core/events/alerter.h"
#include "core/model/channel_plan.h"
#include "core/scan/trace_board.h"

namespace mpsense {

/// Runs one scan after another on a thread of its own, for a display that collects the results at its own pace.
/// No call waits for the scan, and a live scan never waits for the display.
class Session {
 public:
  enum class Phase { idle, opening, running, finished, failed, needs_facts };
  struct News {
    Phase phase = Phase::idle;
    std::string fault;
    std::optional<StreamInfo> opened;  ///< Once for each scan.
    ChannelPlan channels;              ///< With `opened`.
    Presentation presentation;         ///< With `opened`, and calibrated at its gain.
    bool finds_emissions = false;      ///< With `opened`.
    std::optional<Spectrum> spectrum;
    std::vector<PowerRow> rows;
    std::vector<Report> reports;
    std::vector<Emission> emissions;
    std::vector<Alert> alerts;
    std::vector<KnownEmitter> emitters;  ///< Those that have changed, the latest state last.
  };

  /// A session in the background takes only the processor time that others leave.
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
  /// Changes the news, unless the scan that it is about has been ended.
  void post(const std::stop_token& stop, const std::function<void()>& change);

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::optional<Settings> wanted_;
  std::stop_source current_;
  News news_;
  std::optional<TraceBoard> board_;
  std::shared_ptr<void> held_device_;
  std::shared_ptr<std::atomic<bool>> paused_ = std::make_shared<std::atomic<bool>>(false);
  double averaging_s_ = TraceBoard::usual_averaging_s;
  bool first_scan_ = true;
  std::jthread thread_;
};

/// The settings that read all of the recording which `playing` plays, at full speed and writing nothing.
[[nodiscard]] Settings reading_whole(Settings playing);

}  // namespace mpsense
