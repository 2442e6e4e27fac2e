#include "core/capture/radio/capture.h"

#include <sys/resource.h>
#include <unistd.h>
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "core/base/units.h"
#include "core/capture/radio/teardown.h"

namespace mpsense {
namespace {

constexpr double slot_s = 0.002;
constexpr double lock_deadline_s = 0.25;
constexpr double most_queue_bytes = 96e6;
constexpr size_t failures_before_reopening = 3;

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
      facts_(radio_->facts()),
      asked_rate_hz_(choose_rate(request, facts_)),
      rate_hz_(radio_->set_rate(asked_rate_hz_)),
      plan_(plan_tunings(request, rate_hz_, facts_)),
      slot_samples_(std::max<size_t>(256, size_t(slot_s * rate_hz_))),
      // An RTL-SDR hands over 131,072 samples at a time.
      timeout_s_(0.1 + std::min(1.0, 131072 / rate_hz_)),
      queue_(slot_count(2 * longest_backlog_s(), rate_hz_, slot_samples_, facts_.format),
             slot_samples_ * facts_.format.sample_bytes()),
      clock_(rate_hz_),
      device_(radio_->device()) {
  if (std::abs(rate_hz_ - asked_rate_hz_) > 1)
    log_warning("{} cannot sample at {}, and runs at {}", facts_.name, format_hz(asked_rate_hz_),
                format_hz(rate_hz_));
  const Tuned tuned = tune(plan_.centers_hz[plan_.centers_hz.size() / 2]);
  dc_offset_hz_ = tuned.oscillator_hz - tuned.center_hz;
  if (!hopping()) plan_.centers_hz = {tuned.center_hz};
}

double Capture::longest_dwell_s() const {
  return std::max(0.05, 8 * double(request_.bins) / rate_hz_);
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
                        facts_.name, error.what()));
      if (std::exchange(last_cause, error.what()) != error.what() || wait_s == 0)
        log_line(LogLevel::error, wait_s == 0 ? fault() : last_cause);
      // No output is buffered, so nothing is lost if the driver brings the process down now.
      radio_.reset();
      wait_s = std::clamp(2 * wait_s, 0.25, 10.0);
      pause_for(wait_s, stop);
    }
  }
}

void Capture::reopen() {
  radio_ = with_teardown<Radio>(open_());
  if (const double rate = radio_->set_rate(asked_rate_hz_); std::abs(rate - rate_hz_) > 1e-3)
    throw Error("it now samples at {}, not {}", format_hz(rate), format_hz(rate_hz_));
  clock_.forget_stamps();
  failed_visits_ = 0;
  loss_ = Received::Status::stream_ended;
  log_info("{} is open again", facts_.name);
  const std::lock_guard lock(mutex_);
  device_ = radio_->device();
}

void Capture::sweep(const std::stop_token& stop) {
  // Two sweeps in an interval leave every hop a visit in each report.
  const double spare_s = request_.interval_s / double(2 * plan_.centers_hz.size()) - hop_overhead_s_;
  const double frames = std::max(8.0, std::min(spare_s, longest_dwell_s()) * rate_hz_ / double(request_.bins));
  const int64_t dwell = hopping() ? int64_t(frames) * int64_t(request_.bins) : INT64_MAX;
  for (const double center : plan_.centers_hz) {
    // A slow engine stretches the sweep. Dropping samples instead could starve the same hop every time.
    while (hopping() && queue_.waiting() > 8 + dwell / slot_samples_ && !stop.stop_requested())
      pause_for(0.001, stop);
    if (stop.stop_requested()) return;
    const double began_s = steady_seconds();
    const int64_t before = clock_.end();
    std::string failure = "it sends no samples";
    size_t patience = failures_before_reopening;
    try {
      const Tuned tuned = tune(center);
      const bool started = start_fresh(stop);
      if (started && before == 0 && fault().empty() && double(clock_.now()) < rate_hz_)
        clock_.restart_at_next_sample();
      hop_overhead_s_ += 0.1 * (steady_seconds() - began_s - hop_overhead_s_);
      if (!(started && receive(dwell, tuned.center_hz, stop)))
        log_warning("{}: the stream stalled; restarting it", facts_.name);
      radio_->stop();
    } catch (const Error& error) {
      // The other hops may well work. This one stays unknown.
      failure = error.what();
      patience = std::max(patience, plan_.centers_hz.size());
      if (untunable_hz_.insert(center).second) log_warning("{}: {}", facts_.name, failure);
    }
    failed_visits_ = clock_.end() > before ? 0 : failed_visits_ + 1;
    if (failed_visits_ >= patience && !stop.stop_requested()) throw Error("{}", failure);
  }
}

