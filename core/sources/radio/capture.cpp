#include "core/sources/radio/capture.h"

#include <sys/resource.h>
#include <unistd.h>

#include "core/base/log.h"
#include "core/base/units.h"
#include "core/sources/radio/teardown.h"

namespace mpsense {
namespace {

constexpr double most_queue_bytes = 80e6;
constexpr size_t failures_before_reopening = 3;

/// Missing samples may be waiting in a queue instead. Before they are older than this, it is emptied.
constexpr double longest_shortfall_s = 1;
/// An oscillator moves in steps. It may move a filter's edge by this share of the rate, which is about a bin.
constexpr double oscillator_slack = 1e-3;

/// A start that takes longer than this counts as time that was missed.
constexpr double longest_start_s = 2.5;

size_t slot_count(double seconds, double rate_hz, size_t slot_samples, SampleFormat format) {
  const double samples = std::min(seconds * rate_hz, most_queue_bytes / double(format.sample_bytes()));
  return std::max<size_t>(32, size_t(samples) / slot_samples);
}

[[noreturn]] void refuse_tuning(const Tuned& tuned) {
  throw Error("cannot tune to {}: its oscillator is at {}, too far away to hear all of the passband",
              format_hz(tuned.center_hz), format_hz(tuned.oscillator_hz));
}

}  // namespace

Capture::Capture(RadioOpener open, const RadioSettings& settings, const TuningRequest& request)
    : open_(std::move(open)),
      settings_(settings),
      time_(*settings_.timebase),
      first_radio_(with_teardown<Radio>(open_())),
      setup_(set_up(*first_radio_, settings, request)),
      rate_hz_(setup_.path.rate_hz),
      schedule_(setup_, request),
      intake_(settings_, setup_),
      queue_(slot_count(2 * longest_backlog_s(), rate_hz_, intake_.most_samples(), setup_.facts.format),
             intake_.most_samples() * setup_.facts.format.sample_bytes()),
      clock_(rate_hz_, time_),
      device_(first_radio_->device()) {
  intake_.open(std::move(first_radio_));
  // Bearings are calibrated for one tuning, and a detour may move the phase.
  if (setup_.facts.hides_failed_tuning && !settings_.paired) retune_check_.emplace(setup_);
  try_tuning();
}

Capture::~Capture() {
  if (!thread_.joinable()) return;
  thread_.request_stop();
  time_.remove_thread();
}

void Capture::try_tuning() {
  std::vector<double>& centers = setup_.plan.centers_hz;
  Receiver& receiver = setup_.facts.receiver;
  for (size_t i = 0;; ++i) {
    try {
      const Tuned tuned = intake_.tune(centers[i]);
      receiver.dc_offset_hz = tuned.oscillator_hz - tuned.center_hz;
      power_reference_.note(tuned);
      if (setup_.hopping() && tuned.full_scale_dbm) read_power_references();
      if (setup_.hopping()) return;
      centers = {tuned.center_hz};
      receiver.passband = passband_at(setup_, tuned);
      if (receiver.passband->empty()) refuse_tuning(tuned);
      return;
    } catch (const Error& error) {
      if (i + 1 == centers.size()) throw Error("{}: {}", setup_.facts.name, error.what());
      // The thread opens it again, by when whoever held the device for us has let go of it.
      if (dynamic_cast<const LeftDeaf*>(&error) != nullptr) return intake_.close();
    }
  }
}

void Capture::read_power_references() {
  bool deaf = false;
  for (const double center_hz : setup_.plan.centers_hz) {
    try {
      power_reference_.note(intake_.tune(center_hz));
    } catch (const Error& error) {
      // The sweep will say so.
      deaf = deaf || dynamic_cast<const LeftDeaf*>(&error) != nullptr;
    }
  }
  if (deaf) intake_.close();
}

double Capture::longest_backlog_s() const {
  return setup_.hopping() ? 0.3 + 3 * schedule_.longest_dwell_s() : 0.15 + intake_.timeout_s();
}

void Capture::start() {
  clock_.start();
  time_.add_thread();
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
  if (settings_.timebase == real_time()) setpriority(PRIO_PROCESS, gettid(), -10);
  double wait_s = 0;
  std::string last_cause;
  while (!stop.stop_requested()) {
    const int64_t before = clock_.end();
    try {
      if (!intake_.is_open()) reopen();
      if (wait_s > 0) log_info("{} is open again", setup_.facts.name);
      if (retune_check_ && (clock_.end() == 0 || retune_check_->in_doubt())) find_landmark(stop);
      while (!stop.stop_requested()) take_next_hop(stop);
    } catch (const std::exception& error) {
      if (clock_.end() > before) wait_s = 0;
      if (wait_s == 0)
        set_fault(
            fmt::format("{} is lost ({}); check its cable and power. It will be reopened when it is back.",
                        setup_.facts.name, error.what()));
      if (std::exchange(last_cause, error.what()) != error.what() || wait_s == 0)
        log_line(LogLevel::error, wait_s == 0 ? fault() : last_cause);
      // No output is buffered, so nothing is lost if the driver brings the process down now.
      intake_.close();
      intake_.set_loss(Received::Status::stream_ended);
      failed_visits_ = 0;
      failed_tunings_.end_rests();
      wait_s = std::clamp(2 * wait_s, 0.25, 10.0);
      time_.pause(wait_s, stop);
    }
  }
}

void Capture::reopen() {
  const auto radio = with_teardown<Radio>(open_());
  restore(*radio, setup_);
  intake_.open(radio);
  clock_.forget_stamps();
  const std::lock_guard lock(mutex_);
  device_ = radio->device();
}

void Capture::find_landmark(const std::stop_token& stop) {
  const Received::Status loss = clock_.end() == 0 ? Received::Status::good : intake_.loss();
  retune_check_->begin_search();
  for (const double center : RetuneCheck::places_to_search(setup_)) {
    if (retune_check_->has_landmark() || stop.stop_requested()) break;
    try {
      if (!arrive(center, stop)) throw std::runtime_error("it sends no samples");
    } catch (const LeftDeaf&) {
      intake_.close();
      reopen();
      continue;
    } catch (const Error&) {
      // The sweep will say so, if it is one of its own.
      continue;
    }
    intake_.leave_tuning();
  }
  retune_check_->end_search();
  intake_.set_loss(loss);
}

void Capture::warn_if_unchecked() {
  if (!setup_.facts.hides_failed_tuning || (retune_check_ && retune_check_->has_landmark())) return;
  if (std::exchange(warned_unchecked_, true)) return;
  log_warning(
      "{} cannot report a failed tuning, and {}. If a tuning has failed, another frequency's signals and holes "
      "are reported as this one's; {}",
      setup_.facts.name,
      retune_check_ ? "no strong signal comes and goes as it is retuned, so its tuning cannot be checked"
                    : "its tuning is not checked for bearings",
      retune_check_ ? "check the antenna and --gain, and that it finds a station that you know"
                    : "check that it finds a station that you know");
}

void Capture::take_next_hop(const std::stop_token& stop) {
  // A slow engine stretches the sweep. Dropping samples instead could starve the same hop every time.
  const double waits_from_s = time_.seconds();
  while (setup_.hopping() && queue_.waiting() > 8 + look_slots_ && !stop.stop_requested()) {
    if (time_.seconds() > waits_from_s + intake_.timeout_s()) intake_.stop();
    time_.pause(0.001, stop);
  }
  if (stop.stop_requested()) return;
  const int64_t before = clock_.end();
  const std::optional<std::string> refusal = try_visit(schedule_.next(), stop);
  failed_visits_ = clock_.end() > before ? 0 : failed_visits_ + 1;
  // When one hop cannot be tuned, the others may well work.
  const size_t patience = std::max(failures_before_reopening, refusal ? setup_.plan.centers_hz.size() : 0);
  if (failed_visits_ >= patience && !stop.stop_requested())
    throw Error("{}", refusal.value_or("it sends no samples"));
}

std::optional<std::string> Capture::try_visit(Hop hop, const std::stop_token& stop) {
  const double center_hz = hop.center_hz;
  if (failed_tunings_.resting(center_hz, time_.seconds())) return "cannot tune to " + format_hz(center_hz);
  if (!intake_.is_open()) reopen();
  try {
    visit(hop, stop);
    failed_tunings_.note_success(center_hz);
    return {};
  } catch (const Error& error) {
    if (failed_tunings_.note_failure(center_hz, time_.seconds()))
      log_warning("{}: {}", setup_.facts.name, error.what());
    if (dynamic_cast<const LeftDeaf*>(&error) != nullptr) intake_.close();
    intake_.leave_tuning();
    return error.what();
  }
}

void Capture::visit(Hop hop, const std::stop_token& stop) {
  using enum Received::Status;
  const double began_s = time_.seconds();
  const std::optional<double> tuned_hz = arrive(hop.center_hz, stop);
  if (tuned_hz && !stop.stop_requested()) warn_if_unchecked();
  if (tuned_hz && clock_.end() == 0 && fault().empty() && double(clock_.now()) < longest_start_s * rate_hz_)
    clock_.restart_at_next_sample();
  schedule_.note_retune(time_.seconds() - began_s);
  if (!tuned_hz || !receive({*tuned_hz, hop.samples, hop.brief}, stop)) {
    log_warning("{}: the stream stalled; restarting it", setup_.facts.name);
    if (intake_.loss() == good) intake_.set_loss(timeout);
  } else if (intake_.loss() == good && (intake_.falls_short() || !setup_.hopping())) {
    intake_.set_loss(too_few);
  }
  intake_.leave_tuning();
}

std::optional<double> Capture::arrive(double center_hz, const std::stop_token& stop) {
  for (int tries = 0; !retune_check_ || !retune_check_->gives_up_after(tries); ++tries) {
    std::optional<double> detour_hz = retune_check_ ? retune_check_->detour_to(center_hz) : std::nullopt;
    std::optional<std::vector<char>> on_detour = std::vector<char>();
    if (detour_hz && retune_check_->wants_proof()) {
      intake_.tune(*detour_hz);
      detour_hz.reset();
      on_detour = intake_.drop_stale(1, stop) ? take_glimpse() : std::nullopt;
      if (!on_detour) return {};
      intake_.leave_tuning();
    }
    const Tuned tuned = intake_.tune(center_hz, detour_hz);
    const Band planned = setup_.facts.receiver.passband.value_or(Band());
    if (planned.width_hz() - planned.shared_hz(passband_at(setup_, tuned)) > oscillator_slack * rate_hz_)
      refuse_tuning(tuned);
    if (std::ranges::count(setup_.plan.centers_hz, center_hz) > 0) power_reference_.check(tuned);
    // A glimpse that catches the radio still on its detour is in doubt, so only later tries need wait for both.
    if (!intake_.drop_stale(tries > 0 && detour_hz ? 2 : 1, stop)) return {};
    if (!retune_check_ || stop.stop_requested()) return tuned.center_hz;
    const std::optional<std::vector<char>> glimpse = take_glimpse();
    if (!glimpse) return {};
    if (retune_check_->arrived(center_hz, *glimpse, *on_detour)) return tuned.center_hz;
    intake_.leave_tuning();
  }
  throw Error("cannot tune to {}: it reports no failure, but goes on hearing the tuning before",
              format_hz(center_hz));
}

std::optional<std::vector<char>> Capture::take_glimpse() {
  std::vector<char> bytes(RetuneCheck::glimpse_samples * setup_.facts.format.sample_bytes());
  if (!intake_.fill(bytes)) return {};
  return bytes;
}

bool Capture::receive(Hop hop, const std::stop_token& stop) {
  using enum Received::Status;
  int64_t samples = hop.samples;
  // The rest of a block that has arrived is of this tuning too, so the visit ends where the block does.
  size_t waiting = 0;
  if (!hop.brief) look_slots_ = 0;
  for (bool first = true; (samples > 0 || waiting > 0) && !stop.stop_requested();) {
    Slot& slot = queue_.claim();
    const std::optional<Received> received =
        intake_.fetch(slot.bytes, waiting > 0 ? int64_t(waiting) : samples);
    if (!received) return false;
    waiting = received->waiting;
    if (received->samples == 0) continue;
    if (!setup_.hopping() && intake_.falls_short()) {
      if (intake_.account_for_shortfall() > longest_shortfall_s) return true;
      intake_.set_loss(too_few);
    }
    const int64_t expected = clock_.end();
    const bool intact = intake_.loss() == good;
    slot.index = clock_.place(received->tick, int64_t(received->samples), first || !intact, int64_t(waiting));
    if (!first && intact && slot.index != expected) intake_.set_loss(dropped_packet);
    slot.samples = received->samples;
    slot.center_hz = hop.center_hz;
    slot.brief = hop.brief;
    slot.stamp = received->stamp;
    slot.queued_s = time_.seconds();
    slot.loss = intake_.loss();
    look_slots_ += size_t(!hop.brief);
    if (queue_.push()) intake_.set_loss(good);
    if (std::exchange(first, false)) set_fault({});
    samples -= int64_t(received->samples);
  }
  return true;
}

}  // namespace mpsense
