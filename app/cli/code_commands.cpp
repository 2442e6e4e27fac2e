#include "app/cli/commands.h"
#include "app/cli/despread_output.h"
#include "app/options/scan_options.h"
#include "app/sensor/backends.h"
#include "app/sensor/sources.h"
#include "app/sensor/unused_options.h"
#include "app/service/lab.h"
#include "app/service/outputs.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/correlator/codes/code_search.h"
#include "core/formats/chart.h"

namespace mpsense {
namespace {

constexpr double light_m_per_s = 299'792'458;

struct CodeRequest {
  SourceSettings source;
  EngineSettings engine;
  std::string code;
  std::optional<double> chip_rate_hz;
  std::optional<double> carrier_hz;
  std::optional<double> duration_s;
  SearchSettings search;
  bool json = false;
  bool range = false;
  bool sync = false;
  bool track = false;
  double start = 0;
  std::string modulation;
  std::string preamble;
  std::string plot;
};

/// The source, and the code as it lies in it.
struct CodeWork {
  CodeWork(const CodeRequest& request, const std::stop_token& stop)
      : signal{request.code.empty() ? throw UsageError("give --code: a file, mseq:10 or gold:10:3")
                                    : load_code(request.code)},
        opened(open_source(request.source, {}, stop)),
        info(opened.source->info()),
        window(
            *opened.source,
            request.duration_s ? std::llround(std::min(4e18, *request.duration_s * info.rate_hz)) : INT64_MAX,
            stop),
        backend(make_backend(for_codes(request.engine))) {
    UnusedOptions unused;
    unused.look_at(request.engine);
    unused.warn();
    if (info.centers_hz.size() > 1)
      throw Error("{}: hops between frequencies; a code needs one tuning", info.name);
    signal.chip_samples = info.rate_hz / request.chip_rate_hz.value_or(info.rate_hz);
    if (signal.chip_samples < 1)
      throw UsageError("--chip-rate is above the sample rate, {}", format_hz(info.rate_hz));
    const double carrier = request.carrier_hz.value_or(0);
    const double offset =
        std::abs(carrier - info.centers_hz[0]) < std::abs(carrier) ? carrier - info.centers_hz[0] : carrier;
    if (std::abs(offset) > info.rate_hz / 2)
      throw UsageError("--carrier lies outside {}, which covers {}", info.name,
                       format_band(info.band_at(info.centers_hz[0])));
    signal.carrier_cycles = offset / info.rate_hz;
  }

  [[noreturn]] void fail_as_too_short() const {
    throw Error("{}: has no usable stretch as long as a code period, {:.0f} samples", info.name,
                signal.period_samples());
  }

