#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "app/settings.h"
#include "core/output/history/channel_plan.h"
#include "core/pipeline/trace_board.h"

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
    std::optional<Spectrum> spectrum;
    std::vector<Report> reports;
  };

  Session();
  ~Session();

  /// Ends any scan and starts another. A radio that fails is tried again until it works.
  void start(const Settings& settings);
  void stop();
  void reset_max_hold();
  [[nodiscard]] News take();

 private:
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
  bool first_scan_ = true;
  std::jthread thread_;
};

}  // namespace mpsense
