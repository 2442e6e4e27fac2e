#include "core/scan/feeder.h"

#include <cmath>

#include "core/dsp/frame_batch.h"
#include "core/sensing/energy/exposure.h"

namespace mpsense {
namespace {

/// How many of an interval's remaining frames the next job takes. The last two jobs share theirs, since a job
/// is also a trace, and one of very few frames would show as a flash of noise.
int64_t next_share(int64_t left, int64_t most) {
  constexpr auto batch = int64_t(FrameBatch::frames);
  return std::min({left, most, left > most ? (left / 2 + batch - 1) / batch * batch : most});
}

}  // namespace

int64_t Intervals::start(int64_t interval) const {
  return std::llround(std::min(4e18, double(interval) * samples));
}

int64_t Intervals::holding(int64_t index) const {
  const auto guess = int64_t(double(index) / samples);
  return start(guess + 1) <= index ? guess + 1 : guess - int64_t(start(guess) > index);
}

Feeder::Feeder(Source& source, const Framing& framing)
    : source_(source), framing_(framing), sample_bytes_(source.info().format.sample_bytes()) {
  if (!source.info().centers_hz.empty()) center_hz_ = source.info().centers_hz[0];
}

void Feeder::fill(Job& job, int64_t wanted_end, const std::stop_token& stop) {
  while (!run_over_ && held_.end < wanted_end) {
    const int64_t wanted = std::min(wanted_end, framing_.limit) - held_.end;
    const auto room = std::span(job.bytes).subspan(bytes(held_.end - held_.begin), bytes(wanted));
    auto piece = wanted > 0 && !stop.stop_requested() ? source_.read(room, stop) : std::nullopt;
    if (piece && piece->clipped > 0) {
      clipped_ = std::max(clipped_, piece->clipped);
      clipped_until_ = piece->index + int64_t(piece->samples);
    }
    if (!piece) {
      run_over_ = stream_over_ = true;
    } else if (piece->index == held_.end && piece->center_hz == center_hz_ && !piece->lost && !piece->late &&
               piece->fault.empty()) {
      held_.end += int64_t(piece->samples);
    } else {
      breaker_bytes_.assign(room.begin(),
                            room.begin() + long(piece->late ? 0 : bytes(int64_t(piece->samples))));
      breaker_ = std::move(piece);
      run_over_ = true;
    }
  }
}

void Feeder::start_run(Job& job) {
  const Piece& piece = *breaker_;
  const int64_t end = std::min(piece.index + int64_t(piece.samples), framing_.limit);
  const int64_t begin = piece.late ? end : std::min(piece.index, end);
  // Samples that were too few for a frame were not examined, and so were lost too.
  const bool examined = held_.end - run_begin_ >= framing_.length;
  if (piece.lost || !piece.fault.empty())
    job.losses.push_back({{examined ? held_.end : run_begin_, std::min(piece.index, end)},
                          piece.fault,
                          piece.center_hz != center_hz_});
  kept_.assign(breaker_bytes_.begin(), breaker_bytes_.begin() + long(bytes(end - begin)));
  held_ = {begin, end};
  center_hz_ = piece.center_hz;
  brief_ = piece.brief;
  run_begin_ = next_frame_ = counted_until_ = job.done_until = begin;
  run_over_ = false;
  breaker_.reset();
}

/// Takes up to `frames` frames from the run. When no more will fit, the last one ends where the run ends.
void Feeder::cut(Job& job, int64_t frames) {
  const auto [length, hop, intervals, limit] = framing_;
  for (; std::ssize(job.starts) < frames && next_frame_ + length <= held_.end; next_frame_ += hop) {
    job.starts.push_back(size_t(next_frame_ - held_.begin));
  }
  const bool exhausted = run_over_ && next_frame_ + length > held_.end;
  job.held = held_;
  job.ends_run = exhausted;
  const int64_t uncovered = held_.end - (next_frame_ - hop + length);
  if (exhausted && held_.end - held_.begin >= length && 4 * uncovered > hop)
    job.starts.push_back(size_t(held_.end - length - held_.begin));

  const int64_t interval_end = intervals.start(job.interval + 1);
  const bool closes = next_frame_ + length / 2 >= interval_end;
  int64_t until = closes ? interval_end : next_frame_ + (length - hop) / 2;
  if (exhausted) until = held_.end;
  job.time = {std::max(counted_until_, intervals.start(job.interval)), std::min(until, interval_end)};
  job.done_until = counted_until_ = std::min(until, held_.end);

  // A whole frame is kept back, for the one that ends the run.
  const int64_t keep_from =
      exhausted ? held_.end : std::max(held_.begin, std::min(next_frame_, held_.end - length));
  kept_.assign(job.bytes.begin() + long(bytes(keep_from - held_.begin)),
               job.bytes.begin() + long(bytes(held_.end - held_.begin)));
  held_.begin = keep_from;
  next_frame_ = std::max(next_frame_, keep_from);
}

bool Feeder::next(Job& job, size_t max_frames, const std::stop_token& stop) {
  if (stream_over_ && held_.begin == held_.end) return false;
  job.starts.clear();
  job.losses.clear();
  const auto [length, hop, intervals, limit] = framing_;
  const int64_t centre = next_frame_ + length / 2;
  job.interval = intervals.holding(centre);
  job.center_hz = center_hz_;
  job.brief = brief_;
  const int64_t frames =
      next_share((intervals.start(job.interval + 1) - centre + hop - 1) / hop, int64_t(max_frames));
  // Reading one frame ahead shows whether this job ends the run.
  const int64_t wanted_end = next_frame_ + frames * hop + length;
  job.bytes.resize(std::max({job.bytes.size(), kept_.size(), bytes(wanted_end - held_.begin)}));
  std::ranges::copy(kept_, job.bytes.begin());
  fill(job, wanted_end, stop);
  job.clipped = clipped_;
  cut(job, frames);
  if (clipped_until_ < held_.begin) clipped_ = 0;

  if (job.interval != interval_) frame_counts_.clear();
  interval_ = job.interval;
  if (const StreamInfo& info = source_.info(); info.centers_hz.size() == 1 && (info.live || info.duration_s)) {
    const double end = std::min({double(intervals.start(job.interval + 1)), double(limit),
                                 info.duration_s.value_or(HUGE_VAL) * info.rate_hz});
    job.foreseen_frames =
        uint64_t(std::max(0.0, end - double(intervals.start(job.interval) + 2 * length)) / double(hop));
  }
  uint64_t& count = frame_counts_[job.center_hz];
  job.first_frame = count;
  count += (job.starts.size() + block_frames - 1) / block_frames * block_frames;
  if (breaker_ && held_.begin == held_.end) start_run(job);
  return true;
}

}  // namespace mpsense
