#include "core/scan/pipeline.h"

#include <sched.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/scan/collector.h"
#include "core/scan/look_cutter.h"
#include "core/scan/sample_tap.h"

namespace mpsense {
namespace {

/// Large enough that handing over, and what the searches repeat of the job before, cost little.
constexpr double job_samples = 1U << 18U;
/// A live job spans no more stream time than this, nor takes longer, so that displays and reports stay current.
constexpr double live_job_s = 0.02;
/// A job of a scan that tells of signals at once. A signal waits for half of one on average.
constexpr double prompt_job_s = 0.004;
/// A search for signatures takes as long as this many jobs. The other threads work on, and their results wait.
constexpr size_t jobs_in_a_search = 48;

/// Jobs that wait for their searches keep their samples. These are at least a quarter of a second, and at most
/// 128 MB.
constexpr size_t most_left_jobs = 64;

/// A thread holds its own searches' buffers, so there are four, and more only as a fast stream needs them.
size_t usual_threads(double rate_hz) {
  constexpr double rate_for_a_thread_hz = 14e6;
  cpu_set_t cores;
  const double usable = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return size_t(std::min(usable, std::max(4.0, std::ceil(rate_hz / rate_for_a_thread_hz))));
}

Framing framing_for(const StreamInfo& info, const ScanPlan& plan, FrameShape shape) {
  Framing framing{.length = int64_t(shape.samples),
                  .hop = std::max(1L, std::lround(double(shape.samples) * (1 - plan.overlap))),
                  .intervals = {plan.interval_s * info.rate_hz}};
  if (framing.intervals.samples < double(framing.length)) {
    throw UsageError(
        "an interval of {} is shorter than a frame of {} samples ({}); raise --interval or lower --bins",
        format_seconds(plan.interval_s), framing.length, format_seconds(double(framing.length) / info.rate_hz));
  }
  if (plan.duration_s) framing.limit = std::llround(std::min(4e18, *plan.duration_s * info.rate_hz));
  return framing;
}

/// The source's description, with what the user has said of it.
StreamInfo described(const Source& source, const ScanPlan& plan) {
  StreamInfo info = source.info();
  if (!plan.passband) return info;
  const Band sampled = info.band_at(0);
  if (!sampled.overlaps(*plan.passband))
    throw UsageError("--passband {} lies outside the offsets that {} holds, {}", format_band(*plan.passband),
                     info.name, format_band(sampled));
  info.receiver.passband = info.receiver.passband.value_or(sampled).intersect(*plan.passband);
  return info;
}

void listen(std::span<const Listener::Search> searches, size_t thread, Analysis& analysis) {
  const double began = steady_seconds();
  for (const Listener::Search& search : searches) {
    if (Listener::Account account = search(thread)) analysis.accounts.push_back(std::move(account));
  }
  analysis.busy_s += steady_seconds() - began;
}

bool is_prompt(const ScanObserver& observer) {
  return observer.sighting && observer.looked;
}

/// Each job has a quick part, its frames, and a slow one, its searches and its collection. At most `threads`
/// workers do slow parts at once, so a worker more than that is always free for the next frames.
class Pipeline {
 public:
  Pipeline(Source& source, const StreamInfo& info, const ScanPlan& plan, const SignaturePlans& signatures,
           Listeners& listeners, FrameShape shape, size_t threads, const ScanObserver& observer)
      : info_(info),
        plan_(plan),
        compressive_(plan.mode == Mode::compressive),
        rests_(signatures.budget().rests()),
        framing_(framing_for(info_, plan, shape)),
        feeder_(source, framing_),
        cutter_(info, plan, signatures, framing_.intervals),
        listeners_(listeners),
        lookout_(is_prompt(observer) ? std::make_unique<Lookout>(info, plan, shape, observer) : nullptr),
        collector_(source, info, plan, signatures, listeners, shape, threads, observer, lookout_.get()),
        most_finishing_(threads),
        max_waiting_(jobs_in_a_search * threads) {}

  void run(std::vector<std::unique_ptr<Analyzer>>& analyzers, const std::stop_token& stop) {
    const std::stop_callback forward(stop, [this] { halt_.request_stop(); });
    {
      std::jthread stall_watch;
      if (lookout_) stall_watch = std::jthread([this](const std::stop_token& over) { watch_for_stalls(over); });
      std::vector<std::jthread> helpers;
      for (size_t i = 1; i < analyzers.size(); ++i) helpers.emplace_back([&, i] { serve(*analyzers[i], i); });
      serve(*analyzers[0], 0);
    }
    if (failure_) std::rethrow_exception(failure_);
    collector_.finish(stop.stop_requested());
  }

