#include "core/sensing/pulses/spark_blanker.h"

#include <numeric>

#include "core/dsp/runs.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A sample is hot at this many times the usual power, which noise seldom reaches. A spark that could harm a
/// frame has one far hotter.
constexpr float hot_sample = 12;
constexpr float hottest_of_a_spark = 64;
/// No packet of data is as short as this, and a receiver's filter rings for up to so many samples.
constexpr double longest_spark_s = 8e-6;
constexpr size_t longest_ringing = 24;
/// The samples on either side of a spark are about as quiet as the quietest sixteenth of the frame.
constexpr size_t spark_flank = 8;
constexpr float loudest_flank = 6;
constexpr size_t frame_parts = 16;
/// Neighbouring samples of a spark are less alike than those of a pulse of this length, and than those of any
/// pulse that is much narrower than the receiver.
constexpr double spark_coherence_s = 0.7e-6;
constexpr double white_likeness = 0.75;

/// A spark with less of a frame's noise energy does no harm. Stronger ones are turned down and not cut out,
/// since a receiver may have weak ones in every frame, and frames with none would then set too low a floor.
constexpr double harmful_spark_share = 1.2;
constexpr double harmless_spark_share = 0.6;
constexpr size_t spark_piece_samples = 512;

float power_of_samples(std::span<const Complex> samples) {
  return measure(as_const_floats(samples)).energy / float(std::max<size_t>(1, samples.size()));
}

}  // namespace

SparkBlanker::SparkBlanker(double rate_hz, std::span<const float> window)
    : window_energy_(measure(window).energy / 2),
      longest_(std::max(longest_ringing, size_t(longest_spark_s * rate_hz))),
      most_likeness_(std::max(white_likeness, 1 - 1 / (spark_coherence_s * rate_hz))) {}

bool SparkBlanker::may_have_sparks(const FrameHealth& health) const {
  return health.usable() && health.peak * health.peak * window_energy_ >= hot_sample * health.windowed.energy;
}

std::span<const float> SparkBlanker::blank(std::span<const float> frame, const FrameHealth& health) {
  if (!may_have_sparks(health)) return {};
  const auto samples = as_const_complex(frame);
  const size_t part = std::max<size_t>(1, samples.size() / frame_parts);
  float quiet = HUGE_VALF;
  for (size_t i = 0; i + part <= samples.size(); i += part)
    quiet = std::min(quiet, power_of_samples(samples.subspan(i, part)));
  std::vector<std::pair<Run, Complex>> sparks;
  double likeness = 0;
  double energy = 0;
  double largest = 0;
  const auto hot = [&](size_t i) { return std::norm(samples[i]) > hot_sample * quiet; };
  for (const Run run : find_runs({0, samples.size()}, hot, spark_flank)) {
    if (run.size() > longest_) return {};
    const auto spark = samples.subspan(run.first, run.size());
    if (std::ranges::none_of(spark,
                             [&](Complex sample) { return std::norm(sample) > hottest_of_a_spark * quiet; }))
      continue;
    const auto before = samples.first(run.first).last(std::min(spark_flank, run.first));
    const auto after = samples.subspan(run.end, std::min(spark_flank, samples.size() - run.end));
    if (std::max(power_of_samples(before), power_of_samples(after)) > loudest_flank * quiet) return {};
    std::complex<double> product;
    for (size_t i = 1; i < spark.size(); ++i) product += spark[i] * std::conj(spark[i - 1]);
    likeness += std::abs(product);
    const double own = power_of_samples(spark) * double(spark.size());
    energy += own;
    largest = std::max(largest, own);
    // The mean of the flanks keeps a DC offset whole.
    const Complex sum = std::reduce(before.begin(), before.end()) + std::reduce(after.begin(), after.end());
    sparks.emplace_back(run, sum / float(2 * spark_flank));
  }
  const double noise = double(quiet) * double(samples.size());
  if (!(likeness < most_likeness_ * energy) || largest < harmful_spark_share * noise) return {};
  const auto gain = float(std::sqrt(harmless_spark_share * noise / energy));
  clean_.assign(samples.begin(), samples.end());
  for (const auto& [run, offset] : sparks) {
    for (size_t i = run.first; i < run.end; ++i) clean_[i] = offset + gain * (clean_[i] - offset);
  }
  return as_const_floats(clean_);
}

void blank_sparks(std::span<Complex> samples, double rate_hz) {
  static const Floats flat(2 * spark_piece_samples, 1);
  if (samples.size() < spark_piece_samples) return;
  SparkBlanker blanker(rate_hz, flat);
  for (size_t first = 0; first < samples.size(); first += spark_piece_samples) {
    const auto piece =
        as_floats(samples.subspan(std::min(first, samples.size() - spark_piece_samples), spark_piece_samples));
    const Size size = measure(piece);
    std::ranges::copy(
        blanker.blank(piece, {.finite = std::isfinite(size.energy), .windowed = size, .peak = size.peak}),
        piece.begin());
  }
}

}  // namespace mpsense
