#pragma once

#include "core/correlator/engine/correlator.h"
#include "core/correlator/search/matched_search.h"
#include "core/sensing/preambles/patch.h"

namespace mpsense {

/// A patch's preamble, at the rate of its cut.
struct PatchTemplates {
  PatchTemplates(const Patch& patch, int factor, std::shared_ptr<const StreamCorrelator> cells);

  [[nodiscard]] size_t length() const { return variants[0].size(); }
  /// Its memory, in complex samples.
  [[nodiscard]] size_t samples_held() const;

  std::vector<std::vector<Complex>> variants;  ///< Each of unit energy.
  std::vector<std::vector<Complex>> turned;    ///< The same, times j.
  MatchedBank bank;                            ///< Of the merged variants.
  double step = 0;                             ///< Between the bank's offsets, in cycles a sample.

  // For cells alone.
  std::vector<Aligned<Complex>> tones;  ///< Each carrier, and then the same times j.
  /// The secondary signal in each of its forms in turn: by variant, then by group and first form.
  std::vector<std::vector<Floats>> words;
};

/// How well one variant fits the samples at one lag and one offset.
struct Fit {
  size_t variant = 0;
  double lag = 0;
  double offset = 0;    ///< In cycles a sample.
  double share = 0;     ///< Of the samples' power, which the template explains.
  double power = 0;     ///< Of the samples.
  double surprise = 0;  ///< Exponential in noise, with a mean of 1.
};

/// Measures single fits, between the lags and the offsets of a search too. One thread an object.
class Probe {
 public:
  /// All three must outlive the object.
  Probe(const Patch& patch, const PatchTemplates& templates, std::span<const Complex> samples);

  [[nodiscard]] const Patch& patch() const { return patch_; }
  [[nodiscard]] const PatchTemplates& templates() const { return templates_; }
  [[nodiscard]] std::span<const Complex> samples() const { return samples_; }
  /// How many independent values of noise lie under a template.
  [[nodiscard]] double freedom() const { return freedom_; }
  /// The search's figure for a fit of this surprise.
  [[nodiscard]] float figure_for(double surprise) const;

  [[nodiscard]] bool holds(double lag) const;
  /// The samples under a template, moved down by `offset`, until the next call. Beyond the ends they are zeros.
  [[nodiscard]] std::span<const Complex> under(double lag, double offset);
  /// The best of `count` variants.
  [[nodiscard]] Fit at(size_t variant, double lag, double offset, size_t count = 1);
  /// Moves to the best lag within about half a sample, and the best offset within half of `step`.
  [[nodiscard]] Fit climb(Fit fit, double step);
  [[nodiscard]] bool confirmed(const Fit& fit, Correlator& backend);

 private:
  void add_samples(long first, float weight);

  const Patch& patch_;
  const PatchTemplates& templates_;
  std::span<const Complex> samples_;
  double freedom_;
  double ramp_offset_ = 0;
  Aligned<Complex> ramp_;
  Aligned<Complex> piece_;
};

/// The surprise of a template that explains `share` of the power of `freedom` independent values.
[[nodiscard]] double surprise_of_share(double share, double freedom);

}  // namespace mpsense
