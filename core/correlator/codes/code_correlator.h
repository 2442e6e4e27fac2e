#pragma once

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
};

/// Correlates one code period with I and Q code-times-carrier templates. A backend whose frames are shorter
/// than the period takes it in parts. One thread an object.
class CodeCorrelator {
 public:
  /// There is a pair of templates for each of `offsets`, in cycles a sample from the carrier.
  CodeCorrelator(const CorrelatorFactory& make_correlator, const SpreadSignal& signal, bool real,
                 const std::vector<double>& offsets = {0});

  [[nodiscard]] size_t samples() const { return samples_; }
  /// The signal's complex amplitude at each offset, with the carrier's phase counted from the stream's sample
  /// 0. `period` starts at sample `index`. The result lasts until the next call.
  std::span<const Complex> correlate(std::span<const float> period, int64_t index);

 private:
  struct Part {
    TemplateBank bank;
    Floats weights;
  };

  size_t samples_;
  bool real_;
  std::vector<double> cycles_;
  std::unique_ptr<Correlator> correlator_;
  std::vector<Part> parts_;
  Floats frame_;
  Floats products_;
  std::vector<Complex> amplitudes_;
};

}  // namespace mpsense
