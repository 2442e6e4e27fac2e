#include "core/correlator/search/matched_search.h"

#include <bit>

#include "core/correlator/search/search_kernels.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A block of this many templates, or up to twice as many, wastes about a quarter of its lags on the overlap.
constexpr size_t templates_in_a_block = 3;
constexpr size_t least_matched_block = 1024;
/// Timing a larger transform takes longer than it ever saves.
constexpr size_t largest_tuned_block = 1U << 15U;
/// Single precision leaves errors this far below a block's mean power, which must not pass for a match in
/// silence.
constexpr double matched_rounding_share = 1e-11;

/// Scales samples to unit power, and makes operands of them. Returns false when they have no finite power.
bool make_operands(std::span<Complex> samples, const StreamCorrelator* cells) {
  const auto parts = as_floats(samples);
  const double power = measure(parts).energy / double(samples.size());
  if (!(power > 1e-36) || !std::isfinite(power)) return false;
  scale(parts, float(1 / std::sqrt(power)), parts);
  if (cells != nullptr) cells->drive(parts);
  return true;
}

std::vector<long> shifts_for(OffsetRange offsets, size_t length, size_t block) {
  const auto size = double(block);
  const double step = std::max(1.0, std::floor(offsets.step_turns * size / double(length)));
  const double span = std::clamp(offsets.highest - offsets.lowest, 0.0, 1.0) * size;
  const auto each_side = long(std::ceil(span / 2 / step - 0.25));
  const long middle = std::lround((offsets.lowest + offsets.highest) / 2 * size);
  std::vector<long> shifts;
  for (long k = -each_side; k <= each_side; ++k) shifts.push_back(middle + k * long(step));
  return shifts;
}

/// Takes the peaks of one template in order of lag.
void keep_unless_hidden(const MatchedPeak& peak, size_t apart, std::vector<MatchedPeak>& peaks) {
  if (peaks.empty() || peak.lag - peaks.back().lag > apart) {
    peaks.push_back(peak);
  } else if (peak.figure > peaks.back().figure) {
    peaks.back() = peak;
  }
}

}  // namespace

MatchedBank::MatchedBank(std::span<const std::vector<Complex>> templates, OffsetRange offsets,
                         std::shared_ptr<const StreamCorrelator> cells)
    : length_(templates.front().size()),
      block_(std::max(least_matched_block, std::bit_ceil(templates_in_a_block * length_))),
      shifts_(shifts_for(offsets, length_, block_)),
      cells_(std::move(cells)) {
  Fft fft(block_, Fft::Plan::quick);
  const auto operands = fft.input().first(length_);
  for (const std::vector<Complex>& samples : templates) {
    std::ranges::copy(samples, operands.begin());
    Aligned<Complex>& spectrum = spectra_.emplace_back(block_);
    if (!make_operands(operands, cells_.get())) continue;
    const float gain = 1 / std::sqrt(measure(as_floats(operands)).energy) / float(block_);
    std::ranges::transform(fft.run(), spectrum.begin(), [&](Complex value) { return std::conj(value) * gain; });
  }
}

struct MatchedSearch::Work {
  explicit Work(size_t block)
      : forward(block, plan_for(block)),
        inverse(block, plan_for(block), Fft::Direction::inverse),
        power(block),
        best(block),
        shifts(block) {}

  static Fft::Plan plan_for(size_t block) {
    return block <= largest_tuned_block ? Fft::Plan::tuned : Fft::Plan::quick;
  }

  /// Transforms a block, and leaves in `power` the mean power under a template at each lag.
  bool load(std::span<const Complex> samples, size_t length, const StreamCorrelator* cells) {
    const auto input = forward.input();
    std::fill(std::ranges::copy(samples, input.begin()).out, input.end(), Complex());
    if (!make_operands(input.first(samples.size()), cells)) return false;
    spectrum = forward.run();
    norms(input, best);
    double sum = matched_rounding_share * double(length);
    for (size_t i = 0; i + 1 < length; ++i) sum += best[i];
    const double share = 1 / double(length);
    for (size_t lag = 0; lag + length <= samples.size(); ++lag) {
      const double entering = best[lag + length - 1];
      power[lag] = float((sum + entering) * share);
      sum += entering - best[lag];
    }
    return true;
  }

  /// Leaves each lag's highest power in `best`, and the shift that gave it in `shifts`.
  void slide(std::span<const Complex> conjugate, std::span<const long> all_shifts, size_t lags,
             float between_lags) {
    std::fill_n(best.begin(), lags, 0.F);
    const auto product = inverse.input();
    const auto size = std::ssize(product);
    for (const long shift : all_shifts) {
      const auto wrapped = size_t((shift % size + size) % size);
      const size_t rest = product.size() - wrapped;
      multiply_complex(spectrum.last(rest), conjugate.first(rest), product.first(rest));
      multiply_complex(spectrum.first(wrapped), conjugate.last(wrapped), product.last(wrapped));
      const auto output = inverse.run().first(lags);
      hold_best(output, float(shift), best, shifts);
      if (between_lags == 0) continue;
      const auto sums = product.first(lags - 1);
      scale(as_floats(output.first(lags - 1)), std::sqrt(between_lags), as_floats(sums));
      add_scaled(as_floats(output.subspan(1)), std::sqrt(between_lags), as_floats(sums));
      hold_best(sums, float(shift), best, shifts);
    }
  }

  Fft forward;
  Fft inverse;
  std::span<const Complex> spectrum;
  Floats power;
  Floats best;
  Floats shifts;
};

MatchedSearch::MatchedSearch() = default;
MatchedSearch::~MatchedSearch() = default;

std::vector<MatchedPeak> MatchedSearch::find(const MatchedBank& bank, std::span<const Complex> samples,
                                             PeakRule rule) {
  const auto known = std::ranges::find(work_, bank.block(), [](const auto& work) { return work->best.size(); });
  Work& work = known != work_.end() ? **known : *work_.emplace_back(std::make_unique<Work>(bank.block()));
  std::vector<std::vector<MatchedPeak>> found(bank.size());
  for (size_t first = 0; first + bank.length() <= samples.size(); first += bank.block_lags()) {
    const auto block = samples.subspan(first, std::min(bank.block(), samples.size() - first));
    if (!work.load(block, bank.length(), bank.cells_.get())) continue;
    const size_t lags = block.size() - bank.length() + 1;
    for (size_t index = 0; index < bank.size(); ++index) {
      work.slide(bank.spectra_[index], bank.shifts_, lags, rule.between_lags);
      for (size_t lag = 0; lag < lags; ++lag) {
        if (!(work.best[lag] > rule.least_figure * work.power[lag])) continue;
        keep_unless_hidden(
            {index, first + lag, work.shifts[lag] / double(bank.block()), work.best[lag] / work.power[lag]},
            rule.apart, found[index]);
      }
    }
  }
  std::vector<MatchedPeak> peaks;
  for (const auto& of_template : found) peaks.insert(peaks.end(), of_template.begin(), of_template.end());
  return peaks;
}

}  // namespace mpsense
