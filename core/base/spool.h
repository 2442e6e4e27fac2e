#pragma once

#include <cmath>
#include <filesystem>
#include <memory>
#include <stop_token>
#include <string>
#include <thread>

namespace mpsense {

struct SpoolLimits {
  /// How long to wait, with a full queue, for a reader or a disk that takes nothing. With no limit, nothing is
  /// queued and nothing is left out.
  double patience_s = HUGE_VAL;
  size_t most_bytes = 4U << 20U;
  double after_stop_s = 2;  ///< How long the queue has to empty, once a stop is requested.
};

/// Writes texts to a file, a pipe or standard output from a thread of its own, so that a stalled reader holds
/// up nothing else. A file gets each text whole or not at all, and writing goes on after a failure. One thread
/// at a time may call it.
class Spool {
 public:
  /// Replaces the file. "-" is standard output.
  Spool(const std::filesystem::path& path, const SpoolLimits& limits, std::stop_token stop);
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  /// Whether there is room for another text. Otherwise the caller must leave it out, which is counted.
  [[nodiscard]] bool admits();
  /// Throws ClosedPipe when the reader has gone, and Error when this text or an earlier one was not written.
  void write(std::string text);
  /// Waits for the queue until nothing has moved for `patience_s`, and says how much was left out. It throws as
  /// `write` does, except for a reader that has gone.
  void finish(double patience_s);

 private:
  struct Shared;

  /// Returns whether the queue has shrunk to `bytes`.
  bool wait_for(size_t bytes, double patience_s);
  void throw_any_failure();

  std::string name_;
  SpoolLimits limits_;
  std::stop_token stop_;
  double give_up_s_ = HUGE_VAL;
  bool stalled_ = false;
  std::shared_ptr<Shared> shared_;  ///< A thread that hangs in the system is left behind with it.
  std::thread thread_;
};

}  // namespace mpsense
