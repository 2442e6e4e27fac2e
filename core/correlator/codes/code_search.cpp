#include "core/correlator/codes/code_search.h"

#include <utility>
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/correlator/search/matched_search.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Beyond this, a sum of powers overflows.
constexpr float most_code_energy = 1e28F;
/// The search's transform is three to six periods long.
constexpr double most_searched_period = 1U << 22U;
/// The search's offsets are not quite those at which the backend measures, so it passes on lower peaks too.
constexpr double code_candidate_share = 0.8;

/// Carrier offsets, in cycles a sample.
struct CodeOffsets {
  double step = 0;
  long each_side = 0;

  [[nodiscard]] double reach() const { return step * double(each_side); }
};

CodeOffsets carrier_offsets(const SpreadSignal& signal, const SearchSettings& settings,
                            const StreamInfo& info) {
  constexpr double most_steps = 2000;
  const double step = 0.5 / signal.period_samples();
  // A short code would reach round the whole band, and match anything.
  const double usual = std::min(4.0, std::floor(double(signal.code.size()) / 32));
  const double steps =
      settings.max_offset_hz ? std::ceil(*settings.max_offset_hz / info.rate_hz / step) : usual;
  if (steps > most_steps)
    throw UsageError("--max-offset may be {:g} Hz at most for this code", most_steps * step * info.rate_hz);
  return {step, long(steps)};
}

/// In noise, or against another code, the squared strength follows a beta distribution. Chips are what counts.
double least_code_strength(const SpreadSignal& signal, bool real, CodeOffsets offsets, double pfa) {
  constexpr double most_asked = 0.95;
  const double looks = std::max(2.0, double(signal.code.size()) / (real ? 2 : 1));
  const double trials = signal.period_samples() * double(2 * offsets.each_side + 1);
  const double strength = std::sqrt(1 - std::pow(pfa / trials, 1 / (looks - 1)));
  if (strength >= most_asked)
    log_warning("a code of {} chips is too short for --pfa {:g}, so noise will match it now and then",
                signal.code.size(), pfa);
  return std::min(strength, most_asked);
}

MatchedBank bank_of_code(const SpreadSignal& signal, CodeOffsets offsets, const CodeCorrelator& correlator) {
  std::vector<Complex> period(correlator.samples());
  for (size_t i = 0; i < period.size(); ++i) period[i] = signal.sample(i);
  return {{&period, 1}, {-offsets.reach(), offsets.reach()}, correlator.backend().streams()};
}

/// Values that are not finite, or would overflow, become zeros.
void fill_code_block(std::span<const float> parts, bool real, std::vector<Complex>& block) {
  block.resize(parts.size() / (real ? 1 : 2));
  if (real) {
    std::ranges::copy(parts, block.begin());
  } else {
    std::ranges::copy(parts, as_floats(block).begin());
  }
  if (!(measure(parts).energy < most_code_energy))
    std::ranges::replace_if(as_floats(block), [](float part) { return !(part * part < most_code_energy); }, 0);
}

/// The backend's measurement of a peak. The offsets on each side place the carrier between them.
CodeMatch measure_code_peak(CodeCorrelator& correlator, std::span<const float> period, int64_t index,
                            double offset, CodeOffsets offsets, double rate_hz) {
  const long nearest = std::clamp(std::lround(offset / offsets.step), -offsets.each_side, offsets.each_side);
  const double cycles = double(nearest) * offsets.step;
  const Complex amplitude = correlator.correlate(period, index, cycles);
  CodeMatch match{index, cycles * rate_hz, amplitude, correlator.strength(amplitude, period, cycles)};
  if (std::abs(nearest) == offsets.each_side) return match;
  const auto height = [&](long k) {
    return std::abs(correlator.correlate(period, index, double(k) * offsets.step));
  };
  const double below = height(nearest - 1);
  const double above = height(nearest + 1);
  const double bend = 4 * std::abs(amplitude) - 2 * (above + below);
  if (bend > 0) match.offset_hz += offsets.step * rate_hz * std::clamp((above - below) / bend, -1.0, 1.0);
  return match;
}

}  // namespace

uint64_t search_code(SampleWindow& window, const CorrelatorFactory& make_correlator, const SpreadSignal& signal,
                     const SearchSettings& settings, const SearchObserver& observer) {
  const StreamInfo& info = window.info();
  const bool real = info.format.real;
  if (signal.period_samples() > most_searched_period)
    throw UsageError("a code period of {:.0f} samples needs too much memory; a search takes {:.0f} at most",
                     signal.period_samples(), most_searched_period);
  const CodeOffsets offsets = carrier_offsets(signal, settings, info);
  CodeCorrelator correlator(make_correlator, signal, real);
  const size_t length = correlator.samples();
  const MatchedBank bank = bank_of_code(signal, offsets, correlator);
  const double threshold = least_code_strength(signal, real, offsets, settings.pfa);
  const PeakRule rule{float(code_candidate_share * squared(threshold) * double(length) / (real ? 2 : 1)),
                      size_t(signal.chip_samples)};

  MatchedSearch search;
  std::vector<Complex> block;
  std::optional<CodeMatch> held;
  const auto pass = [&](int64_t index) {
    if (held && index - held->index > int64_t(rule.apart)) observer.match(*std::exchange(held, std::nullopt));
  };
  uint64_t lags = 0;
  bool warned = false;
  for (int64_t next = 0; const auto first = window.reach(next, length);) {
    if (info.live && lags > 0 && *first != next && !std::exchange(warned, true))
      log_warning("{}: samples were lost; if the search cannot keep up, narrow --max-offset", info.name);
    fill_code_block(window.view(*first, std::min(window.extend(*first, bank.block()), bank.block())), real,
                    block);
    for (const MatchedPeak& peak : search.find(bank, block, rule)) {
      const int64_t index = *first + int64_t(peak.lag);
      const auto period = window.view(index, length);
      if (!(measure(period).energy < most_code_energy)) continue;
      pass(index);
      const CodeMatch match = measure_code_peak(correlator, period, index, peak.offset, offsets, info.rate_hz);
      if (match.strength > (held ? held->strength : threshold)) held = match;
    }
    lags += block.size() - length + 1;
    next = *first + int64_t(block.size() - length + 1);
    pass(next);
    if (observer.progress && !observer.progress(next)) break;
  }
  pass(INT64_MAX);
  return lags;
}

std::vector<Complex> despread(SampleWindow& window, const CorrelatorFactory& make_correlator,
                              const SpreadSignal& signal, double start) {
  CodeCorrelator correlator(make_correlator, signal, window.info().format.real);
  std::vector<Complex> symbols;
  int64_t skipped = 0;
  for (int64_t number = 0;; ++number) {
    const int64_t wanted = std::llround(start + double(number) * signal.period_samples());
    const auto index = window.reach(wanted, correlator.samples());
    if (!index) break;
    if (*index != wanted) {
      ++skipped;
      continue;
    }
    const auto period = window.view(wanted, correlator.samples());
    if (!(measure(period).energy < most_code_energy))
      throw Error("{}: symbol {} has NaN or infinite samples; check --format", window.info().name, number);
    if (symbols.size() == most_symbols)
      throw Error("{}: has more than {} symbols; give --duration", window.info().name, most_symbols);
    symbols.push_back(correlator.correlate(period, wanted));
  }
  if (skipped > 0) log_warning("{}: {} symbols fell in gaps, and are left out", window.info().name, skipped);
  return symbols;
}

}  // namespace mpsense
