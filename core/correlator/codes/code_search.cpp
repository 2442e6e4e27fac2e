#include "core/correlator/codes/code_search.h"

#include <utility>
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

std::vector<double> carrier_offsets(const SpreadSignal& signal, const SearchSettings& settings,
                                    const StreamInfo& info) {
  constexpr double most_steps = 2000;
  const double step = 0.5 / signal.period_samples();
  // A short code would reach round the whole band, and match anything.
  const double usual = std::min(4.0, std::floor(double(signal.code.size()) / 32));
  const double steps =
      settings.max_offset_hz ? std::ceil(*settings.max_offset_hz / info.rate_hz / step) : usual;
  if (steps > most_steps)
    throw UsageError("--max-offset may be {:g} Hz at most for this code", most_steps * step * info.rate_hz);
  std::vector<double> offsets;
  for (auto k = -long(steps); k <= long(steps); ++k) offsets.push_back(double(k) * step);
  return offsets;
}

CodeMatch best_offset(std::span<const Complex> amplitudes, const std::vector<double>& offsets, double rate_hz) {
  const auto best =
      size_t(std::ranges::max_element(amplitudes, {}, [](Complex value) { return std::norm(value); }) -
             amplitudes.begin());
  CodeMatch match{.offset_hz = offsets[best] * rate_hz, .amplitude = amplitudes[best]};
  if (best > 0 && best + 1 < offsets.size()) {
    const double below = std::abs(amplitudes[best - 1]);
    const double above = std::abs(amplitudes[best + 1]);
    match.offset_hz += (offsets[1] - offsets[0]) * rate_hz * (above - below) /
                       (4 * std::abs(match.amplitude) - 2 * (above + below) + 1e-30);
  }
  return match;
}

}  // namespace

uint64_t search_code(SampleWindow& window, const CorrelatorFactory& make_correlator, const SpreadSignal& signal,
                     const SearchSettings& settings, const SearchObserver& observer) {
  const StreamInfo& info = window.info();
  const bool real = info.format.real;
  const std::vector<double> offsets = carrier_offsets(signal, settings, info);
  CodeCorrelator correlator(make_correlator, signal, real, offsets);
  const size_t length = correlator.samples();
  // In noise, or against another code, the squared strength follows a beta distribution. Chips are what counts.
  const double looks = std::max(2.0, double(signal.code.size()) / (real ? 2 : 1));
  const double threshold =
      std::min(0.95, std::sqrt(1 - std::pow(settings.pfa / double(length * offsets.size()), 1 / (looks - 1))));

  if (threshold == 0.95)
    log_warning("a code of {} chips is too short for --pfa {:g}, so noise will match it now and then",
                signal.code.size(), settings.pfa);

  std::optional<CodeMatch> peak;
  uint64_t lags = 0;
  for (auto index = window.reach(0, length); index; index = window.reach(*index + 1, length), ++lags) {
    if (peak && double(*index - peak->index) > signal.chip_samples)
      observer.match(*std::exchange(peak, std::nullopt));
    const auto period = window.view(*index, length);
    const double power = measure(period).energy / double(length);
    if (!(power > 0 && power < 1e28)) continue;
    CodeMatch match = best_offset(correlator.correlate(period, *index), offsets, info.rate_hz);
    const bool on_carrier = real && signal.carrier_cycles != 0;
    match.index = *index;
    match.strength = std::min(1.0, std::abs(match.amplitude) / std::sqrt(on_carrier ? 2 * power : power));
    if (observer.lag && !observer.lag(match)) break;
    if (match.strength > (peak ? peak->strength : threshold)) peak = match;
  }
  if (peak) observer.match(*peak);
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
    if (!(measure(period).energy < 1e28F))
      throw Error("{}: symbol {} has NaN or infinite samples; check --format", window.info().name, number);
    if (symbols.size() == most_symbols)
      throw Error("{}: has more than {} symbols; give --duration", window.info().name, most_symbols);
    symbols.push_back(correlator.correlate(period, wanted)[0]);
  }
  if (skipped > 0) log_warning("{}: {} symbols fell in gaps, and are left out", window.info().name, skipped);
  return symbols;
}

}  // namespace mpsense
