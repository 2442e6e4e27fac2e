#pragma once

#include <array>
#include <map>

#include "core/correlator/engine/correlator.h"
#include "core/dsp/code.h"
#include "core/model/source.h"

namespace mpsense {

/// A code as it lies in a stream of samples.
struct SpreadSignal {
  Code code;
  double chip_samples = 1;
  double carrier_cycles = 0;  ///< In each sample.

  [[nodiscard]] double period_samples() const { return chip_samples * double(code.size()); }
  /// Sample i of a period, on a carrier that is `offset` cycles a sample from its own.
  [[nodiscard]] Complex sample(size_t i, double offset = 0) const;
};

/// Correlates one code period with I and Q code-times-carrier templates. A backend whose frames are shorter
/// than the period takes it in parts. One thread an object.
class CodeCorrelator {
 public:
  CodeCorrelator(const CorrelatorFactory& make_correlator, SpreadSignal signal, bool real);

  [[nodiscard]] size_t samples() const { return samples_; }
  [[nodiscard]] const Correlator& backend() const { return *correlator_; }
  /// The signal's complex amplitude at `offset` cycles a sample from its carrier, with the carrier's phase
  /// counted from the stream's sample 0. `period` starts at sample `index`.
  [[nodiscard]] Complex correlate(std::span<const float> period, int64_t index, double offset = 0);
  /// The normalised correlation that such an amplitude stands for.
  [[nodiscard]] double strength(Complex amplitude, std::span<const float> period, double offset = 0) const;

 private:
  struct Part {
    TemplateBank bank;
    std::array<float, 2> weights{};
  };

  const std::vector<Part>& parts_at(double offset);

  SpreadSignal signal_;
  size_t samples_;
  bool real_;
  std::unique_ptr<Correlator> correlator_;
  std::map<double, std::vector<Part>> parts_;  ///< By offset, for those that were used lately.
  Floats frame_;
};

}  // namespace mpsense
