#include "core/sources/radio/radio_source.h"

#include <array>
#include <cstring>

#include "core/base/log.h"
#include "core/base/units.h"
#include "core/sources/radio/capture.h"

namespace mpsense {

RadioSource::RadioSource(RadioOpener open, const RadioSettings& settings, const TuningRequest& request)
    : time_(settings.timebase),
      capture_(std::make_unique<Capture>(std::move(open), settings, request)),
      info_{.name = capture_->setup().facts.name,
            .format = capture_->setup().facts.format,
            .rate_hz = capture_->setup().path.rate_hz,
            .centers_hz = capture_->setup().plan.centers_hz,
            .start_utc = time_->utc(),
            .live = true,
            .receiver = capture_->setup().facts.receiver,
            .bands = request.bands,
            .gain = RadioGain{capture_->setup().facts.gain_db, capture_->setup().facts.lowest_gain_db,
                              capture_->setup().facts.highest_gain_db, capture_->setup().facts.automatic_gain}},
      center_hz_(info_.centers_hz[0]) {
  info_.time_doubt = capture_->setup().facts.time_doubt;
  if (!capture_->power_reference().empty())
    info_.levels = {.curve = capture_->power_reference(), .origin = "UHD's power reference"};
  const std::optional<double> filter_hz = info_.receiver.filter_hz;
  log_info("{}: rate {}, {}gain {:.3g} dB, {}", info_.name, format_hz(info_.rate_hz),
           filter_hz ? "filter " + format_hz(*filter_hz, 4) + ", " : "", capture_->setup().facts.gain_db,
           describe_tunings(capture_->setup()));
}

RadioSource::~RadioSource() = default;

double RadioSource::utc_at(int64_t index) const {
  return capture_->clock().utc_at(index);
}

unsigned RadioSource::halvings() const {
  return capture_->setup().plan.halvings;
}

std::shared_ptr<void> RadioSource::hold_device() const {
  return capture_->hold_device();
}

std::optional<Piece> RadioSource::read(std::span<char> bytes, const std::stop_token& stop) {
  if (!std::exchange(started_, true)) capture_->start();
  while (!stop.stop_requested()) {
    if (auto piece = take(bytes)) return piece;
    catching_up_ = false;
    if (auto piece = pass_time()) return piece;
    time_->pause(0.001);
  }
  return {};
}

std::optional<Piece> RadioSource::take(std::span<char> bytes) {
  SampleQueue& queue = capture_->queue();
  // Samples for a time that was already reported as an outage come too late to count.
  while (taken_ == 0 && queue.front() != nullptr && queue.front()->index < end_) queue.pop();
  const Slot* slot = queue.front();
  if (slot == nullptr) return {};

  catching_up_ = catching_up_ || time_->seconds() - slot->queued_s > capture_->longest_backlog_s();
  const size_t size = info_.format.sample_bytes();
  Piece piece{.index = slot->index + int64_t(taken_),
              .samples = std::min(slot->samples - taken_, bytes.size() / size),
              .center_hz = slot->center_hz,
              .lost = taken_ == 0 && slot->loss != Received::Status::good,
              .late = catching_up_,
              .brief = slot->brief};
  if (slot->stamp) piece.stamp = slot->stamp->later_by(double(taken_) / info_.rate_hz);
  std::memcpy(bytes.data(), &slot->bytes[taken_ * size], piece.samples * size);
  if (piece.lost) log_loss(slot->loss);
  taken_ = (taken_ + piece.samples) % slot->samples;
  if (taken_ == 0) queue.pop();
  heard_until_ = end_ = piece.index + int64_t(piece.samples);
  center_hz_ = piece.center_hz;
  return piece;
}

std::optional<Piece> RadioSource::pass_time() {
  constexpr double step_s = 0.05;
  constexpr double longest_silence_s = 3;
  const int64_t until = capture_->clock().now() - std::llround(step_s * info_.rate_hz);
  if (double(until - end_) < step_s * info_.rate_hz) return {};
  std::string fault = capture_->fault();
  if (fault.empty() && double(until - heard_until_) > longest_silence_s * info_.rate_hz)
    fault = info_.name + " sends no samples; check its cable and power.";
  if (fault.empty()) return {};
  end_ = until;
  return Piece{.index = end_, .center_hz = center_hz_, .fault = fault};
}

void RadioSource::log_loss(Received::Status loss) {
  static constexpr std::array causes{
      "",
      "a timeout",
      "an overflow; lower --rate if it recurs",
      "a dropped packet; check the link and its buffers",
      "a bad packet",
      "a restart of the stream",
      "fewer samples arriving than its rate; lower --rate, or give it a faster link"};
  ++losses_;
  if (time_->seconds() < next_warning_s_) return;
  next_warning_s_ = time_->seconds() + std::min(600.0, double(losses_));
  log_warning("{}: gap {} in the samples, from {}", info_.name, losses_, causes.at(size_t(loss)));
}

}  // namespace mpsense
