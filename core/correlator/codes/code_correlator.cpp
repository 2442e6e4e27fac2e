#include "core/correlator/codes/code_correlator.h"

#include "core/base/error.h"
#include "core/correlator/engine/calibration.h"
#include "core/correlator/search/pair.h"
#include "core/dsp/vectors.h"

namespace mpsense {

CodeCorrelator::CodeCorrelator(const CorrelatorFactory& make_correlator, const SpreadSignal& signal, bool real,
                               const std::vector<double>& offsets)
    : samples_(size_t(signal.period_samples() + 1e-6)),
      real_(real),
      products_(2 * offsets.size()),
      amplitudes_(offsets.size()) {
  constexpr double most_template_samples = 1U << 24U;
  if (signal.period_samples() * double(offsets.size()) > most_template_samples)
    throw UsageError(
        "a code period of {:.0f} samples at {} carrier offsets needs too much memory; their product may be "
        "{:.0f} at most",
        signal.period_samples(), offsets.size(), most_template_samples);
  correlator_ = make_correlator({samples_, real});
  frame_.resize(correlator_->shape().operands());
  for (const double offset : offsets) cycles_.push_back(signal.carrier_cycles + offset);

  const size_t components = real ? 1 : 2;
  for (size_t first = 0; first < samples_; first += correlator_->shape().samples) {
    const size_t count = std::min(correlator_->shape().samples, samples_ - first);
    Part& part = parts_.emplace_back(Part{{products_.size(), frame_.size(), TemplateKind::sinusoid}});
    for (size_t row = 0; row < products_.size(); ++row) {
      Floats operands;
      for (size_t i = first; i < first + count; ++i) {
        const float chip =
            signal.code[std::min(size_t((double(i) + 0.5) / signal.chip_samples), signal.code.size() - 1)];
        const Complex value = chip * Complex(phasor(cycles_[row / 2] * double(i) + 0.25 * double(row % 2)));
        operands.insert(operands.end(), {value.real(), value.imag()});
        operands.resize((i + 1 - first) * components);
      }
      repeat_into(operands, part.bank.row(row));
      part.weights.push_back(float(2 * normalize(part.bank.row(row)) * double(count) / double(samples_)));
    }
  }
}

std::span<const Complex> CodeCorrelator::correlate(std::span<const float> period, int64_t index) {
  std::ranges::fill(amplitudes_, Complex());
  for (const Part& part : parts_) {
    const size_t count = std::min(period.size(), frame_.size());
    repeat_into(period.first(count), frame_);
    period = period.subspan(count);
    correlator_->correlate(frame_, part.bank, products_);
    multiply(products_, part.weights, products_);
    add_scaled(products_, 1, as_floats(amplitudes_));
  }
  // A real signal at 0 Hz has no mirror image to hold half of it.
  for (size_t i = 0; i < cycles_.size(); ++i)
    amplitudes_[i] *= Complex(phasor(-cycles_[i] * double(index))) * (real_ && cycles_[i] == 0 ? 0.5F : 1.F);
  return amplitudes_;
}

}  // namespace mpsense
