#include "core/sources/recording/recorder.h"

#include "core/base/error.h"
#include "core/base/log.h"

namespace mpsense {
namespace {

constexpr size_t most_queued_bytes = 64U << 20U;

}  // namespace

Recorder::Recorder(std::unique_ptr<Source> source, std::filesystem::path path, Presentation levels,
                   std::optional<Position> position)
    : source_(std::move(source)),
      path_(std::move(path)),
      stated_(source_->info()),
      thread_([this](const std::stop_token& stop) { save(stop); }) {
  stated_.levels = std::move(levels);
  stated_.position = position;
}

std::optional<Piece> Recorder::read(std::span<char> bytes, const std::stop_token& stop) {
  std::optional<Piece> piece = source_->read(bytes, stop);
  if (!piece || piece->samples == 0) return piece;
  const auto samples = bytes.first(piece->samples * info().format.sample_bytes());
  std::unique_lock lock(mutex_);
  const auto has_room = [&] { return queued_bytes_ < most_queued_bytes; };
  if (!info().live) changed_.wait(lock, [&] { return failure_ || has_room(); });
  if (failure_) return piece;
  if (has_room()) {
    queue_.push_back({*piece, utc_at(piece->index), {samples.begin(), samples.end()}});
    queued_bytes_ += samples.size();
    changed_.notify_all();
  } else if (!std::exchange(warned_, true)) {
    log_warning("the disk is too slow, so the recording will have gaps; sensing is not affected");
  }
  return piece;
}

std::optional<std::string> Recorder::await_saved() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || queued_bytes_ == 0; });
  return failure_;
}

void Recorder::save(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return !queue_.empty(); })) {
    const Chunk chunk = std::move(queue_.front());
    queue_.pop_front();
    lock.unlock();
    try {
      if (!writer_) writer_.emplace(path_, stated_, chunk.piece.stamp);
      writer_->write(chunk.piece, chunk.utc, chunk.bytes);
      lock.lock();
      queued_bytes_ -= chunk.bytes.size();
    } catch (const Error& error) {
      log_line(LogLevel::error,
               fmt::format("the recording has stopped, and sensing goes on: {}", error.what()));
      lock.lock();
      failure_ = error.what();
      queue_.clear();
    }
    changed_.notify_all();
  }
}

}  // namespace mpsense
