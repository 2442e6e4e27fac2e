#pragma once

#include <atomic>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <thread>

#include "core/events/clip.h"

namespace mpsense {

struct CaptureRules {
  std::filesystem::path folder;
  std::vector<Band> bands;  ///< An emission's centre must lie in one, if there are any.
  double min_duration_s = 0;
  double min_snr_db = 0;
  double max_bytes = 1e9;  ///< Of all the SigMF files in the folder.
};

/// Passes a source's samples on, remembers the latest, and saves emissions from them on its own thread. A live
/// source never waits for the disk: a capture that does not fit the queue is counted as missed.
class Capturer final : public Source {
 public:
  /// Makes the folder. Throws Error when it cannot be written.
  Capturer(std::unique_ptr<Source> source, CaptureRules rules);

  [[nodiscard]] const StreamInfo& info() const override { return source_->info(); }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;
  [[nodiscard]] std::optional<double> outer_noise() const override { return source_->outer_noise(); }
  [[nodiscard]] double utc_at(int64_t index) const override { return source_->utc_at(index); }

  /// Saves an emission that passes the filters. Safe while another thread reads.
  void save(const Emission& emission);
  /// Empties the queue, and says how many captures were saved and missed.
  void finish();

 private:
  void serve(const std::stop_token& stop);
  void write(const Clip& clip);
  /// Needs the lock.
  void miss(std::string_view why);

  std::unique_ptr<Source> source_;
  CaptureRules rules_;
  double used_bytes_ = 0;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<std::shared_ptr<const SampleLot>> memory_;
  size_t remembered_bytes_ = 0;
  ClipFilters filters_;
  std::deque<Clip> queue_;  ///< The first one is being saved.
  /// How many clips in the queue hold each lot. Emissions of one moment share theirs.
  std::map<const SampleLot*, size_t> holders_;
  size_t queued_bytes_ = 0;
  /// What the last few clips took.
  double filter_s_ = 0;
  double disk_s_ = 0;
  std::atomic<double> on_disk_since_s_ = HUGE_VAL;
  size_t saved_ = 0;
  size_t missed_ = 0;
  std::string last_miss_;
  std::jthread thread_;
};

}  // namespace mpsense
