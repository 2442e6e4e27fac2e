#include "app/options/scan_options.h"

#include "app/options/availability_options.h"
#include "app/options/detection_options.h"
#include "app/options/emission_options.h"
#include "app/options/level_options.h"
#include "app/options/logging_options.h"
#include "app/options/power_log_options.h"
#include "app/options/radio_options.h"
#include "app/options/serve_options.h"
#include "core/base/resources.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

Option format_option(std::optional<SampleFormat>& format) {
  const auto set = [&format](std::string_view text) {
    const auto found = find_format(text);
    if (!found && !text.empty())
      throw UsageError("'{}' is not a sample format; try cf32, cs16, cs8 or cu8, or rf32 for real samples",
                       excerpt(text));
    format = found;
  };
  return {"format",
          "F",
          "Sample format: cf32, cs16, cs8, cu8 and their kin; rf32 and its kin for real samples",
          set,
          [&format] { return format ? format->name() : ""; },
          {"cf32", "cs16", "cs8", "cu8", "cf64", "cs32", "cu16", "rf32", "rs16", "rs8", "ru8"}};
}

Options mode_options(ScanPlan& plan) {
  return {choice_option("mode", "Sweep every bin, recover a sparse spectrum, or choose for each report",
                        {"sweep", "compressive", "auto"}, plan.mode),
          count_option("measurements", "Compressive templates, K; at most half the bins are used", 16, 1024,
                       plan.compressive.measurements),
          count_option("sparsity", "The most spectral lines to recover; 0 lets the residual decide", 0, 512,
                       plan.compressive.sparsity),
          count_option("seed", "Seed of the compressive templates", 0, UINT32_MAX, plan.compressive.seed)};
}

Options output_options(Settings& settings) {
  OutputSettings& output = settings.output;
  return {
      json_option(output.json),
      text_option("record", "FILE", "Save the samples as a SigMF pair", output.record),
      text_option("csv", "FILE", "Write the spectrum as rtl_power's CSV; - is standard output", output.csv),
      text_option("annotate", "FILE", "Write a recording's signals as SigMF annotations, to a new .sigmf-meta",
                  output.annotate),
      text_option("db", "FILE", "Append the reports to a history, an SQLite file", output.db),
      text_option("site", "TEXT", "Where the scan is made; the history keeps it for the report", output.site),
      plan_option(settings.channel_plan)};
}

Options event_options(OutputSettings& output) {
  HoleRules& rules = output.hole_rules;
  return {
      flag_option("events", "Print holes as they open, change and close, in place of the tables",
                  output.events),
      number_option("min-width", "HZ", "The narrowest hole to open", {Unit::hz, 0, 1e12}, rules.min_width_hz),
      number_option("min-duration", "S", "How long a band must be free before it opens",
                    {Unit::seconds, 0, 1e9}, rules.min_duration_s),
      number_option("guard", "HZ", "Distance to keep from signals", {Unit::hz, 0, 1e12}, rules.guard_hz),
      number_option("hysteresis", "HZ", "How far an edge may wander without an event; by default three bins",
                    {Unit::hz, 0, 1e12}, rules.hysteresis_hz)};
}

/// Lets an option that is set to its default be known as given. Unsetting it takes that back.
void note_when_given(Option& option, OptionUse& use) {
  option.set = [&use, name = option.name, set = std::move(option.set),
                get = option.get](std::string_view text) {
    set(text);
    if (const std::string value = get(); value.empty() || value == "false") {
      use.given.erase(name);
    } else {
      use.given.insert(name);
    }
  };
}

}  // namespace

Option source_argument(SourceSettings& source) {
  return text_option(
      "source", "SOURCE",
      "A recording, - for standard input, sim[:SCENE], uhd[:ARGS], soapy[:ARGS] or rtl_tcp:HOST:PORT",
      source.name);
}

Option json_option(bool& json) {
  return flag_option("json", "Print one JSON object a line", json);
}

Option plan_option(std::string& plan) {
  const std::vector<std::string> shipped = resource_names(channel_plans);
  Option option = text_option("plan", "NAME|FILE", "Channel plan: a CSV file, or " + join(shipped, ", "), plan);
  option.choices = shipped;
  return option;
}

Option calibration_option(Presentation& presentation) {
  return number_option("calibration-db", "DB", "The level in dBm that reads 0 dBFS; adds dBm to the output",
                       {Unit::plain, -300, 300}, presentation.calibration_db);
}

Option calibration_table_option(Presentation& presentation) {
  return text_option("calibration", "FILE",
                     "A CSV table of such levels by frequency and gain; levels are then in dBm",
                     presentation.table_path);
}

Option config_option(std::string& path) {
  return text_option("config", "FILE", "Read options from a TOML file; the command line overrides it", path);
}

