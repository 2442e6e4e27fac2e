#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "core/sources/recording/sigmf_writer.h"

namespace mpsense {

/// Passes a source's samples on, and saves a copy from its own thread. A live source never waits for the disk:
/// what does not fit the queue becomes a gap in the recording, and a failed write ends only the recording.
class Recorder final : public Source {
 public:
  /// The recording states `levels` and `position` in place of the source's own.
  Recorder(std::unique_ptr<Source> source, std::filesystem::path path, Presentation levels = {},
           std::optional<Position> position = {});

  [[nodiscard]] const StreamInfo& info() const override { return source_->info(); }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;
  [[nodiscard]] std::optional<double> outer_noise() const override { return source_->outer_noise(); }
  [[nodiscard]] double utc_at(int64_t index) const override { return source_->utc_at(index); }

  /// Waits until all that was read has been saved. Returns why the recording stopped early, if it did.
  [[nodiscard]] std::optional<std::string> await_saved();

 private:
  struct Chunk {
    Piece piece;
    double utc = 0;
    std::vector<char> bytes;
  };

  /// Empties the queue before it obeys `stop`.
  void save(const std::stop_token& stop);

  std::unique_ptr<Source> source_;
  std::filesystem::path path_;
  StreamInfo stated_;
  std::optional<SigmfWriter> writer_;  ///< Made for the first samples, so that a refused scan leaves no files.
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Chunk> queue_;
  size_t queued_bytes_ = 0;
  std::optional<std::string> failure_;
  bool warned_ = false;
  std::jthread thread_;
};

}  // namespace mpsense
