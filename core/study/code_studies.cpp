// The paper's spread-spectrum experiments, and the window's demonstration.
#include <fmt/format.h>
#include <bit>

#include "core/correlator/codes/code_search.h"
#include "core/dsp/constellation.h"
#include "core/dsp/vectors.h"
#include "core/sources/sim/sim_source.h"
#include "core/study/study.h"

namespace mpsense {
namespace {

constexpr double paper_rate_hz = 5e9;
constexpr double paper_carrier_hz = 2e9;
constexpr size_t paper_chips = 1024;

Emitter coded_emitter(int code_number, const std::string& modulation, double delay_chips = 0) {
  return {.kind = Emitter::Kind::code,
          .frequencies_hz = {paper_carrier_hz},
          .power_dbfs = -20,
          .bandwidth_hz = 2 * paper_rate_hz,
          .code = load_code(fmt::format("random:{}:{}", paper_chips, code_number)),
          .constellation = modulation.empty() ? Constellation{1} : make_constellation(modulation),
          .delay_s = delay_chips / paper_rate_hz};
}

SimSource paper_link(std::vector<Emitter> emitters, double snr_db, size_t periods, uint64_t seed) {
  return {{.rate_hz = paper_rate_hz,
           .real = true,
           .noise_dbfs_hz = -20 - snr_db - to_db(paper_rate_hz / 2),
           .duration_s = double(periods * paper_chips) / paper_rate_hz,
           .seed = seed,
           .emitters = std::move(emitters)},
          "link",
          false};
}

SpreadSignal spread_of(const Emitter& emitter) {
  return {emitter.code, 1, paper_carrier_hz / paper_rate_hz};
}

/// Searches for code 1, sent 300 chips late, and for code 2, which is not sent.
Chart search_chart(const CorrelatorFactory& backend, double snr_db, uint64_t seed,
                   std::array<std::vector<CodeMatch>, 2>& matches) {
  Chart chart{"code-search",
              "Code search",
              "Lag (chips)",
              "Normalised correlation",
              false,
              false,
              {{"Matched code"}, {"Another code"}}};
  for (const int number : {0, 1}) {
    SimSource source = paper_link({coded_emitter(1, "", 300)}, snr_db, 2, seed);
    SampleWindow window(source, 2 * paper_chips - 1, {});
    const SpreadSignal signal = spread_of(coded_emitter(number + 1, ""));
    window.keep_from(0);
    search_code(window, backend, signal, {0},
                {[&](const CodeMatch& match) { matches.at(number).push_back(match); }});
    // The chart shows the backend's own output at every lag.
    CodeCorrelator correlator(backend, signal, true);
    for (int64_t lag = 0; window.reach(lag, correlator.samples()); ++lag) {
      const auto period = window.view(lag, correlator.samples());
      chart.series[number].add(double(lag), correlator.strength(correlator.correlate(period, lag), period));
    }
  }
  return chart;
}

struct LinkResult {
  Chart chart;
  double evm_db = 0;  ///< Against the symbols that were sent.
  double bit_error_rate = 0;
};

LinkResult run_link(const CorrelatorFactory& backend, int blockers, double snr_db, size_t count,
                    uint64_t seed) {
  std::vector<Emitter> emitters{coded_emitter(1, "apsk64")};
  for (int i = 0; i < blockers; ++i) emitters.push_back(coded_emitter(2 + i, "qpsk", 100 + 37 * i));
  const Emitter& wanted = emitters[0];
  SimSource source = paper_link(emitters, snr_db, count, seed);
  SampleWindow window(source, INT64_MAX, {});
  const Demodulation found = demodulate(despread(window, backend, spread_of(wanted)), wanted.constellation);
  LinkResult result{{"constellation",
                     "64-APSK after despreading",
                     "I",
                     "Q",
                     false,
                     true,
                     {{"Symbols", Series::Style::dots}}}};
  double error = 0;
  for (size_t k = 0; k < count; ++k) {
    const unsigned sent = wanted.symbol(int64_t(k));
    error += std::norm(found.points[k] - wanted.constellation[sent]) / double(count);
    result.bit_error_rate += std::popcount(sent ^ found.values[k]) / (6.0 * double(count));
    if (k < 3000) result.chart.series[0].add(found.points[k].real(), found.points[k].imag());
  }
  result.evm_db = to_db(error);
  return result;
}

}  // namespace

Study study_codes(const Lab& lab) {
  const size_t symbols = lab.length.value_or(20000);
  std::array<std::vector<CodeMatch>, 2> matches;
  const Chart search = search_chart(lab.backend, 0, 1, matches);
  const LinkResult clear = run_link(lab.backend, 0, 0, symbols, 1);
  lab.progress(0.6);
  return {"Spread spectrum",
          fmt::format("A 1024-chip code on a 2 GHz carrier at 5 Gchip/s and 0 dB SNR, through {}; {} symbols "
                      "of liquid-dsp's 64-APSK. Each blocker is another "
                      "code, as strong as the signal. A bit error rate means little until there are some tens "
                      "of errors; --length sets the number of symbols.",
                      lab.backend_name, symbols),
          {{"lag", "Lag found, of 300", matches[0].size() == 1 ? double(matches[0][0].index) : -1},
           {"false_matches", "Matches of another code", double(matches[1].size()), "0"},
           {"evm_db", "EVM (dB)", clear.evm_db, "-27"},
           {"ber", "Bit error rate", clear.bit_error_rate, "3.5e-6"},
           {"bit_errors", "Bit errors behind it", std::round(clear.bit_error_rate * 6 * double(symbols))},
           {"evm_1_blocker_db", "EVM with 1 blocker (dB)", run_link(lab.backend, 1, 0, 2000, 1).evm_db},
           {"evm_3_blockers_db", "EVM with 3 blockers (dB)", run_link(lab.backend, 3, 0, 2000, 1).evm_db}},
          {search, clear.chart}};
}

std::vector<Chart> demonstrate(const Lab& lab, double snr_db, uint64_t seed) {
  Chart transfer{"transfer",
                 "Transfer curve: " + lab.backend_name,
                 "Correlation R",
                 "Output, of its peak",
                 false,
                 false,
                 {{"Random vectors", Series::Style::dots}, {"Sinusoids"}}};
  {
    const auto correlator = lab.backend({1024, true});
    Random random(seed);
    const auto pairs =
        measure_random_pairs(response_of(*correlator), correlator->shape().operands(), 300, random);
    const auto phases =
        measure_phase_sweep(response_of(*correlator), correlator->shape().operands(), 61, random);
    for (size_t i = 0; i < pairs.output.size(); ++i)
      transfer.series[0].add(pairs.correlation[i], pairs.output[i] / phases.output[0]);
    for (size_t i = 0; i < phases.output.size(); ++i)
      transfer.series[1].add(phases.correlation[i], phases.output[i] / phases.output[0]);
  }
  Chart transient = study_transient(lab).charts[0];
  transient.title = "The chip's transient (modelled)";
  std::array<std::vector<CodeMatch>, 2> matches;
  LinkResult link = run_link(lab.backend, 0, snr_db, 1500, seed);
  link.chart.title = fmt::format("64-APSK: EVM {:.1f} dB", link.evm_db);
  return {transfer, transient, search_chart(lab.backend, snr_db, seed, matches), link.chart};
}

}  // namespace mpsense