Option bands_option(std::vector<Band>& bands) {
  const auto set = [&bands](std::string_view text) {
    std::vector<Band> read;
    for (const std::string_view band : split(text, ";")) read.push_back(parse_band(band));
    bands = read;
  };
  const auto get = [&bands] {
    std::vector<std::string> typed(bands.size());
    std::ranges::transform(bands, typed.begin(),
                           [](Band band) { return typed_hz(band.lo_hz) + ':' + typed_hz(band.hi_hz); });
    return join(typed, "; ");
  };
  return {.name = "band",
          .value_name = "LO:HI",
          .help = "Only these frequencies, such as 88M:108M; may be repeated",
          .set = set,
          .get = get,
          .repeats = true};
}

void add_source_options(Options& options, SourceSettings& source) {
  RecordingHints& hints = source.hints;
  add_group(
      options, "Source",
      {number_option("rate", "HZ", "Sample rate, such as 2.4M", {Unit::hz, 1, 1e12}, hints.rate_hz),
       number_option("center", "HZ", "Centre frequency, such as 433.92M", frequency_range, hints.center_hz),
       number_option("frequency-offset", "HZ",
                     "Added to the receiver's frequencies: -125M for an upconverter, 9750M for an LNB",
                     frequency_range, source.frequency_offset_hz),
       format_option(hints.format),
       count_option("channel", "Channel of the recording or the radio", 0, 1023, hints.channel),
       flag_option("swap-iq", "The samples have Q before I", hints.swap_iq),
       flag_option("no-format-check", "Read samples that do not look like their format",
                   source.no_format_check),
       flag_option("fast", "The scene, pipe or virtual radio is not live: take it as fast as it comes",
                   source.fast)});
  add_radio_options(options, source.radio);
}

void add_ic_options(Options& options, IcSettings& ic) {
  add_group(
      options, "IC",
      {text_option(
           "ic", "emulator|DEVICE",
           "The chip: emulator[:ARGS], bench:FILE, sub20, ft232h, or a SPI device such as /dev/spidev0.0",
           ic.device),
       text_option("ic-profile", "FILE", "The board's registers and scales", ic.profile),
       text_option("ic-calibration", "FILE", "From mpsense calibrate", ic.calibration),
       {"ic-length", "N", "Cells to use; 0 is all",
        [&ic](std::string_view text) {
          ic.length = trim(text) == "0" ? 0 : size_t(Range{Unit::whole, 128, 65536}.read(text));
        },
        [&ic] { return std::to_string(ic.length); }},
       number_option("ic-sink", "OHMS", "The sink resistor", {Unit::hz, 1, 1e6}, ic.sink_ohms),
       number_option("ic-compute-time", "S", "When the output is read, such as 20ns",
                     {Unit::seconds, 1e-12, 1e-3}, ic.compute_time_s),
       number_option("ic-sample-clock", "HZ", "The sampler's clock", {Unit::hz, 1, 1e11}, ic.sample_clock_hz),
       number_option("ic-spi-speed", "HZ", "The SPI clock", {Unit::hz, 1e3, 2e8}, ic.spi_speed_hz),
       flag_option("ic-trace", "Print every SPI transfer and SCPI line on standard error", ic.trace)});
}

void add_engine_options(Options& options, EngineSettings& engine) {
  add_group(
      options, "Engine",
      {choice_option("backend", "The correlator", {"mp", "fft", "ic"}, engine.backend),
       choice_option("law", "The MP cells' law", {"exp", "square", "relu"}, engine.law),
       number_option("gamma", "G", "The MP constraint for each cell; by default the law's best",
                     {Unit::plain, 1e-6, 1e6}, engine.gamma),
       number_option("drive", "D", "The RMS that frames and templates are scaled to; by default the law's best",
                     {Unit::plain, 1e-4, 100}, engine.drive),
       choice_option("solver",
                     "auto sweeps in O(N log N); direct solves each template; reference is the slow oracle",
                     {"auto", "direct", "reference"}, engine.solver)});
  add_ic_options(options, engine.ic);
}

Options scan_options(Settings& settings) {
  Options options{config_option(settings.config)};
  add_source_options(options, settings.source);
  add_group(options, "Power logs", power_log_options(settings.source.log_hints));
  add_group(options, "Detection", detection_options(settings));
  add_engine_options(options, settings.engine);
  add_group(options, "IC",
            {count_option("ic-sweeps", "The frames that the chip sweeps in each interval of a long recording",
                          1, 1'000'000'000, settings.engine.ic.sweeps)});
  add_group(options, "Engine", mode_options(settings.plan));
  add_group(options, "Output", output_options(settings));
  add_group(options, "Output", logging_options(settings.output));
  add_group(options, "Levels",
            {calibration_option(settings.presentation), calibration_table_option(settings.presentation)});
  add_group(options, "Levels", antenna_options(settings.presentation.asked_antenna));
  add_group(options, "Hole events", event_options(settings.output));
  add_group(options, "Availability", availability_options(settings));
  add_group(options, "Emissions", emission_options(settings.emissions, settings.ignore));
  add_group(options, "Serving", serve_options(settings.serve));
  for (Option& option : options) note_when_given(option, settings.options);
  return options;
}

}  // namespace mpsense
