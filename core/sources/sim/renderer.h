#pragma once

#include <functional>
#include <map>

#include "core/base/numbers.h"
#include "core/dsp/random.h"
#include "core/sources/sim/scene.h"

namespace mpsense {

/// Makes the samples that a receiver would take of a scene, at the scene's rate. One thread an object.
class Renderer {
 public:
  static constexpr size_t usual_loop_length = 1U << 18U;

  /// A modulated signal repeats after `loop_length` samples; noise never does. Antenna 1 hears what antenna 0
  /// does, at the phase that each signal's angle gives, with noise of its own.
  explicit Renderer(Scene scene, size_t loop_length = usual_loop_length, size_t antenna = 0);

  /// What a receiver's front end makes of a signal, before the band is cut to the rate.
  struct Passage {
    double offset_hz = 0;  ///< From the centre, once it has aliased.
    float gain = 1;
  };
  /// It is given a signal's offset from the centre, and how far the signal reaches on either side of that.
  using FrontEnd = std::function<Passage(double offset_hz, double reach_hz)>;

  void set_front_end(FrontEnd front_end) { front_end_ = std::move(front_end); }
  /// Gives it noise of its own, and leaves the signals as they are.
  void seed_noise(uint64_t seed) { noise_ = Random(seed); }
  /// Builds a tuning's waveforms now, so that rendering keeps pace from its first sample.
  void prepare(double center_hz);
  /// Writes the samples from number `index` on: one float each for a real scene, and two otherwise.
  void render(double center_hz, int64_t index, std::span<float> out);

 private:
  /// The gain is 0 for what is not heard.
  [[nodiscard]] Passage passage(const Emitter& emitter, double offset_hz) const;
  const Aligned<Complex>& loop_of(size_t emitter, double offset_hz);
  void add_emitter(size_t number, double center_hz, int64_t index, std::span<Complex> air);
  /// Writes an emitter's waveform at unit power.
  void waveform(size_t number, double offset_hz, int64_t index, std::span<Complex> out);
  void receive(std::span<Complex> air);

  Scene scene_;
  size_t loop_length_;
  size_t antenna_;
  FrontEnd front_end_;
  Random noise_;
  std::map<std::pair<size_t, double>, Aligned<Complex>> loops_;
  std::vector<float> taps_;
  Aligned<Complex> air_;
  Aligned<Complex> burst_;
  Aligned<Complex> unfiltered_;
};

}  // namespace mpsense
