#pragma once

#include "core/base/numbers.h"
#include "core/model/source.h"

namespace mpsense {

/// Random access to the recent samples of a source, for work that does not go frame by frame.
class SampleWindow {
 public:
  /// `limit` is the index at which to stop.
  SampleWindow(Source& source, int64_t limit, std::stop_token stop)
      : source_(source), limit_(limit), stop_(std::move(stop)) {}

  [[nodiscard]] const StreamInfo& info() const { return source_.info(); }
  /// The first index, at or after `from`, at which `count` samples follow with no gap; nothing at the stream's
  /// end. Samples before the latest `from` are forgotten, unless keep_from() says otherwise.
  [[nodiscard]] std::optional<int64_t> reach(int64_t from, size_t count);
  [[nodiscard]] std::span<const float> view(int64_t index, size_t count) const;
  /// How many samples from `index` on, which reach() has returned, can be viewed at once.
  [[nodiscard]] size_t held_from(int64_t index) const { return size_t(std::min(end(), limit_) - index); }
  /// Reads on until `count` samples from there are held, or up to a gap or the end. Returns `held_from`.
  size_t extend(int64_t index, size_t count);
  void keep_from(int64_t index) { kept_from_ = index; }

 private:
  [[nodiscard]] int64_t end() const { return begin_ + std::ssize(samples_) / long(info().format.components()); }
  /// Reads a piece into `next_`, unless one is waiting there. Returns false at the end.
  bool look_ahead(size_t samples);
  [[nodiscard]] bool next_follows() const { return next_->index == end() && !next_->late; }
  void take_next();

  Source& source_;
  int64_t limit_;
  std::stop_token stop_;
  int64_t begin_ = 0;
  int64_t kept_from_ = INT64_MAX;
  Floats samples_;
  std::optional<Piece> next_;
  std::vector<char> bytes_;  ///< Its samples.
};

}  // namespace mpsense
