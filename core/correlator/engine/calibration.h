#pragma once

#include "core/correlator/engine/correlator.h"
#include "core/dsp/polynomial.h"
#include "core/dsp/random.h"

// Measures a nonlinear correlator: the inverse of its transfer curve G, and its ghosts.
namespace mpsense {

/// A correlator's uncalibrated output for two vectors of RMS 1.
using Response = std::function<double(std::span<const float>, std::span<const float>)>;

/// Outputs, and the correlations that caused them.
struct TransferPoints {
  std::vector<double> output;
  std::vector<double> correlation;

  /// The paper's calibration: a polynomial for the inverse of G.
  [[nodiscard]] Polynomial fit_inverse(int order = 5, Powers powers = Powers::all) const {
    return fit_polynomial(output, correlation, order, powers);
  }
  /// The RMS error of the correlations that `inverse` gives, in dB.
  [[nodiscard]] double error_db(const Polynomial& inverse) const;
};

/// Scales a vector to an RMS of 1, and returns the RMS that it had. Zeros stay zeros.
double normalize(std::span<float> values);

/// A template in Gaussian noise, at correlations from -1 to 1, against the plain mean product. With
/// `windowed`, the frames are those that a sweep sees.
[[nodiscard]] TransferPoints measure_template_in_noise(const Response& response, FrameShape shape,
                                                       TemplateKind kind, bool windowed, size_t count = 400);

/// The paper's periodic inputs: two sinusoids whose phase difference steps from 0 to 180 degrees.
[[nodiscard]] TransferPoints measure_phase_sweep(const Response& response, size_t operands, size_t count,
                                                 Random& random);

/// The paper's random inputs, x = s1 and y = R s1 + sqrt(1 - R^2) s2, against the R that they were made with.
[[nodiscard]] TransferPoints measure_random_pairs(const Response& response, size_t operands, size_t count,
                                                  Random& random);

/// Fills one such pair with Gaussian values.
void fill_correlated(double correlation, Random& random, std::span<float> x, std::span<float> y);

/// A measured range is stated this much lower, for the mixes of signals that the measurement did not try.
inline constexpr double spur_margin_db = 5;

/// Sweeps windowed frames of one, two and three tones, and returns how far the strongest ghost lies below the
/// strongest tone, without the margin.
[[nodiscard]] double measure_spur_free_db(Correlator& correlator, size_t frames = 12);

}  // namespace mpsense
