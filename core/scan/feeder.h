#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <map>

#include "core/model/source.h"
#include "core/sensing/signatures/look.h"

namespace mpsense {

/// A stretch of stream time, in samples.
struct Stretch {
  int64_t begin = 0;
  int64_t end = 0;
};

/// Samples that the source lost.
struct Loss {
  Stretch time;
  std::string fault;     ///< Empty for a passing overflow.
  bool retuned = false;  ///< What follows it is of another tuning.
};

/// Frames of one tuning and one interval, for one thread to analyse.
struct Job {
  /// On a page's edge. Some AMD processors copy five times as slowly to a place just past the source's in its
  /// page.
  std::vector<char, boost::alignment::aligned_allocator<char, 4096>> bytes;
  Stretch held;                ///< The samples in `bytes`.
  bool ends_run = false;       ///< A gap, a retune or the end follows them.
  std::vector<size_t> starts;  ///< Each frame's first sample within `bytes`. Empty when only time has passed.
  double center_hz = 0;
  int64_t interval = 0;
  uint64_t first_frame = 0;      ///< Counted for each tuning from the interval's start.
  uint64_t foreseen_frames = 0;  ///< In its interval, if nothing is lost; 0 when that is not known.
  Stretch time;                  ///< What the frames stand for.
  int64_t done_until = 0;        ///< No later job has frames for an interval that ends by this time.
  std::vector<Loss> losses;
  float clipped = 0;   ///< The share of samples that clipped before a filter hid it.
  bool brief = false;  ///< As its pieces were.
  bool compressive = false;
  std::vector<Look> looks;  ///< Those that end within it.
};

/// Cuts stream time into report intervals.
struct Intervals {
  double samples = 1;  ///< In each; not a whole number in general.

  [[nodiscard]] int64_t start(int64_t interval) const;
  [[nodiscard]] int64_t holding(int64_t index) const;
};

struct Framing {
  int64_t length = 1024;
  int64_t hop = 512;
  Intervals intervals;
  int64_t limit = INT64_MAX;  ///< Where to stop.
};

/// Cuts a source into jobs. No frame spans a gap or a retune, and each belongs to the interval of its centre.
class Feeder {
 public:
  Feeder(Source& source, const Framing& framing);

  /// Returns false at the end of the stream.
  bool next(Job& job, size_t max_frames, const std::stop_token& stop);

 private:
  /// Reads into `job.bytes` until the run reaches `wanted_end` or breaks off.
  void fill(Job& job, int64_t wanted_end, const std::stop_token& stop);
  void start_run(Job& job);
  void cut(Job& job, int64_t frames);
  [[nodiscard]] size_t bytes(int64_t samples) const { return size_t(samples) * sample_bytes_; }

  Source& source_;
  Framing framing_;
  size_t sample_bytes_;

  // The run in hand is a stretch with one tuning and no gap.
  std::vector<char> kept_;  ///< Its samples from `held_.begin` on, between jobs.
  Stretch held_;
  double center_hz_ = 0;
  int64_t run_begin_ = 0;
  int64_t next_frame_ = 0;
  int64_t counted_until_ = 0;
  bool run_over_ = false;
  bool brief_ = false;
  float clipped_ = 0;  ///< The worst piece that reaches past `held_.begin`, and where the last such ends.
  int64_t clipped_until_ = 0;

  std::optional<Piece> breaker_;  ///< The piece that ended the run.
  std::vector<char> breaker_bytes_;
  bool stream_over_ = false;
  int64_t interval_ = 0;
  std::map<double, uint64_t> frame_counts_;
};

}  // namespace mpsense
