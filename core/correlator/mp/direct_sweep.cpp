#include "core/correlator/mp/direct_sweep.h"

#include <cstring>
#include <utility>

#include "core/correlator/mp/cell_sums.h"
#include "core/dsp/brief_values.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The template's amplitude in counts. It leaves room for a frame that peaks 15 times as high.
constexpr float template_counts = 2000;
/// Above this the stored integer templates would pass 32 MB.
constexpr size_t max_stored_operands = 4096;
static_assert(max_stored_operands <= max_integer_operands);

void quantize(std::span<const float> values, float factor, Aligned<int16_t>& counts) {
  counts.resize(values.size());
  round_to_counts(values, factor, counts);
}

/// Fills the other three forms of a complex frame from the first.
void fill_forms(std::array<Floats, 4>& forms) {
  const std::span<const float> frame = forms[0];
  const auto fill = [&](Floats& form, const auto& pair_of) {
    form.resize(frame.size());
    const std::span<float> out = form;
    for (size_t i = 0; i < frame.size() / 2; ++i)
      std::tie(out[2 * i], out[2 * i + 1]) = pair_of(frame[2 * i], frame[2 * i + 1]);
  };
  fill(forms[1], [](float re, float im) { return std::pair(im, -re); });  // -j x
  fill(forms[2], [](float re, float im) { return std::pair(re, -im); });  // conj(x)
  fill(forms[3], [](float re, float im) { return std::pair(im, re); });   // j conj(x)
}

/// The same for counts. A sample is one word here, with its real part in the lower half, which needs no
/// shuffles.
void fill_integer_forms(std::array<Aligned<int16_t>, 4>& forms) {
  const size_t operands = forms[0].size();
  const int16_t* frame = forms[0].data();
  const auto fill = [&](Aligned<int16_t>& form, const auto& word_of) {
    form.resize(operands);
    int16_t* out = form.data();
    for (size_t i = 0; i < operands; i += 2) {
      uint32_t word = 0;
      std::memcpy(&word, frame + i, sizeof word);
      word = word_of(word);
      std::memcpy(out + i, &word, sizeof word);
    }
  };
  fill(forms[1], [](uint32_t word) { return (word >> 16U) - (word << 16U); });
  fill(forms[2], [](uint32_t word) { return (word & 0xffffU) - (word & 0xffff0000U); });
  fill(forms[3], [](uint32_t word) { return word >> 16U | word << 16U; });
}

}  // namespace

DirectSweep::DirectSweep(const SweepSpec& spec)
    : spec_(spec), templates_(spec.shape, spec.amplitude), float_row_(spec.shape.operands()) {
  for (size_t i = 0; spec.function.law == Law::relu && i < float_row_.size(); ++i)
    chirp_.push_back(float(spec.amplitude * phasor(squared(double(i)) * std::numbers::phi / 7).real()));
}

void DirectSweep::load(std::span<const float> frame) {
  peak_ = measure(frame).peak;
  const auto amplitude = static_cast<float>(spec_.amplitude);
  use_integers_ = spec_.function.law == Law::relu && spec_.shape.samples <= max_stored_operands / 2 &&
                  peak_ > amplitude / 4 && peak_ < 15 * amplitude;
  if (use_integers_) {
    integer_rows_.resize(spec_.shape.period() + 1);
    quantize(frame, template_counts / amplitude, integer_forms_[0]);
    if (!spec_.shape.real) fill_integer_forms(integer_forms_);
  } else {
    forms_[0].assign(frame.begin(), frame.end());
    if (!spec_.shape.real) fill_forms(forms_);
  }
}

std::span<const float> DirectSweep::float_row(size_t row) {
  if (row == spec_.shape.period()) return chirp_;
  if (std::exchange(float_row_index_, row) != row)
    templates_.fill(spec_.shape.real ? row / 2 : row, spec_.shape.real && row % 2 == 1, float_row_);
  return float_row_;
}

std::span<const int16_t> DirectSweep::integer_row(size_t row) {
  if (integer_rows_[row].empty())
    quantize(float_row(row), template_counts / float(spec_.amplitude), integer_rows_[row]);
  return integer_rows_[row];
}

Potentials DirectSweep::solve_row(size_t form, size_t row, Potentials guess) {
  const MpFunction function = spec_.function;
  if (function.law == Law::exp)
    return correlate_exp(forms_[form], float_row(row), function.gamma, std::max(peak_, float(spec_.amplitude)));
  if (!use_integers_)
    return correlate_direct(forms_[form], float_row(row), function, (guess.plus + guess.minus) / 2);
  const double counts = template_counts / spec_.amplitude;
  const Potentials z = correlate_relu(integer_forms_[form], integer_row(row), function.gamma * counts,
                                      {guess.plus * counts, guess.minus * counts});
  return {z.plus / counts, z.minus / counts, z.difference / counts};
}

Potentials DirectSweep::solve(size_t bin, bool quadrature, Potentials guess) {
  const size_t n = spec_.shape.samples;
  const auto part = size_t(quadrature);
  if (spec_.shape.real) return solve_row(0, 2 * bin + part, guess);
  return 2 * bin <= n ? solve_row(part, bin, guess) : solve_row(2 + part, n - bin, guess);
}

std::optional<FewPhases> DirectSweep::few_phases_near(double z, bool odd) const {
  if (!use_integers_ || spec_.shape.real || spec_.shape.operands() % cycle_operands != 0) return {};
  const double counts = template_counts / spec_.amplitude;
  FewPhases all =
      step_few_phases(integer_forms_[0], template_counts, odd, spec_.function.gamma * counts, z * counts);
  for (Potentials& one : all) one = {one.plus / counts, one.minus / counts, one.difference / counts};
  return all;
}

double DirectSweep::typical_z(double guess) {
  const Potentials z = solve_row(0, spec_.shape.period(), {guess, guess});
  return (z.plus + z.minus) / 2;
}

void DirectSweep::sweep(std::span<const float> frame, std::span<Complex> out) {
  load(frame);
  const auto solve_bin = [&](size_t k) {
    for (const size_t part : {0, 1}) {
      const Potentials z = solve(k, part == 1, {guess_, guess_});
      guess_ = (z.plus + z.minus) / 2;
      as_floats(out)[2 * k + part] = float(z.difference);
    }
  };
  const size_t n = out.size();
  for (size_t k = 0; 2 * k <= n; ++k) {
    solve_bin(k);
    if (k > 0 && 2 * k < n) solve_bin(n - k);
  }
}

}  // namespace mpsense
