#pragma once

#include <cstddef>
#include <span>

#include "core/base/numbers.h"

struct fftwf_plan_s;

namespace mpsense {

/// A complex FFT, without scaling, that owns its buffers. One thread an object; any thread may make one.
class Fft {
 public:
  enum class Direction { forward, inverse };
  /// A `tuned` plan is timed once on this machine and kept in the user's cache folder.
  enum class Plan { quick, tuned };

  explicit Fft(size_t size, Plan plan = Plan::tuned, Direction direction = Direction::forward);
  Fft(const Fft&) = delete;
  Fft& operator=(const Fft&) = delete;
  ~Fft();

  [[nodiscard]] size_t size() const { return input_.size(); }
  /// Starts as zeros, and is left intact by run().
  [[nodiscard]] std::span<Complex> input() { return input_; }
  std::span<Complex> run();

 private:
  Aligned<Complex> input_;
  Aligned<Complex> output_;
  fftwf_plan_s* plan_ = nullptr;
};

}  // namespace mpsense