  SpreadSignal signal;
  OpenedSource opened;
  const StreamInfo& info;
  SampleWindow window;
  CorrelatorFactory backend;
};

std::string describe_match(const CodeMatch& match, const CodeWork& work, const CodeRequest& request) {
  const double time_s = double(match.index) / work.info.rate_hz;
  const double lag = std::fmod(double(match.index), work.signal.period_samples());
  const double range_m = lag / work.info.rate_hz * light_m_per_s / 2;
  const double degrees = std::arg(match.amplitude) * 180 / pi;
  if (!request.json) {
    return fmt::format("{:>14.9g} {:>11.1f} {:>12.5g} {:>9.0f} {:>9.3f} {:>8.1f}{}\n", time_s,
                       lag / work.signal.chip_samples, match.offset_hz, degrees, match.strength,
                       to_db(std::norm(match.amplitude)),
                       request.range ? fmt::format(" {:>11.3f}", range_m) : "");
  }
  Json line = json_line("match");
  line.update({{"time", format_utc(work.opened.source->utc_at(match.index))},
               {"offset_s", time_s},
               {"sample", match.index},
               {"lag_chips", lag / work.signal.chip_samples},
               {"carrier_offset_hz", rounded(match.offset_hz, 3)},
               {"phase_deg", rounded(degrees, 2)},
               {"strength", rounded(match.strength, 4)},
               {"power_dbfs", rounded(to_db(std::norm(match.amplitude)), 2)}});
  if (request.range) line["range_m"] = rounded(range_m, 4);
  return dump(line) + '\n';
}

void run_sync(const CodeRequest& request, const std::stop_token& stop) {
  CodeWork work(request, stop);
  size_t matches = 0;
  const auto print = [&](const CodeMatch& match) {
    if (matches++ == 0 && !request.json)
      write_out(fmt::format("{:>14} {:>11} {:>12} {:>9} {:>9} {:>8}{}\n", "time (s)", "lag (chips)",
                            "offset (Hz)", "phase (°)", "strength", "dBFS",
                            request.range ? "   range (m)" : ""));
    write_out(describe_match(match, work, request));
  };
  const uint64_t lags = search_code(work.window, work.backend, work.signal, request.search, {print});
  if (lags == 0 && !stop.stop_requested()) work.fail_as_too_short();
  log_info("{} matches in {} lags", matches, lags);
}

/// The start of the first code period that the search finds.
double find_timing(CodeWork& work, const CodeRequest& request) {
  const double period = work.signal.period_samples();
  std::optional<CodeMatch> best;
  std::optional<int64_t> first;
  // An echo may come first, so the search goes on for one period after the first match.
  const auto in_first_period = [&](int64_t index) {
    return !first || double(index - *first) < period - work.signal.chip_samples;
  };
  const auto consider = [&](const CodeMatch& match) {
    if (!first) work.window.keep_from(*(first = match.index));
    if (!best || (in_first_period(match.index) && match.strength > best->strength)) best = match;
  };
  const auto watch = [&](int64_t index) {
    if (!first) work.window.keep_from(index - 2 * std::llround(work.signal.chip_samples + 1));
    return in_first_period(index);
  };
  search_code(work.window, work.backend, work.signal,
              {request.search.max_offset_hz.value_or(0), request.search.pfa}, {consider, watch});
  work.window.keep_from(INT64_MAX);
  if (!best)
    throw Error("{}: the code was not found; check --carrier and --chip-rate, or widen --max-offset",
                work.info.name);
  work.signal.carrier_cycles += best->offset_hz / work.info.rate_hz;
  log_info("the code starts at sample {}, with a carrier offset of {}", best->index,
           format_hz(best->offset_hz, 4));
  return double(best->index);
}

DespreadOutput despread_on_our_clocks(CodeWork& work, const CodeRequest& request, const Keying& keying) {
  const double start = request.sync ? find_timing(work, request) : request.start;
  std::vector<Complex> symbols = despread(work.window, work.backend, work.signal, start);
  if (symbols.empty()) work.fail_as_too_short();
  return steady_output(std::move(symbols), start, keying);
}

DespreadOutput despread_on_its_clocks(CodeWork& work, const CodeRequest& request, const Keying& keying) {
  Tracking tracking = despread_tracking(work.window, work.backend, work.signal, keying.constellation,
                                        request.search, int64_t(request.start));
  if (!tracking.locks.empty()) return tracked_output(std::move(tracking), keying, work.info.rate_hz);
  if (!tracking.searched)
    throw Error("{}: has no usable stretch as long as two code periods, {:.0f} samples", work.info.name,
                2 * work.signal.period_samples());
  if (tracking.unlocked_symbols > 0)
    throw Error(
        "{}: the code was held for {} symbols, but the carrier's phase was not; check --modulation, or "
        "the signal is too weak for it",
        work.info.name, tracking.unlocked_symbols);
  throw Error(
      "{}: the code was not found within {} of the carrier; check --carrier and --chip-rate, or widen "
      "--max-offset",
      work.info.name, format_hz(tracking.max_offset_hz, 4));
}

void run_despread(const CodeRequest& request, const std::stop_token& stop) {
  const Keying keying(request.modulation, request.preamble);
  CodeWork work(request, stop);
  work.opened.inputs.emplace_back(request.code);
  if (!request.plot.empty()) Outputs(work.opened.inputs).claim(request.plot, OutputKind::plot, "--plot");
  const DespreadOutput output = request.track ? despread_on_its_clocks(work, request, keying)
                                              : despread_on_our_clocks(work, request, keying);
  if (!request.plot.empty()) replace_file(request.plot, chart_svg(output.chart()));
  write_out(request.json ? dump(output.json()) + '\n' : output.text());
}

Options code_options(CodeRequest& request, Options own) {
  Options options{
      text_option("code", "CODE", "A file of chips, mseq:DEGREE, gold:DEGREE:NUMBER or random:LENGTH[:SEED]",
                  request.code),
      number_option("chip-rate", "HZ", "By default a chip is one sample", {Unit::hz, 1e-3, 1e12},
                    request.chip_rate_hz),
      number_option("carrier", "HZ", "Absolute, or from the centre; by default the centre", frequency_range,
                    request.carrier_hz),
      number_option("max-offset", "HZ", "How far from the carrier to search", {Unit::hz, 0, 1e12},
                    request.search.max_offset_hz),
      number_option("pfa", "P", "Chance of a false match in one code period", {Unit::plain, 1e-15, 0.5},
                    request.search.pfa),
      number_option("duration", "S", "Stop after this much sample time", time_range, request.duration_s),
      json_option(request.json)};
  add_group(options, "Options", std::move(own));
  add_source_options(options, request.source);
  add_engine_options(options, request.engine);
  return options;
}

}  // namespace

Command sync_command() {
  const auto request = std::make_shared<CodeRequest>();
  return {
      .name = "sync",
      .summary = "Search for a spreading code over lag and carrier offset",
      .examples =
          "mpsense sync sim:radar --code mseq:10 --range\nmpsense sync capture.cf32 --rate 4.092M --code "
          "code.txt --chip-rate 1.023M --max-offset 5k",
      .arguments = {source_argument(request->source)},
      .required_arguments = 1,
      .options = code_options(
          *request,
          {flag_option("range", "Give each lag as an echo's distance, for a code that was sent from sample 0",
                       request->range)}),
      .run = [request](const std::stop_token& stop) { run_sync(*request, stop); }};
}

Command despread_command() {
  const auto request = std::make_shared<CodeRequest>();
  return {.name = "despread",
          .summary = "Turn a code-modulated signal into symbols and bits",
          .examples =
              "mpsense despread sim:apsk --code random:1024 --carrier 2G --modulation apsk64 --plot apsk.svg\n"
              "mpsense despread link.cf32 --rate 1M --code code.txt --carrier 100k --track --modulation qpsk",
          .arguments = {source_argument(request->source)},
          .required_arguments = 1,
          .options = code_options(
              *request,
              {text_option("modulation", "NAME", "Such as bpsk, qpsk, qam16 or apsk64; adds bits and EVM",
                           request->modulation),
               text_option("plot", "FILE.svg", "Draw the constellation", request->plot),
               flag_option("sync", "Take the timing from a search for the code", request->sync),
               flag_option("track", "Search for the code, and follow the sender's carrier and chip clock",
                           request->track),
               text_option("preamble", "BITS", "Bits that the sender is known to send; they resolve the phase",
                           request->preamble),
               number_option("start", "SAMPLE", "Where the first code period starts", {Unit::plain, 0, 1e15},
                             request->start)}),
          .run = [request](const std::stop_token& stop) { run_despread(*request, stop); }};
}

}  // namespace mpsense
