#pragma once

// Evidence is counted as surprise: -ln of the chance that noise gives as much. For noise it is exponential with
// a mean of 1, whatever the test, so the surprises of separate stretches can be added.
namespace mpsense {

/// For the highest of `tries` figures, each of which is exponential with a mean of 1 in noise.
[[nodiscard]] double surprise_of_best(double figure, double tries);
/// For the sum of `count` exponential figures.
[[nodiscard]] double surprise_of_gamma(double sum, double count);
/// The same for surprises, with a margin for real noise.
[[nodiscard]] double surprise_of_sum(double sum, double count);

/// A test of a steady signal: `count` stretches, in each of which the best of `tries` is taken.
struct Trial {
  double tries = 1;
  double count = 1;

  /// The mean figure that the signal needs in a stretch, for their surprises to pass `sum` nine times in ten.
  [[nodiscard]] double figure_needed(double sum) const;
};

/// The sum of `count` surprises that is itself as surprising as `surprise`.
[[nodiscard]] double sum_needed(double surprise, double count);

}  // namespace mpsense
