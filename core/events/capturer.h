#pragma once

#include <atomic>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "core/events/capture.h"

namespace mpsense {

struct CaptureRules {
  std::filesystem::path folder;
  std::vector<Band> bands;  ///< An emission's centre must lie in one, if there are any.
  double min_duration_s = 0;
  double min_snr_db = 0;
  double max_bytes = 1e9;  ///< Of all the SigMF files in the folder.
};

/// Saves emissions from a scan's memory, on its own thread. A live source never waits for the disk: a capture
/// that does not fit the queue is counted as missed.
class Capturer {
 public:
  /// Where a capture goes.
  struct Slot {
    std::string stem;  ///< Its path, without a suffix.
    double bytes = 0;  ///< The room that it has been given.
  };

  /// Makes the folder. Throws Error when it cannot be written.
  Capturer(CaptureRules rules, CaptureFacts facts);

  /// Whether the emission passes the rules' filters.
  [[nodiscard]] bool wants(const Emission& emission) const;
  /// Queues an emission, and returns whether it could. A slot that is empty is filled in, and one that is not
  /// is written anew, as when more of an open emission has been heard.
  bool save(const Emission& emission, const SampleMemory& memory, Slot& slot);
  /// Calls `task` once all that is queued now has been written. Unless the source is live, it waits for that.
  void then(std::function<void()> task);
  /// Empties the queue, and says how many captures were saved and missed.
  void finish();

 private:
  struct Job {
    Clip capture;
    std::string stem;
    bool again = false;
    std::vector<std::function<void()>> tasks;
  };

  void serve(const std::stop_token& stop);
  [[nodiscard]] std::string free_stem(const Emission& emission) const;
  /// These need the lock.
  void miss(std::string_view why);
  [[nodiscard]] std::string_view obstacle_to(const Clip& capture, double more_bytes) const;
  [[nodiscard]] bool has_room() const;

  CaptureRules rules_;
  CaptureFacts facts_;
  double used_bytes_ = 0;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Job> queue_;  ///< The first one is being saved.
  /// How many captures in the queue hold each lot. Emissions of one moment share theirs.
  std::map<const KeptLot*, size_t> holders_;
  size_t queued_bytes_ = 0;
  /// What the last few captures took.
  double filter_s_ = 0;
  double disk_s_ = 0;
  std::atomic<double> on_disk_since_s_ = HUGE_VAL;
  size_t saved_ = 0;
  size_t missed_ = 0;
  std::string last_miss_;
  std::jthread thread_;
};

}  // namespace mpsense