Tuned Capture::tune(double center_hz) {
  const double correction = 1 + settings_.ppm * 1e-6;
  const Tuned tuned = radio_->tune(center_hz / correction);
  const double deadline = steady_seconds() + lock_deadline_s;
  std::optional<bool> locked;
  while ((locked = radio_->locked()) == false) {
    if (steady_seconds() > deadline) throw Error("the oscillator does not lock at {}", format_hz(center_hz));
    pause_for(2e-4);
  }
  has_lock_sensor_ = locked.has_value();
  return {std::round(tuned.center_hz * correction), std::round(tuned.oscillator_hz * correction)};
}

bool Capture::start_fresh(const std::stop_token& stop) {
  const double settle_s = settings_.settle_s.value_or(has_lock_sensor_ ? 0.001 : 0.015);
  const int64_t settle = std::max<int64_t>(256, std::llround(settle_s * rate_hz_));
  const std::optional<int64_t> tuned_tick = radio_->tick_now();
  const double tuned_s = steady_seconds();
  radio_->start();
  misses_ = 0;
  // Samples that arrive faster than they can have been taken are known to be old.
  for (int64_t taken = 0, stale = 0; !stop.stop_requested();) {
    const auto room = std::span(queue_.claim().bytes)
                          .first(std::min<size_t>(settle, slot_samples_) * facts_.format.sample_bytes());
    const Received received = radio_->receive(room, timeout_s_);
    if (!survives(received)) return false;
    taken += int64_t(received.samples);
    const double elapsed_s = steady_seconds() - tuned_s;
    stale = std::max<int64_t>(stale, taken - std::llround(elapsed_s * rate_hz_));
    // So are those stamped before the tuning. Stamps that never catch up are on another clock, and say nothing.
    const bool stamped_early =
        tuned_tick && received.tick && *received.tick + int64_t(received.samples) < *tuned_tick + settle;
    if (taken - stale >= settle && (!stamped_early || elapsed_s > settle_s + lock_deadline_s)) break;
    if (elapsed_s > settle_s + 2) return false;
  }
  return true;
}

bool Capture::survives(const Received& received) {
  using enum Received::Status;
  if (received.status != good) loss_ = received.status;
  const int strikes = received.status == timeout ? 100 : 1;
  misses_ = received.samples > 0 ? 0 : misses_ + strikes;
  return received.status != stream_ended && misses_ < 300;
}

bool Capture::receive(int64_t samples, double center_hz, const std::stop_token& stop) {
  for (bool first = true; samples > 0 && !stop.stop_requested();) {
    Slot& slot = queue_.claim();
    const size_t wanted = std::min<size_t>(samples, slot_samples_);
    const Received received =
        radio_->receive(std::span(slot.bytes).first(wanted * facts_.format.sample_bytes()), timeout_s_);
    if (!survives(received)) return false;
    if (received.samples == 0) continue;
    const int64_t expected = clock_.end();
    const bool intact = loss_ == Received::Status::good;
    slot.index = clock_.place(received.tick, int64_t(received.samples), first || !intact);
    if (!first && intact && slot.index != expected) loss_ = Received::Status::dropped_packet;
    slot.samples = received.samples;
    slot.center_hz = center_hz;
    slot.loss = loss_;
    if (queue_.push(slot)) loss_ = Received::Status::good;
    if (std::exchange(first, false)) set_fault({});
    samples -= int64_t(received.samples);
  }
  return true;
}

}  // namespace mpsense
