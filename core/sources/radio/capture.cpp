#include "core/sources/radio/capture.h"

#include <sys/resource.h>
#include <unistd.h>
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "core/base/units.h"
#include "core/sources/radio/teardown.h"

namespace mpsense {
namespace {

constexpr double slot_s = 0.002;
constexpr double lock_deadline_s = 0.25;
constexpr double most_queue_bytes = 80e6;
constexpr size_t failures_before_reopening = 3;
/// A stream has stalled after this many timeouts in a row, or this many errors.
constexpr int most_timeouts = 3;
constexpr int most_errors = 300;

/// Short hops make a short sweep. Two tunings both hold the band, so there only the cost of retuning counts.
constexpr double hop_dwell_s = 0.05;
constexpr double pair_dwell_s = 0.2;
constexpr double least_dwell_frames = 8;

/// A lasting shortfall of samples is a loss from here on; a link's delay wanders by less. A driver that reports
/// its losses is believed for much longer.
constexpr double least_silent_loss_s = 0.02;
constexpr double least_unreported_loss_s = 0.5;
/// The missing samples may be waiting in a queue instead. Before they are older than this, it is emptied.
constexpr double longest_shortfall_s = 1;

size_t slot_count(double seconds, double rate_hz, size_t slot_samples, SampleFormat format) {
  const double samples = std::min(seconds * rate_hz, most_queue_bytes / double(format.sample_bytes()));

  return std::max<size_t>(32, size_t(samples) / slot_samples);
}

}  // namespace

Capture::Capture(RadioOpener open, const RadioSettings& settings, const TuningRequest& request)
    : open_(std::move(open)),
      settings_(settings),
      request_(request),
      radio_(with_teardown<Radio>(open_())),
      setup_(set_up(*radio_, settings, request)),
      rate_hz_(setup_.rate_hz),
      slot_samples_(std::max<size_t>(256, size_t(slot_s * rate_hz_))),
      // A HackRF and rtl_tcp hand over 131,072 samples at a time.
      timeout_s_(0.1 + std::min(1.0, 131072 / rate_hz_)),
      queue_(slot_count(2 * longest_backlog_s(), rate_hz_, slot_samples_, setup_.facts.format),
             slot_samples_ * setup_.facts.format.sample_bytes()),
      clock_(rate_hz_),
      arrivals_(rate_hz_),
      device_(radio_->device()) {
  try_tuning();
}

void Capture::try_tuning() {
  std::vector<double>& centers = setup_.plan.centers_hz;
  for (size_t i = 0;; ++i) {
    try {
      const Tuned tuned = tune(centers[i]);
      setup_.facts.receiver.dc_offset_hz = tuned.oscillator_hz - tuned.center_hz;
      if (!hopping()) centers = {tuned.center_hz};
      return;
    } catch (const Error& error) {
      if (i + 1 == centers.size()) throw Error("{}: {}", setup_.facts.name, error.what());
    }
  }
}

double Capture::longest_dwell_s() const {
  return std::max(setup_.plan.kind == BandPlan::Kind::two_tunings ? pair_dwell_s : hop_dwell_s,
                  least_dwell_frames * double(request_.bins) / rate_hz_);
}

double Capture::longest_backlog_s() const {
  return hopping() ? 0.3 + 3 * longest_dwell_s() : 0.15 + timeout_s_;
}

void Capture::start() {
  clock_.start();
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

std::string Capture::fault() const {
  const std::lock_guard lock(mutex_);
  return fault_;
}

void Capture::set_fault(const std::string& fault) {
  const std::lock_guard lock(mutex_);
  fault_ = fault;
}

std::shared_ptr<void> Capture::hold_device() const {
  const std::lock_guard lock(mutex_);
  return fault_.empty() ? with_teardown(device_.lock()) : nullptr;
}

void Capture::run(const std::stop_token& stop) {
  // Ahead of the engine's threads, but not real-time, which could starve the driver's own. A refusal is
  // harmless.
  setpriority(PRIO_PROCESS, gettid(), -10);
  double wait_s = 0;
  std::string last_cause;
  while (!stop.stop_requested()) {
    const int64_t before = clock_.end();
    try {
      if (!radio_) reopen();
      while (!stop.stop_requested()) sweep(stop);
    } catch (const std::exception& error) {
      if (clock_.end() > before) wait_s = 0;
      if (wait_s == 0)
        set_fault(
            fmt::format("{} is lost ({}); check its cable and power. It will be reopened when it is back.",
                        setup_.facts.name, error.what()));
      if (std::exchange(last_cause, error.what()) != error.what() || wait_s == 0)
        log_line(LogLevel::error, wait_s == 0 ? fault() : last_cause);
      // No output is buffered, so nothing is lost if the driver brings the process down now.
      radio_.reset();
      streaming_ = false;
      wait_s = std::clamp(2 * wait_s, 0.25, 10.0);
      pause_for(wait_s, stop);
    }
  }
}

void Capture::reopen() {
  radio_ = with_teardown<Radio>(open_());
  restore(*radio_, setup_);
  clock_.forget_stamps();
  failed_visits_ = 0;
  loss_ = Received::Status::stream_ended;
  log_info("{} is open again", setup_.facts.name);
  const std::lock_guard lock(mutex_);
  device_ = radio_->device();
}

void Capture::sweep(const std::stop_token& stop) {
  const std::vector<double>& centers = setup_.plan.centers_hz;
  // Two sweeps in an interval leave every hop a visit in each report.
  const double spare_s = request_.interval_s / double(2 * centers.size()) - hop_overhead_s_;
  const double frames =
      std::max(least_dwell_frames, std::min(spare_s, longest_dwell_s()) * rate_hz_ / double(request_.bins));
  const int64_t dwell = hopping() ? int64_t(frames) * int64_t(request_.bins) : INT64_MAX;
  for (size_t i = 0; i < centers.size(); ++i) {
    // Every other hop covers the band already, so a slow radio takes those first. A USRP goes in order, since
    // it recalibrates after a long jump.
    const size_t half = (centers.size() + 1) / 2;
    const double center = centers[!setup_.facts.retunes_live ? i : i < half ? 2 * i : 2 * (i - half) + 1];
    // A slow engine stretches the sweep. Dropping samples instead could starve the same hop every time.
    const double waits_from_s = steady_seconds();
    while (hopping() && queue_.waiting() > 8 + visit_slots_ && !stop.stop_requested()) {
      if (steady_seconds() > waits_from_s + timeout_s_) stop_stream();
      pause_for(0.001, stop);
    }
    if (stop.stop_requested()) return;
    const int64_t before = clock_.end();
    std::string failure = "it sends no samples";
    size_t patience = failures_before_reopening;
    try {
      visit(center, dwell, stop);
    } catch (const Error& error) {
      // The other hops may well work. This one stays unknown.
      failure = error.what();
      patience = std::max(patience, centers.size());
      if (untunable_hz_.insert(center).second) log_warning("{}: {}", setup_.facts.name, failure);
      stop_stream();
    }
    failed_visits_ = clock_.end() > before ? 0 : failed_visits_ + 1;
    if (failed_visits_ >= patience && !stop.stop_requested()) throw Error("{}", failure);
  }
}

void Capture::visit(double center_hz, int64_t samples, const std::stop_token& stop) {
  const double began_s = steady_seconds();
  const Tuned tuned = tune(center_hz);
  const bool fresh = drop_stale(stop);
  if (fresh && clock_.end() == 0 && fault().empty() && double(clock_.now()) < rate_hz_)
    clock_.restart_at_next_sample();
  hop_overhead_s_ += 0.1 * (steady_seconds() - began_s - hop_overhead_s_);
  const bool stalled = !(fresh && receive(samples, tuned.center_hz, stop));
  if (stalled) {
    log_warning("{}: the stream stalled; restarting it", setup_.facts.name);
    if (loss_ == Received::Status::good) loss_ = Received::Status::timeout;
  } else if (loss_ == Received::Status::good && (falls_short() || !hopping())) {
    loss_ = Received::Status::too_few;
  }
  // After a loss the count of samples no longer tells their time, and only a new stream mends that.
  if (!setup_.facts.retunes_live || loss_ != Received::Status::good || miscounted_) stop_stream();
}

Tuned Capture::tune(double center_hz) {
  const double correction = 1 + settings_.ppm * 1e-6;
  const Tuned tuned = radio_->tune(center_hz / correction, setup_.lo_offset_hz);
  const double deadline = steady_seconds() + lock_deadline_s;
  while (radio_->locked() == false) {
    if (steady_seconds() > deadline) throw Error("the oscillator does not lock at {}", format_hz(center_hz));
    pause_for(2e-4);
  }
  return {std::round(tuned.center_hz * correction), std::round(tuned.oscillator_hz * correction)};
}

void Capture::stop_stream() {
  if (std::exchange(streaming_, false)) radio_->stop();
}

void Capture::count_afresh() {
  arrivals_ = Arrivals(rate_hz_);
  accounted_s_ = 0;
  miscounted_ = false;
}

bool Capture::drop_stale(const std::stop_token& stop) {
  const double settle_s = settings_.settle_s.value_or(radio_->facts().receiver.settle_s);
  const int64_t settle = std::max<int64_t>(256, std::llround(settle_s * rate_hz_));
  const std::optional<int64_t> tuned_tick = radio_->tick_now();
  if (!streaming_) {
    const double started_s = steady_seconds();
    radio_->start();
    streaming_ = true;
    misses_ = 0;
    count_afresh();
    arrivals_ = Arrivals(rate_hz_, started_s);
  }
  const double tuned_s = steady_seconds();
  const Received::Status loss_before = loss_;
  int64_t to_drop = settle;
  int64_t wanted = settle;
  // One read is always made: SoapyRTLSDR hangs when it is stopped before its own thread has begun.
  do {
    const std::optional<Received> received = fetch(queue_.claim(), wanted);
    if (!received) return false;
    // While hopping nobody was listening now, so an overflow has cost nothing.
    if (hopping() && received->status == Received::Status::overflow) loss_ = loss_before;
    to_drop = received->stale ? settle : to_drop - int64_t(received->samples);
    const double elapsed_s = steady_seconds() - tuned_s;
    if (elapsed_s > settle_s + 2 + 3 * timeout_s_) return false;
    // Stamps that never catch up are on another clock, and say nothing.
    const bool by_stamp = tuned_tick && received->tick && elapsed_s < settle_s + lock_deadline_s;
    const bool stamped_early = by_stamp && *received->tick + int64_t(received->samples) < *tuned_tick + settle;
    const double early_s = arrivals_.steady() ? tuned_s + settle_s - arrivals_.next_taken_s() : slot_s;
    wanted = std::max<int64_t>({to_drop, std::llround(early_s * rate_hz_), stamped_early ? settle : 0});
  } while (wanted > 0 && !stop.stop_requested());
  return true;
}

std::optional<Received> Capture::fetch(Slot& slot, int64_t samples) {
  using enum Received::Status;
  const size_t wanted = std::clamp<size_t>(samples, 64, slot_samples_);
  const Received received =
      radio_->receive(std::span(slot.bytes).first(wanted * setup_.facts.format.sample_bytes()), timeout_s_);
  if (received.samples > 0) {
    stamped_ = received.tick.has_value();
    arrivals_.add(int64_t(received.samples), int64_t(received.waiting),
                  received.arrived_s.value_or(steady_seconds()));
  }
  // A timeout alone loses nothing. If samples did go missing, their stamps or their count will show it.
  if (received.status != good && received.status != timeout) {
    loss_ = received.status;
    miscounted_ = true;
    // With one tuning the stream runs on, and the count starts again from here.
    if (!hopping()) count_afresh();
  }
  misses_ = received.samples > 0 ? 0 : misses_ + (received.status == timeout ? most_errors / most_timeouts : 1);
  return received.status != stream_ended && misses_ < most_errors ? std::optional(received) : std::nullopt;
}

bool Capture::falls_short() const {
  const double least_s = setup_.facts.receiver.reports_losses ? least_unreported_loss_s : least_silent_loss_s;
  return !stamped_ && arrivals_.shortfall_s() > accounted_s_ + least_s;
}

bool Capture::receive(int64_t samples, double center_hz, const std::stop_token& stop) {
  // The rest of a block that has arrived is of this tuning too, so the visit ends where the block does.
  size_t waiting = 0;
  visit_slots_ = 0;
  for (bool first = true; (samples > 0 || waiting > 0) && !stop.stop_requested();) {
    Slot& slot = queue_.claim();
    const std::optional<Received> received = fetch(slot, waiting > 0 ? int64_t(waiting) : samples);
    if (!received) return false;
    waiting = received->waiting;
    if (received->samples == 0) continue;
    if (!hopping() && falls_short()) {
      accounted_s_ = arrivals_.shortfall_s();
      if (accounted_s_ > longest_shortfall_s) return true;
      loss_ = Received::Status::too_few;
    }
    const int64_t expected = clock_.end();
    const bool intact = loss_ == Received::Status::good;
    slot.index = clock_.place(received->tick, int64_t(received->samples), first || !intact, int64_t(waiting));
    if (!first && intact && slot.index != expected) loss_ = Received::Status::dropped_packet;
    slot.samples = received->samples;
    slot.center_hz = center_hz;
    slot.queued_s = steady_seconds();
    slot.loss = loss_;
    ++visit_slots_;
    if (queue_.push(slot)) loss_ = Received::Status::good;
    if (std::exchange(first, false)) set_fault({});
    samples -= int64_t(received->samples);
  }
  return true;
}

}  // namespace mpsense
