#include "core/scan/prompt/lookout.h"

#include <condition_variable>

#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr Band all_frequencies{-HUGE_VAL, HUGE_VAL};
/// The quick tests of an interval give this share of the false alarms that its report may.
constexpr double quick_pfa_share = 0.1;
/// A busy machine or a network delays samples by less than this.
constexpr double longest_delay_s = 0.5;
/// Samples that came ahead of time excuse a pause, but no recorder's block is longer than this.
constexpr double longest_excused_pause_s = 2;
constexpr std::chrono::milliseconds stall_check_period{50};

}  // namespace

Lookout::Lookout(const StreamInfo& info, const ScanPlan& plan, FrameShape shape, const ScanObserver& observer)
    : info_(info),
      observer_(observer),
      settings_{.looks = {shape, plan.overlap}, .fixed_threshold = plan.threshold_dbfs.has_value()},
      sweeps_(plan.mode == Mode::sweep),
      patience_s_(longest_delay_s + seconds(int64_t((block_frames + 1) * shape.samples))) {
  const double block_s = seconds(int64_t(block_frames * shape.samples)) * (1 - plan.overlap);
  settings_.block_pfa = plan.pfa * quick_pfa_share * std::min(1.0, block_s / plan.interval_s);
}

void Lookout::learn(const Hops& hops) {
  for (size_t i = 0; i < hops.views.size() && sweeps_; ++i) {
    auto test = std::make_shared<const QuickTest>(hops.views[i], settings_);
    const std::lock_guard lock(mutex_);
    tests_[hops.centers_hz[i]] = std::move(test);
  }
}

void Lookout::await_job() {
  const std::lock_guard lock(mutex_);
  stall_s_ = std::max(due_s_, steady_seconds()) + patience_s_;
}

void Lookout::take(const Job* read) {
  std::unique_lock lock(mutex_);
  stall_s_.reset();
  if (read == nullptr) return;
  const Job& job = *read;
  const bool skipped = info_.centers_hz.size() == 1 && read_until_ > 0 && job.held.begin > read_until_;
  const double now_s = steady_seconds();
  const double brought_s = seconds(job.held.end - std::max(read_until_, job.held.begin));
  due_s_ = std::min(std::max(due_s_, now_s) + brought_s, now_s + longest_excused_pause_s);
  read_until_ = job.held.end;
  lock.unlock();
  // A loss of no known length takes a sample, so that it falls in the report that follows it.
  for (const Loss& loss : job.losses)
    observer_.sighting({all_frequencies, seconds(std::max(loss.time.end, loss.time.begin + 1)), State::outage});
  if (skipped) observer_.sighting({all_frequencies, seconds(job.held.begin), State::no_samples});
}

void Lookout::examine(const Job& job, const Analysis& analysis) {
  const double offset_s = seconds(job.time.end);
  const Band heard = info_.heard_at(job.center_hz);
  if (analysis.dead_frames > 0) observer_.sighting({heard, offset_s, State::outage});
  const uint64_t frames = analysis.exposure.frames + analysis.between.frames;
  if (2 * (analysis.exposure.ruined_frames + analysis.between.ruined_frames) > frames)
    observer_.sighting({heard, offset_s, State::clipped});
  if (!sweeps_ || frames == 0) return;
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const QuickTest> test = tests_[job.center_hz];
  lock.unlock();
  for (const Exposure* exposure : {&analysis.exposure, &analysis.between}) {
    if (!test || exposure->frames == 0) continue;
    for (const Sighting& sighting : test->sightings(*exposure, offset_s)) observer_.sighting(sighting);
  }
  observer_.looked(heard, offset_s);
}

void Lookout::watch_for_stalls(const std::stop_token& stop) {
  std::condition_variable_any never;
  std::unique_lock lock(mutex_);
  while (!never.wait_for(lock, stop, stall_check_period, [&] { return stop.stop_requested(); })) {
    if (!stall_s_ || steady_seconds() < *stall_s_ || read_until_ == 0) continue;
    stall_s_.reset();
    const Sighting stall{all_frequencies, seconds(read_until_), State::outage};
    lock.unlock();
    observer_.sighting(stall);
    lock.lock();
  }
}

}  // namespace mpsense
