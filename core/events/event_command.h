#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>
#include <thread>

#include "core/events/command_output.h"

namespace mpsense {

struct CommandLimits {
  double spacing_s = 0.2;  ///< Between two starts.
  double timeout_s = 10;
  double last_wait_s = 5;  ///< For the events that still wait at the end.
  size_t most_waiting = 100;
};

/// Runs the user's command for each event, one at a time, on a thread of its own. The shell gets the command
/// exactly as it was given, and the event goes only to its standard input.
class EventCommand {
 public:
  explicit EventCommand(std::string command, const CommandLimits& limits = {});
  ~EventCommand() { finish(); }

  /// Never waits. An event that finds the queue full is dropped.
  void send(std::string event);
  /// Waits a little for the queue, and returns how many events were dropped in all.
  size_t finish();

 private:
  void serve(const std::stop_token& stop);
  /// Returns what went wrong, if anything did.
  [[nodiscard]] std::string run(const std::string& event, const std::stop_token& stop);

  std::string command_;
  CommandLimits limits_;
  CommandOutput output_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<std::string> waiting_;  ///< The first one is being run.
  size_t dropped_ = 0;
  std::jthread thread_;
};

}  // namespace mpsense
