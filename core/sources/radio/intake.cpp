#include "core/sources/radio/intake.h"

#include <cmath>
#include <utility>

#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr double fetch_s = 0.002;
constexpr double lock_deadline_s = 0.25;
/// A stream has stalled after this many timeouts in a row, or this many errors.
constexpr int most_timeouts = 3;
constexpr int most_errors = 300;

/// A lasting shortfall of samples is a loss from here on; a link's delay wanders by less. A driver that reports
/// its losses is believed for much longer.
constexpr double least_silent_loss_s = 0.02;
constexpr double least_unreported_loss_s = 0.5;

}  // namespace

Intake::Intake(const RadioSettings& settings, const RadioSetup& setup)
    : settings_(settings),
      setup_(setup),
      time_(*settings.timebase),
      rate_hz_(setup.path.rate_hz),
      most_samples_(std::max<size_t>(256, size_t(fetch_s * rate_hz_))),
      // A HackRF and rtl_tcp hand over 131,072 samples at a time.
      timeout_s_(0.1 + std::min(1.0, 131072 / rate_hz_)),
      dropped_(most_samples_ * setup.facts.format.sample_bytes()),
      arrivals_(rate_hz_) {}

void Intake::open(std::shared_ptr<Radio> radio) {
  radio_ = std::move(radio);
}

void Intake::close() {
  radio_.reset();
  streaming_ = false;
}

Tuned Intake::tune(double center_hz, std::optional<double> by_way_of_hz) {
  const double correction = 1 + settings_.ppm * 1e-6;
  if (by_way_of_hz) radio_->pass_through(*by_way_of_hz / correction);
  const Tuned tuned = radio_->tune(center_hz / correction, setup_.lo_offset_hz);
  const double deadline = time_.seconds() + lock_deadline_s;
  while (radio_->locked() == false) {
    if (time_.seconds() > deadline) throw Error("the oscillator does not lock at {}", format_hz(center_hz));
    time_.pause(2e-4);
  }
  return {std::round(tuned.center_hz * correction), std::round(tuned.oscillator_hz * correction),
          tuned.full_scale_dbm};
}

void Intake::leave_tuning() {
  // After a loss the count of samples no longer tells their time, and only a new stream mends that.
  if (!setup_.facts.retunes_live || loss_ != Received::Status::good || miscounted_) stop();
}

void Intake::stop() {
  if (std::exchange(streaming_, false)) radio_->stop();
}

void Intake::check_time() {
  if (time_.seconds() < time_checked_s_ + 1) return;
  time_checked_s_ = time_.seconds();
  const bool on_time = radio_->check_time().value_or(true);
  if (std::exchange(on_time_, on_time) && !on_time)
    log_warning(
        "{}: its PPS has stopped, or its clock has left it; mpsense locate will refuse what it records now",
        setup_.facts.name);
}

void Intake::count_afresh(double started_s) {
  arrivals_ = Arrivals(rate_hz_, started_s);
  accounted_s_ = 0;
  miscounted_ = false;
}

bool Intake::drop_stale(int retunes, const std::stop_token& stop) {
  const double settle_s = retunes * settings_.settle_s.value_or(radio_->facts().receiver.settle_s);
  const int64_t settle = std::max<int64_t>(256, std::llround(settle_s * rate_hz_));
  const std::optional<int64_t> tuned_tick = radio_->tick_now();
  const bool starts = !streaming_;
  if (starts) {
    const double started_s = time_.seconds();
    radio_->start();
    streaming_ = true;
    misses_ = 0;
    count_afresh(started_s);
  }
  const double tuned_s = time_.seconds();
  const Received::Status loss_before = loss_;
  int64_t to_drop = settle;
  int64_t wanted = settle;
  // One read is always made: SoapyRTLSDR hangs when it is stopped before its own thread has begun.
  do {
    const std::optional<Received> received = fetch(dropped_, wanted);
    if (!received) return false;
    // While hopping nobody was listening now, so an overflow has cost nothing.
    if (setup_.hopping() && received->status == Received::Status::overflow) loss_ = loss_before;
    to_drop = received->stale ? settle : to_drop - int64_t(received->samples);
    const double elapsed_s = time_.seconds() - tuned_s;
    if (elapsed_s > settle_s + 2 + 3 * timeout_s_) return false;
    // Stamps that never catch up are on another clock, and say nothing.
    const bool by_stamp = tuned_tick && received->tick && elapsed_s < settle_s + lock_deadline_s;
    const bool stamped_early = by_stamp && *received->tick + int64_t(received->samples) < *tuned_tick + settle;
    // A new stream can hold nothing old but what its stamps show. Any other is judged by when it arrives.
    const double by_arrival_s = arrivals_.steady() ? tuned_s + settle_s - arrivals_.next_taken_s() : fetch_s;
    const double early_s = starts && by_stamp ? 0 : by_arrival_s;
    wanted = std::max<int64_t>({to_drop, std::llround(early_s * rate_hz_), stamped_early ? settle : 0});
  } while (wanted > 0 && !stop.stop_requested());
  return true;
}

std::optional<Received> Intake::fetch(std::span<char> room, int64_t samples) {
  using enum Received::Status;
  check_time();
  const size_t wanted = std::clamp<size_t>(samples, 64, most_samples_);
  const Received received =
      radio_->receive(room.first(wanted * setup_.facts.format.sample_bytes()), timeout_s_);
  if (received.samples > 0) {
    stamped_ = received.tick.has_value();
    arrivals_.add(int64_t(received.samples), int64_t(received.waiting),
                  received.arrived_s.value_or(time_.seconds()));
  }
  // A timeout alone loses nothing. If samples did go missing, their stamps or their count will show it.
  if (received.status != good && received.status != timeout) {
    loss_ = received.status;
    miscounted_ = true;
    // With one tuning the stream runs on, and the count starts again from here.
    if (!setup_.hopping()) count_afresh();
  }
  misses_ = received.samples > 0 ? 0 : misses_ + (received.status == timeout ? most_errors / most_timeouts : 1);
  return received.status != stream_ended && misses_ < most_errors ? std::optional(received) : std::nullopt;
}

bool Intake::falls_short() const {
  const double least_s = setup_.facts.receiver.reports_losses ? least_unreported_loss_s : least_silent_loss_s;
  return !stamped_ && arrivals_.shortfall_s() > accounted_s_ + least_s;
}

bool Intake::fill(std::span<char> bytes) {
  const size_t size = setup_.facts.format.sample_bytes();
  while (!bytes.empty()) {
    const std::optional<Received> received = fetch(dropped_, int64_t(bytes.size() / size));
    if (!received) return false;
    const size_t count = std::min(bytes.size(), received->samples * size);
    std::copy_n(dropped_.begin(), count, bytes.begin());
    bytes = bytes.subspan(count);
  }
  return true;
}

}  // namespace mpsense
