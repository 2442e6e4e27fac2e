#include "core/sources/memory/feed.h"

#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// Every interval of a gap gets a report, so a mistaken length must not make millions.
constexpr double longest_skip_s = 86'400;
constexpr double highest_stream_hz = 1e12;
/// The year 5138. A later time was given in milliseconds.
constexpr double latest_start_utc = 1e11;

}  // namespace

class Feed::Reader final : public Source {
 public:
  explicit Reader(std::shared_ptr<Feed> feed) : feed_(std::move(feed)) {}
  ~Reader() override { feed_->abandon(); }

  [[nodiscard]] const StreamInfo& info() const override { return feed_->stream_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override {
    return feed_->read(bytes, stop);
  }

 private:
  std::shared_ptr<Feed> feed_;
};

std::unique_ptr<Source> Feed::source_of(std::shared_ptr<Feed> feed) {
  return std::make_unique<Reader>(std::move(feed));
}

void Feed::lend(std::span<const char> bytes) {
  if (bytes.size() % stream_.format.sample_bytes() != 0)
    throw UsageError("{} bytes are not a whole number of {} samples", bytes.size(), stream_.format.name());
  const std::lock_guard lock(mutex_);
  if (!lent_.empty()) throw UsageError("two threads are pushing samples at once");
  if (!closed_) lent_ = bytes;
  changed_.notify_all();
}

bool Feed::wait(std::optional<double> patience_s) {
  std::unique_lock lock(mutex_);
  const auto returned = [this] { return lent_.empty(); };
  if (patience_s) return changed_.wait_for(lock, std::chrono::duration<double>(*patience_s), returned);
  changed_.wait(lock, returned);
  return true;
}

void Feed::recall() {
  const std::lock_guard lock(mutex_);
  lost_ = lost_ || !lent_.empty();
  next_index_ += int64_t(std::exchange(lent_, {}).size() / stream_.format.sample_bytes());
  changed_.notify_all();
}

void Feed::skip(int64_t samples) {
  if (samples < 0 || double(samples) > longest_skip_s * stream_.rate_hz)
    throw UsageError("a gap lasts from 0 samples to a day, and {} samples do not", samples);
  const std::lock_guard lock(mutex_);
  if (!lent_.empty()) throw UsageError("two threads are pushing samples at once");
  next_index_ += samples;
  lost_ = true;
  changed_.notify_all();
}

void Feed::finish() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

bool Feed::closed() const {
  const std::lock_guard lock(mutex_);
  return closed_;
}

void Feed::abandon() {
  finish();
  recall();
}

std::optional<Piece> Feed::read(std::span<char> bytes, const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, stop, [this] { return !lent_.empty() || lost_ || closed_; });
  // A loss is told at once, in an empty piece if need be, so that no report before it waits for its end.
  if (lent_.empty() && !lost_) return {};
  const size_t count = std::min(bytes.size(), lent_.size());
  std::ranges::copy(lent_.first(count), bytes.begin());
  const size_t width = stream_.format.width;
  for (size_t i = 0; swap_iq_ && i < count; i += 2 * width)
    std::swap_ranges(&bytes[i], &bytes[i + width], &bytes[i + width]);
  lent_ = lent_.subspan(count);
  if (lent_.empty()) changed_.notify_all();
  Piece piece{next_index_, count / stream_.format.sample_bytes(), stream_.centers_hz[0],
              std::exchange(lost_, false)};
  next_index_ += int64_t(piece.samples);
  return piece;
}

StreamInfo memory_stream(SampleFormat format, std::optional<double> rate_hz, std::optional<double> center_hz,
                         std::optional<double> start_utc) {
  if (!rate_hz) throw UsageError("samples in memory do not say their rate; give --rate");
  if (!(*rate_hz >= 1 && *rate_hz <= highest_stream_hz))
    throw UsageError("--rate: {:g} samples a second is absurd", *rate_hz);
  if (!(std::abs(center_hz.value_or(0)) <= highest_stream_hz))
    throw UsageError("--center: {:g} Hz is absurd", *center_hz);
  if (!(start_utc.value_or(0) >= 0 && start_utc.value_or(0) <= latest_start_utc))
    throw UsageError("the time of the first sample, {:g}, is not in seconds since 1970", *start_utc);
  if (!center_hz && !format.real)
    log_warning(
        "the samples' centre frequency is not known, so frequencies are offsets from it; give --center");
  return {.name = "samples",
          .format = format,
          .rate_hz = *rate_hz,
          .centers_hz = {center_hz.value_or(0)},
          .start_utc = start_utc.value_or(utc_now())};
}

}  // namespace mpsense
