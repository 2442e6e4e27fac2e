#include "core/sources/recording/player.h"

#include <cmath>

namespace mpsense {
namespace {

/// Nobody wants to watch a longer gap go by.
constexpr double longest_wait_s = 1;
constexpr double pause_poll_s = 0.01;

}  // namespace

Player::Player(std::unique_ptr<FileSource> file, Playback playback)
    : file_(std::move(file)),
      info_(file_->info()),
      playback_(std::move(playback)),
      start_(std::llround(playback_.start_s * info_.rate_hz)),
      lap_(std::llround(*info_.duration_s * info_.rate_hz) + 1) {
  info_.live = true;
  file_->seek(start_);
}

std::optional<Piece> Player::read(std::span<char> bytes, const std::stop_token& stop) {
  while (playback_.paused && *playback_.paused && !stop.stop_requested()) {
    pause_for(pause_poll_s, stop);
    pacer_ = {};
    unpaced_ = played_;
  }
  std::optional<Piece> piece = file_->read(bytes, stop);
  if (!piece && playback_.loop) {
    ++laps_;
    file_->seek(0);
    piece = file_->read(bytes, stop);
  }
  if (!piece) return {};
  const int64_t end = piece->index + int64_t(piece->samples);
  piece->index += laps_ * lap_ - start_;
  if (!playback_.paced) return piece;
  const int64_t gap = piece->index - std::exchange(played_, piece->index + int64_t(piece->samples));
  if (piece->lost && double(gap) > longest_wait_s * info_.rate_hz) unpaced_ += gap;
  const double behind_s = pacer_.wait_until(double(played_ - unpaced_) / info_.rate_hz, stop);
  if (behind_s > 0) file_->seek(end + std::llround(behind_s * info_.rate_hz));
  return piece;
}

}  // namespace mpsense
