#pragma once

#include "core/correlator/codes/sample_window.h"

namespace mpsense {

/// A source's samples from one gap to the next, as complex numbers that can be read again and again.
class SampleStretch {
 public:
  SampleStretch(SampleWindow& window, int64_t from) : window_(window), next_(from) {}

  /// Moves to the first stretch, or to the next. Returns false at the stream's end.
  [[nodiscard]] bool advance();
  /// Reads up to sample `index`, and returns how far it came. Throws Error at NaN samples.
  double read_to(double index);
  void forget_before(double index);

  [[nodiscard]] int64_t begin() const { return begin_; }
  /// Whether reading has met a gap, after which there are more samples.
  [[nodiscard]] bool met_gap() const { return closed_ && next_.has_value(); }
  /// Zero for a sample that is not held.
  [[nodiscard]] Complex operator[](int64_t index) const {
    return index >= held_ && index < end() ? samples_[size_t(index - held_)] : Complex();
  }

 private:
  [[nodiscard]] int64_t end() const { return held_ + std::ssize(samples_); }

  SampleWindow& window_;
  std::optional<int64_t> next_;  ///< The first sample that has not been taken from the window.
  bool closed_ = false;
  int64_t begin_ = 0;
  int64_t held_ = 0;
  std::vector<Complex> samples_;
};

}  // namespace mpsense
