#include "core/sensing/bearings/pair_power.h"

#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr double light_speed = 299'792'458;
constexpr double degrees_a_radian = 180 / pi;
/// The most that two channels of unrelated noise may be given a bearing.
constexpr double chance_agreement = 1e-3;
/// The noise is known for channel 0 alone, and the other may have more.
constexpr double noise_margin = 3;

}  // namespace

double wavelength_m(double hz) {
  return light_speed / hz;
}

std::optional<Bearing> bearing_of(const PairPower& sum, PairNoise noise, double hz,
                                  const BearingSettings& settings) {
  if (!(sum.first * sum.second > 0) || hz <= 0) return {};
  const double agreement = std::min(1.0, std::norm(sum.cross) / (sum.first * sum.second));
  if (!(std::pow(1 - agreement, noise.looks - 1) < chance_agreement)) return {};
  const double phase = std::arg(sum.cross * phasor(-settings.offset_deg / 360));
  // Disagreement that noise does not explain means several directions at once. Phases that are spread normally
  // with a variance v leave a coherence of exp(-v / 2).
  const double explained = std::max(0.0, 1 - noise_margin * noise.share);
  const double spread = std::max(0.0, std::log(squared(explained) / agreement));
  const double scatter = std::sqrt((1 - agreement) / (2 * (noise.looks - 1) * agreement));
  const double endfire_phase = 2 * pi * settings.spacing_m.value() / wavelength_m(hz);
  const auto angle_deg = [&](double radians) {
    return degrees_a_radian * std::asin(std::clamp(radians / endfire_phase, -1.0, 1.0));
  };
  // No direction gives a phase this large, so the spacing or the calibration is wrong, or there are echoes.
  if (std::abs(phase) > 1.1 * endfire_phase + 3 * scatter) return {};
  const double size = std::min(std::abs(phase), endfire_phase);
  // Near the ends of the line, noise can carry the phase round to the other side.
  const bool may_wrap = size + 3 * scatter > 2 * pi - endfire_phase && endfire_phase < 1.05 * pi;
  const double doubt = std::sqrt(squared(scatter) + spread);
  const double inwards_deg = angle_deg(size) - angle_deg(size - doubt);
  return Bearing{
      .degrees = angle_deg(phase),
      .uncertainty_deg = may_wrap ? 90 : std::max(inwards_deg, angle_deg(size + doubt) - angle_deg(size)),
      .coherence = std::sqrt(agreement),
      .phase_deg = degrees_a_radian * phase};
}

}  // namespace mpsense
