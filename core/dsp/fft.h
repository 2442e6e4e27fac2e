#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "core/dsp/lane_fft.h"

struct fftwf_plan_s;

namespace mpsense {

/// A complex FFT, without scaling, that owns its buffers. It is a LaneFft where that suits, and otherwise
/// FFTW's. One thread an object; any thread may make one.
class Fft {
 public:
  enum class Direction { forward, inverse };
  /// A `tuned` plan of FFTW is timed once on this machine and kept in the user's cache folder.
  enum class Plan { quick, tuned };

  explicit Fft(size_t size, Plan plan = Plan::tuned, Direction direction = Direction::forward);
  Fft(const Fft&) = delete;
  Fft& operator=(const Fft&) = delete;
  ~Fft();

  [[nodiscard]] size_t size() const { return input_.size(); }
  /// Starts as zeros, and is left intact by run().
  [[nodiscard]] std::span<Complex> input() { return input_; }
  std::span<Complex> run();
  /// The same, but it may spoil the input, which saves memory.
  std::span<Complex> run_in_place();
  /// Null where FFTW does the work.
  [[nodiscard]] LaneFft* lanes() { return lanes_ ? &*lanes_ : nullptr; }

 private:
  Aligned<Complex> input_;
  Aligned<Complex> output_;
  Direction direction_;
  std::optional<LaneFft> lanes_;
  fftwf_plan_s* plan_ = nullptr;
};

}  // namespace mpsense