 private:
  struct Work {
    uint64_t number = 0;
    Job job;
    std::vector<Listener::Search> searches;
    Analysis analysis;
  };

  [[nodiscard]] size_t job_frames() const {
    double frames = job_samples / double(framing_.hop);
    if (info_.live)
      frames =
          std::min({frames, live_job_s * info_.rate_hz / double(framing_.hop), live_job_s / frame_cost_s_});
    if (lookout_) frames = std::min(frames, prompt_job_s * info_.rate_hz / double(framing_.hop));
    const size_t whole_batches = size_t(frames) / FrameBatch::frames * FrameBatch::frames;
    return std::max(whole_batches, info_.live && frame_cost_s_ > 10 * live_job_s ? 1 : block_frames);
  }

  [[nodiscard]] bool read_job(Job& job) {
    if (lookout_) lookout_->await_job();
    const bool more = feeder_.next(job, job_frames(), halt_.get_token());
    if (lookout_) lookout_->take(more ? &job : nullptr);
    return more;
  }

  void watch_for_stalls(const std::stop_token& over) {
    try {
      lookout_->watch_for_stalls(over);
    } catch (...) {
      fail();
    }
  }

  /// Ends the scan with the exception that is being handled, unless it has failed already.
  void fail() {
    {
      const std::lock_guard lock(done_mutex_);
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
    halt_.request_stop();
    room_.notify_all();
  }

  [[nodiscard]] bool take_next(Work& work, Analyzer& analyzer) {
    Job& job = work.job;
    const std::lock_guard lock(feed_mutex_);
    if (failed_ || !read_job(job)) return false;
    if (rests_) heed_reports(job);
    cutter_.cut(job);
    work.searches = listeners_.take(job);
    work.number = fed_++;
    if (plan_.mode == Mode::automatic && !job.starts.empty() &&
        std::exchange(mode_interval_, job.interval) != job.interval)
      choose_mode(work.number, job, analyzer);
    job.compressive = compressive_;
    return true;
  }

  void serve(Analyzer& analyzer, size_t thread) {
    try {
      for (decltype(Job::bytes) bytes;;) {
        Work work{.job = {.bytes = std::move(bytes)}};
        if (!take_next(work, analyzer)) return;
        const Job& job = work.job;
        work.analysis = analyzer.analyze(job, halt_.get_token());
        if (lookout_) lookout_->examine(job, work.analysis);
        if (!job.starts.empty()) frame_cost_s_ = work.analysis.frames_s / double(job.starts.size());
        bytes = finish_or_leave(std::move(work), analyzer, thread);
      }
    } catch (...) {
      fail();
    }
  }

  /// A radio's looks follow the latest report. A file's follow the one that ended a span before their interval,
  /// so that they do not depend on timing, and seldom have to wait.
  void heed_reports(const Job& job) {
    if (std::exchange(heeded_interval_, job.interval) == job.interval && !info_.live) return;
    const Intervals& intervals = framing_.intervals;
    const int64_t lagging = job.interval - int64_t(std::ceil(span_s / plan_.interval_s));
    const int64_t end = info_.live ? INT64_MAX : intervals.start(std::max<int64_t>(0, lagging));
    if (!info_.live) {
      std::unique_lock lock(done_mutex_);
      room_.wait(lock,
                 [&] { return failed_ || collected_ == fed_ || collector_.needs().posted_until() >= end; });
    }
    cutter_.heed(collector_.needs().take(end));
  }

  /// An interval has one mode. The choice waits for all earlier jobs, so that it does not depend on timing.
  void choose_mode(uint64_t number, Job& job, Analyzer& analyzer) {
    std::unique_lock lock(done_mutex_);
    room_.wait(lock, [&] { return failed_ || collected_ == number; });
    compressive_ =
        !failed_ && collector_.allows_recovery(job) && !analyzer.probe(job).dense(plan_.noise_reference);
    job.losses.clear();
  }

  /// Does the slow part of a job and of those that were left, or leaves it to the workers that are doing so.
  /// Returns a buffer to use again.
  [[nodiscard]] decltype(Job::bytes) finish_or_leave(Work&& own, Analyzer& analyzer, size_t thread) {
    decltype(Job::bytes) bytes;
    std::unique_lock lock(done_mutex_);
    left_.push_back(std::move(own));
    if (finishing_ < most_finishing_) {
      ++finishing_;
      while (!failed_ && !left_.empty()) {
        Work work = std::move(left_.front());
        left_.pop_front();
        lock.unlock();
        listen(std::exchange(work.searches, {}), thread, work.analysis);
        analyzer.search(work.job, work.analysis);
        work.job.looks.clear();
        bytes = std::move(work.job.bytes);
        lock.lock();
        collect(std::move(work), lock);
      }
      --finishing_;
    }
    const size_t most = framing_.length > 8192 ? 2 : max_waiting_;
    room_.wait(lock, [&] { return failed_ || (waiting_.size() < most && left_.size() < most_left_jobs); });
    return bytes;
  }

  /// Whichever thread finishes the oldest job collects all that are ready, while the others work on.
  void collect(Work&& done, std::unique_lock<std::mutex>& lock) {
    const uint64_t number = done.number;
    waiting_.emplace(number, std::move(done));
    while (!failed_ && waiting_.contains(collected_)) {
      auto node = waiting_.extract(collected_);
      lock.unlock();
      collector_.add(node.mapped().job, std::move(node.mapped().analysis));
      lock.lock();
      ++collected_;
      room_.notify_all();
    }
  }

  const StreamInfo& info_;
  const ScanPlan& plan_;
  bool compressive_;
  bool rests_;
  int64_t mode_interval_ = -1;
  int64_t heeded_interval_ = -1;
  Framing framing_;
  std::stop_source halt_;
  std::atomic<double> frame_cost_s_ = live_job_s;
  std::atomic<bool> failed_ = false;

  std::mutex feed_mutex_;
  Feeder feeder_;
  LookCutter cutter_;
  Listeners& listeners_;
  uint64_t fed_ = 0;

  std::mutex done_mutex_;
  std::condition_variable room_;
  std::deque<Work> left_;  ///< Those whose slow part nobody has begun.
  size_t finishing_ = 0;
  std::map<uint64_t, Work> waiting_;
  const std::unique_ptr<Lookout> lookout_;
  Collector collector_;
  size_t most_finishing_;
  size_t max_waiting_;
  uint64_t collected_ = 0;
  std::exception_ptr failure_;
};

void scan_tapped(Source& source, const CorrelatorFactory& make_correlator, const ScanPlan& plan,
                 const ScanObserver& observer, const std::stop_token& stop) {
  std::vector<std::unique_ptr<Correlator>> correlators;
  correlators.push_back(make_correlator({plan.bins, source.info().format.real}));
  const FrameShape shape = correlators[0]->shape();
  if (shape.samples != plan.bins) {
    log_info("the backend holds {} samples a frame, so bins are {} apart", shape.samples,
             format_hz(source.info().rate_hz / double(shape.period()), 4));
  }
  const size_t threads = plan.threads > 0 ? plan.threads : usual_threads(source.info().rate_hz);
  // A hopping radio waits for its frames to be taken, so they must not queue behind the searches either.
  const bool hops = source.info().live && source.info().centers_hz.size() > 1;
  const size_t spare = (is_prompt(observer) || hops) && plan.threads == 0 ? 1 : 0;
  while (correlators.size() < threads + spare) {
    auto twin = correlators[0]->clone();
    if (!twin) break;
    correlators.push_back(std::move(twin));
  }
  const StreamInfo info = described(source, plan);
  const std::vector<Band> bands = bands_to_report(info, plan);
  const SignaturePlans signatures(info, plan, bands, plan.signatures.enabled);
  std::vector<std::unique_ptr<Analyzer>> analyzers;
  analyzers.reserve(correlators.size());
  std::vector<Correlator*> of_threads;
  for (auto& correlator : correlators) {
    of_threads.push_back(correlator.get());
    analyzers.push_back(std::make_unique<Analyzer>(std::move(correlator), info, plan, signatures, observer));
  }
  Listeners listeners({source, info, plan, bands, of_threads, observer});
  Pipeline(source, info, plan, signatures, listeners, shape, std::min(threads, analyzers.size()), observer)
      .run(analyzers, stop);
}

}  // namespace

void run_scan(Source& source, const CorrelatorFactory& make_correlator, const ScanPlan& plan,
              const ScanObserver& observer, const std::stop_token& stop) {
  SampleTap tap(source, observer);
  scan_tapped(tap, make_correlator, plan, tap.observer(), stop);
  tap.finish();
}

}  // namespace mpsense
