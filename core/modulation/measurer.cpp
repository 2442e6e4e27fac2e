#include "core/modulation/measurer.h"

#include <sys/resource.h>
#include <unistd.h>

#include <utility>

#include "core/base/log.h"
#include "core/modulation/burst.h"
#include "core/modulation/inspection.h"

namespace mpsense {
namespace {

// Work is counted in the time that it takes to narrow one sample, which is about 4 ns.
constexpr double work_for_an_emission = 5e4;
constexpr double work_for_a_chip = 350;
/// About a fifth of a core, of which ten seconds' worth may be saved up.
constexpr double work_a_second = 5e7;
constexpr double most_saved_work = 10 * work_a_second;

/// An open emission can vanish into another, with no end of its own.
constexpr size_t most_followed_emissions = 4096;
constexpr int measuring_niceness = 5;

/// A carrier may be a pause in speech, or the start of a packet.
bool is_final(const std::optional<Modulation>& modulation) {
  return modulation && modulation->kind != Modulation::Kind::carrier;
}

}  // namespace

Measurer::Measurer(const SampleMemory& memory, bool live, Tell tell, Measure measure)
    : memory_(memory),
      live_(live),
      tell_(std::move(tell)),
      measure_(std::move(measure)),
      credit_(most_saved_work) {
  if (!measure_) measure_ = [](const Excerpt& excerpt, Band band) { return name_modulation(excerpt, band); };
  if (live_) thread_ = std::jthread([this](const std::stop_token& stop) { serve(stop); });
}

void Measurer::start(const Emission& emission, Followed& followed) {
  Excerpt excerpt = cut_emission(memory_, emission);
  const double chips = double(excerpt.size()) / excerpt.rate_hz * emission.band.width_hz();
  if (chips < least_chips) return;
  const double work = work_for_an_emission + double(excerpt.size()) + work_for_a_chip * chips;
  if (work > credit_) {
    if (!std::exchange(warned_, true))
      log_info("there are too many emissions to measure them all, so some will have no modulation");
    return;
  }
  credit_ -= work;
  followed.measured_s = emission.duration_s;
  if (!live_) {
    followed.modulation = measure_(excerpt, emission.band);
    return;
  }
  followed.task = std::make_shared<Task>(Task{std::move(excerpt), emission.band, now_s_ + patience_s});
  const std::lock_guard lock(mutex_);
  queue_.push_back(followed.task);
  changed_.notify_all();
}

void Measurer::hear(Emission& emission) {
  if (emission.merged > 0 || (emission.open && emission.duration_s < least_open_s)) return tell_(emission);
  Followed& followed = followed_[emission.id];
  // Each new try waits until an open emission is twice as long, so a steady one soon costs nothing.
  const bool grown = emission.duration_s > (emission.open ? 2 : 1.1) * followed.measured_s;
  if (grown && !followed.task && !is_final(followed.modulation)) start(emission, followed);
  followed.held.push_back(emission);
  // One that is known to be open must be told of before every report.
  const bool waits = followed.task && !(followed.told && emission.open);
  if (!waits && release(followed)) followed_.erase(emission.id);
  if (followed_.size() > most_followed_emissions) {
    release(followed_.begin()->second);
    followed_.erase(followed_.begin());
  }
}

bool Measurer::release(Followed& followed) {
  bool ended = false;
  for (Emission& emission : std::exchange(followed.held, {})) {
    emission.modulation = followed.modulation;
    ended = !emission.open;
    followed.told = true;
    tell_(emission);
  }
  return ended;
}

void Measurer::pass(double now_s) {
  credit_ = std::min(most_saved_work, credit_ + (now_s - std::exchange(now_s_, now_s)) * work_a_second);
  for (auto entry = followed_.begin(); live_ && entry != followed_.end();) {
    Followed& followed = entry->second;
    if (followed.task) {
      const std::shared_ptr<Task> task = followed.task;
      const std::lock_guard lock(mutex_);
      if (task->done) followed.modulation = task->result;
      if (task->done || now_s >= task->due_s) followed.task.reset();
    }
    entry = !followed.task && release(followed) ? followed_.erase(entry) : std::next(entry);
  }
}

void Measurer::finish() {
  {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::duration<double>(patience_s), [&] { return queue_.empty(); });
  }
  pass(now_s_ + patience_s);
}

void Measurer::serve(const std::stop_token& stop) {
  // On Linux this is one thread's own. It may fail, and the budget still holds.
  setpriority(PRIO_PROCESS, id_t(gettid()), std::max(measuring_niceness, getpriority(PRIO_PROCESS, 0)));
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return !queue_.empty(); }) && !stop.stop_requested()) {
    if (const std::shared_ptr<Task> task = queue_.front().lock()) {
      lock.unlock();
      const std::optional<Modulation> result = measure_(task->excerpt, task->band);
      lock.lock();
      task->result = result;
      task->done = true;
    }
    queue_.pop_front();
    changed_.notify_all();
  }
}

}  // namespace mpsense
