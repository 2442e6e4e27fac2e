#pragma once

#include <map>
#include <optional>

#include "core/dsp/fft.h"
#include "core/sensing/pulses/blips.h"
#include "core/sensing/pulses/pulse.h"

namespace mpsense {

/// Goes back to the samples behind a blip, and measures the pulse there. One thread an object.
class PulseMeter {
 public:
  /// The grid was filled from these `count` samples. Times are from the first of them, and frequencies from the
  /// centre. Returns nothing where no pulse shows.
  [[nodiscard]] std::optional<Pulse> measure(const PulseGrid& grid, const Blip& blip, const PulseReader& read,
                                             size_t count);

 private:
  struct Excerpt;
  struct Line;

  /// Pads the values with zeros to `size`, which is a power of two. The result lasts until the next call.
  std::span<Complex> transform(std::span<const Complex> values, size_t size);
  [[nodiscard]] Excerpt filter(const PulseGrid& grid, const Blip& blip, std::span<const Complex> samples);
  /// The samples of the part of an excerpt's band that lies within `reach_hz` of an offset from its middle.
  [[nodiscard]] std::vector<Complex> samples_near(const Excerpt& excerpt, double offset_hz, double reach_hz);
  [[nodiscard]] Line strongest_line(std::span<const Complex> values, double noise);
  /// The slope of the chirp that fits best, in turns a sample squared.
  [[nodiscard]] double chirp_slope(std::span<const Complex> on);
  void find_shape(std::span<const Complex> on, const Excerpt& excerpt, Pulse& pulse);

  std::map<size_t, Fft> transforms_;
};

}  // namespace mpsense
