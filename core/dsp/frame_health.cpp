#include "core/dsp/frame_health.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The top code of an 8-bit converter is 0.992 of its rail.
constexpr float top_code = 0.99F;
/// Its bottom code is -1.008 where a driver divides by 127. Floats beyond that are on another scale.
constexpr float bottom_code = 1.01F;
/// Even noise of under one count does not hold still for this many operands.
constexpr size_t stuck_operands = 96;
/// Beyond these bounds a frame's powers would leave the range of a float.
constexpr float least_frame_energy = 1e-26F;
constexpr float most_frame_energy = 1e28F;

bool may_have_clipped(float peak, std::optional<double> known_rail) {
  return !(peak < top_code * float(known_rail.value_or(1)) || (!known_rail && peak > bottom_code));
}

Size windowed_size(Size size, std::span<const float> window) {
  return {size.energy, size.peak * window[window.size() / 2]};
}

bool stuck(std::span<const float> operands) {
  return std::equal(operands.begin() + 2, operands.end(), operands.begin());
}

float alive_share(std::span<const float> frame, std::span<const float> window) {
  const size_t length = std::min(stuck_operands, frame.size());
  const size_t last = frame.size() - length;
  if (!stuck(frame.first(length)) && !stuck(frame.subspan(last / 2, length)) && !stuck(frame.last(length)))
    return 1;
  float dead = 0;
  for (size_t begin = 0, end = 2; begin < frame.size(); begin = end, end += 2) {
    while (end < frame.size() && frame[end] == frame[end - 2]) ++end;
    if (end - begin >= length) dead += measure(window.subspan(begin, end - begin)).energy;
  }
  return 1 - dead / measure(window).energy;
}

/// A clean full-scale tone touches the rail too. A clipped complex sample lies outside the unit circle, and a
/// clipped real one repeats.
float share_at_rail(std::span<const float> samples, bool real, std::optional<double> known_rail, float peak) {
  const auto rail = float(known_rail.value_or(1));
  if (!may_have_clipped(peak, known_rail)) return 0;
  size_t count = 0;
  if (real) {
    for (size_t i = 1; i < samples.size(); ++i)
      count += size_t(std::abs(samples[i]) >= top_code * rail && samples[i] == samples[i - 1]);
  } else {
    for (const Complex sample : as_const_complex(samples)) {
      count += size_t(std::max(std::abs(sample.real()), std::abs(sample.imag())) >= top_code * rail &&
                      std::norm(sample) > 1.03F * rail * rail);
    }
  }
  // A lone sample there may be the chance peak of floats that have no rail.
  return count < 2 ? 0 : float(count * (real ? 1 : 2)) / float(samples.size());
}

}  // namespace

float clipped_share(std::span<const float> samples, bool real, std::optional<double> rail) {
  return share_at_rail(samples, real, rail, measure(samples).peak);
}

std::optional<FrameHealth> plain_health(Size size, std::span<const float> window, std::optional<double> rail) {
  if (!(size.energy < most_frame_energy) || size.energy < least_frame_energy ||
      may_have_clipped(size.peak, rail))
    return {};
  return FrameHealth{.windowed = windowed_size(size, window), .peak = size.peak};
}

FrameHealth window_frame(std::span<const float> frame, FrameShape shape, std::span<const float> window,
                         std::span<float> windowed, std::optional<double> rail) {
  const Size size = multiply_and_measure(frame, window, windowed);
  if (!(size.energy < most_frame_energy)) return {.finite = false};
  if (size.energy < least_frame_energy) return {.alive = 0};
  return {.alive = alive_share(frame, window),
          .clipped = share_at_rail(frame, shape.real, rail, size.peak),
          .windowed = windowed_size(size, window),
          .peak = size.peak};
}

}  // namespace mpsense
