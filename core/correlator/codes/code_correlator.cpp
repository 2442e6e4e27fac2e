#include "core/correlator/codes/code_correlator.h"

#include "core/base/error.h"
#include "core/correlator/engine/calibration.h"
#include "core/correlator/search/pair.h"
#include "core/dsp/vectors.h"

namespace mpsense {

namespace {

/// Templates are kept for this many samples in all.
constexpr size_t most_kept_code_samples = 1U << 24U;

}  // namespace

Complex SpreadSignal::sample(size_t i, double offset) const {
  const float chip = code[std::min(size_t((double(i) + 0.5) / chip_samples), code.size() - 1)];
  return chip * Complex(phasor((carrier_cycles + offset) * double(i)));
}

CodeCorrelator::CodeCorrelator(const CorrelatorFactory& make_correlator, SpreadSignal signal, bool real)
    : signal_(std::move(signal)), samples_(size_t(signal_.period_samples() + 1e-6)), real_(real) {
  if (signal_.period_samples() > most_kept_code_samples)
    throw UsageError("a code period of {:.0f} samples needs too much memory; it may have {} at most",
                     signal_.period_samples(), most_kept_code_samples);
  correlator_ = make_correlator({samples_, real});
  frame_.resize(correlator_->shape().operands());
}

const std::vector<CodeCorrelator::Part>& CodeCorrelator::parts_at(double offset) {
  if (const auto known = parts_.find(offset); known != parts_.end()) return known->second;
  if (parts_.size() * samples_ > most_kept_code_samples) parts_.clear();
  std::vector<Part>& parts = parts_[offset];
  for (size_t first = 0; first < samples_; first += correlator_->shape().samples) {
    const size_t count = std::min(correlator_->shape().samples, samples_ - first);
    Part& part = parts.emplace_back(Part{{2, frame_.size(), TemplateKind::sinusoid}});
    for (const size_t row : {0, 1}) {
      Floats operands;
      for (size_t i = first; i < first + count; ++i) {
        const Complex value = signal_.sample(i, offset) * (row == 0 ? Complex(1) : Complex(0, 1));
        operands.push_back(value.real());
        if (!real_) operands.push_back(value.imag());
      }
      repeat_into(operands, part.bank.row(row));
      part.weights.at(row) = float(2 * normalize(part.bank.row(row)) * double(count) / double(samples_));
    }
  }
  return parts;
}

Complex CodeCorrelator::correlate(std::span<const float> period, int64_t index, double offset) {
  Complex amplitude;
  for (const Part& part : parts_at(offset)) {
    const size_t count = std::min(period.size(), frame_.size());
    repeat_into(period.first(count), frame_);
    period = period.subspan(count);
    std::array<float, 2> products{};
    correlator_->correlate(frame_, part.bank, products);
    amplitude += Complex(products[0] * part.weights[0], products[1] * part.weights[1]);
  }
  // A real signal at 0 Hz has no mirror image to hold half of it.
  const double cycles = signal_.carrier_cycles + offset;
  return amplitude * Complex(phasor(-cycles * double(index))) * (real_ && cycles == 0 ? 0.5F : 1.F);
}

double CodeCorrelator::strength(Complex amplitude, std::span<const float> period, double offset) const {
  const double power = measure(period).energy / double(samples_);
  const bool mirrored = real_ && signal_.carrier_cycles + offset != 0;
  return std::min(1.0, std::abs(amplitude) / std::sqrt(mirrored ? 2 * power : power));
}

}  // namespace mpsense
