#include "app/cli/despread_output.h"

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr size_t most_plotted_symbols = 20000;
constexpr double doubtful_preamble_chance = 0.01;

/// Turns the points so that they show the preamble, and returns the number of its first symbol. `first` is the
/// number of the first point.
std::optional<size_t> resolve_phase(std::span<Complex> points, size_t first, const Keying& keying) {
  const auto match = find_preamble(points, keying.constellation, keying.preamble);
  if (!match) {
    log_warning(
        "the preamble is not in symbols {} to {}, so their phase is ambiguous and their bits may be wrong",
        first, first + points.size() - 1);
    return {};
  }
  if (match->chance > doubtful_preamble_chance)
    log_warning(
        "the preamble at symbol {} may be an accident of the data (a {:.0f}% chance); give a longer or less "
        "regular one",
        first + match->symbol, 100 * match->chance);
  for (Complex& point : points) point *= match->turn;
  if (match->chance > doubtful_preamble_chance) return first + match->symbol;
  for (const size_t slip :
       mend_slips(points, match->symbol + keying.preamble.size(), keying.constellation, keying.preamble)) {
    log_warning(
        "the preamble at symbol {} shows that the phase has slipped, so the bits before it may be wrong",
        first + slip);
  }
  return first + match->symbol;
}

Json number_or_null(std::optional<size_t> number) {
  return number ? Json(*number) : Json();
}

struct LockEnding {
  std::string_view name;
  std::string_view cause;
};

LockEnding ending_of(const Lock& lock) {
  switch (lock.end) {
    case Lock::End::gap:
      return {"gap", "samples are missing"};
    case Lock::End::code:
      return {"code", "the code faded or jumped"};
    case Lock::End::carrier:
      return {"carrier", "the carrier's phase slipped"};
    case Lock::End::recording:
      break;
  }
  return {"end", ""};
}

}  // namespace

Keying::Keying(std::string modulation_name, const std::string& preamble_bits)
    : modulation(std::move(modulation_name)),
      constellation(make_constellation(modulation.empty() ? "qpsk" : modulation)) {
  if (preamble_bits.empty()) return;
  if (modulation.empty()) throw UsageError("--preamble needs --modulation, which turns its bits into symbols");
  preamble = parse_preamble(preamble_bits, constellation);
}

DespreadOutput steady_output(std::vector<Complex> symbols, double start_sample, const Keying& keying) {
  DespreadOutput output{
      .start_sample = start_sample, .symbols = std::move(symbols), .modulation = keying.modulation};
  output.found = keying.modulation.empty() ? Demodulation{output.symbols}
                                           : demodulate(output.symbols, keying.constellation);
  if (!keying.preamble.empty()) {
    output.extra["preamble_symbol"] = number_or_null(resolve_phase(output.found.points, 0, keying));
    output.found = decide(std::move(output.found.points), keying.constellation);
  }
  return output;
}

DespreadOutput tracked_output(Tracking tracking, const Keying& keying, double rate_hz) {
  DespreadOutput output{.start_sample = rounded(tracking.locks.at(0).start_sample, 2),
                        .modulation = keying.modulation};
  std::vector<Complex> points;
  size_t losses = 0;
  for (Lock& lock : tracking.locks) {
    const size_t first = points.size();
    const size_t last = first + lock.points.size() - 1;
    const LockEnding ending = ending_of(lock);
    Json entry{{"first_symbol", first},
               {"symbol_count", lock.points.size()},
               {"start_sample", rounded(lock.start_sample, 2)},
               {"end_sample", rounded(lock.end_sample, 2)},
               {"carrier_offset_hz", rounded(lock.carrier_offset_hz, 3)},
               {"clock_ppm", rounded(lock.clock_ppm, 2)},
               {"faded_symbols", lock.faded_symbols},
               {"ended_by", ending.name}};
    if (!keying.preamble.empty())
      entry["preamble_symbol"] = number_or_null(resolve_phase(lock.points, first, keying));
    output.extra["locks"].push_back(entry);
    output.lock_lines += fmt::format(
        "locked for symbols {} to {}, from sample {:.0f}: carrier offset {}, chip clock {:+.1f} ppm\n", first,
        last, lock.start_sample, format_hz(lock.carrier_offset_hz, 5), lock.clock_ppm);
    if (lock.faded_symbols > 0)
      log_warning("{} of symbols {} to {} faded too briefly to lose the lock, and may be wrong",
                  lock.faded_symbols, first, last);
    if (lock.end != Lock::End::recording) {
      ++losses;
      log_warning("lock lost after symbol {}, at {:.6g} s: {}", last, lock.end_sample / rate_hz, ending.cause);
    }
    points.insert(points.end(), lock.points.begin(), lock.points.end());
    for (const Complex point : lock.points) output.symbols.push_back(point * lock.level);
  }
  if (tracking.unlocked_symbols > 0)
    log_warning("{} symbols are left out, because the code was held but the carrier's phase was not",
                tracking.unlocked_symbols);
  if (!keying.modulation.empty() && keying.preamble.empty() && symmetry_of(keying.constellation) > 1)
    log_info("the phase is ambiguous by steps of {:.3g} degrees; --preamble resolves it",
             360.0 / symmetry_of(keying.constellation));
  output.extra.update({{"lock_losses", losses}, {"unlocked_symbols", tracking.unlocked_symbols}});
  output.found = keying.modulation.empty() ? Demodulation{output.symbols}
                                           : decide(std::move(points), keying.constellation);
  return output;
}

std::string DespreadOutput::summary() const {
  return fmt::format("{} symbols{}", symbols.size(),
                     modulation.empty() ? "" : fmt::format(", EVM {:.1f} dB", found.evm_db));
}

Json DespreadOutput::json() const {
  Json line = json_line("despread");
  line["start_sample"] = start_sample;
  for (const Complex symbol : symbols) line["symbols"].push_back(std::array{symbol.real(), symbol.imag()});
  if (!modulation.empty())
    line.update({{"modulation", modulation}, {"evm_db", rounded(found.evm_db, 2)}, {"bits", found.bits}});
  line.update(extra);
  return line;
}

std::string DespreadOutput::text() const {
  std::string lines =
      fmt::format("{:>7} {:>12} {:>12}{}\n", "symbol", "I", "Q", modulation.empty() ? "" : "  bits");
  const size_t width = found.bits.size() / symbols.size();
  for (size_t k = 0; k < symbols.size(); ++k)
    lines += fmt::format("{:>7} {:>12.5g} {:>12.5g}  {}\n", k, symbols[k].real(), symbols[k].imag(),
                         found.bits.substr(k * width, width));
  return lines + lock_lines + summary() + '\n';
}

Chart DespreadOutput::chart() const {
  Series dots{"Symbols", Series::Style::dots};
  for (const Complex point : std::span(found.points).first(std::min(found.points.size(), most_plotted_symbols)))
    dots.add(point.real(), point.imag());
  return {"", summary(), "I", "Q", false, true, {dots}};
}

}  // namespace mpsense
