#include "app/service/history_exports.h"
#include "app/service/outputs.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/history/ages.h"
#include "core/history/run_facts.h"
#include "core/planning/channel_text.h"
#include "core/planning/sheet/sheet_text.h"

namespace mpsense {
namespace {

/// `470000000,471000000`, which would also read as one number with nine decimals.
bool lists_whole_hertz(std::string_view text) {
  constexpr size_t fewest_digits = 5;
  return std::ranges::all_of(split(text, ","), [](std::string_view part) {
    return part.size() >= fewest_digits && part.find_first_not_of("0123456789") == std::string_view::npos;
  });
}

/// A comma parts two frequencies, unless it can be a decimal one.
std::vector<double> read_frequencies(std::string_view text) {
  std::vector<double> all;
  for (const std::string_view piece : split(text, ";\n")) {
    const auto read_parts = [&] {
      for (const std::string_view part : split(piece, ",")) all.push_back(parse_hz(part));
    };
    try {
      lists_whole_hertz(piece) ? read_parts() : all.push_back(parse_hz(piece));
    } catch (const UsageError&) {
      read_parts();
    }
  }
  return all;
}

Option percent_option(std::string name, std::string help, double& value) {
  Option option = number_option(std::move(name), "PERCENT", std::move(help), {Unit::plain, 0, 100}, value);
  option.set = [set = option.set](std::string_view text) {
    set(text.substr(0, text.size() - size_t(text.ends_with('%'))));
  };
  return option;
}

Options channel_options(ChannelRequest& wanted) {
  constexpr Range width{Unit::hz, 1, 1e12};
  constexpr Range margin{Unit::hz, 0, 1e12};
  return {
      count_option("count", "How many channels are wanted; 0 is as many as fit", 0, most_free_channels,
                   wanted.count),
      number_option("width", "HZ", "The width of each, such as 200k; by default those of the plan", width,
                    wanted.width_hz),
      number_option("raster", "HZ",
                    "Centres are multiples of this; by default 25k, or an eighth of a narrow width", width,
                    wanted.raster_hz),
      {.name = "fixed",
       .value_name = "HZ",
       .help = "The centre of a carrier that is in use already; may be repeated",
       .set = [&wanted](std::string_view text) { wanted.fixed_hz = read_frequencies(text); },
       .get = [] { return ""; },
       .repeats = true},
      number_option("spacing", "HZ", "The least distance between two centres; by default 1.75 times --width",
                    margin, wanted.spacing_hz),
      number_option("clearance", "HZ",
                    "The least distance from a centre to a third-order product of the others; by default half "
                    "the width, and 0 checks none",
                    margin, wanted.clearance_hz),
      number_option("three-tone-clearance", "HZ",
                    "The same for the products of three carriers, if it is to differ", margin,
                    wanted.three_tone_clearance_hz),
      number_option("fifth-clearance", "HZ", "The same for the fifth-order products of two", margin,
                    wanted.fifth_clearance_hz),
      number_option("guard", "HZ", "How much must be free on each side of a channel too", margin,
                    wanted.guard_hz),
      number_option("min-duration", "S", "How long a channel must have been free in all",
                    {Unit::seconds, 0, 1e9}, wanted.min_free_s),
      percent_option("min-seen", "The least share of the watched time for which all of a channel was seen",
                     wanted.min_seen_percent),
      percent_option("max-busy", "The share of that time for which it may have held a signal",
                     wanted.max_busy_percent)};
}

void list_channels(const HistoryRequest& request, ChannelRequest wanted) {
  const auto& [history, question, presentation] = OpenHistory(request);
  wanted.selection = question.selection;
  wanted.plan = question.plan;
  wanted.max_age_s = question.max_age_s;
  const ChannelAnswer answer = find_free_channels(history, wanted, presentation);
  mention_unobserved(request, history.extent(question.selection));
  if (request.json) {
    request.print(free_channel_json(answer.channels, presentation));
  } else if (!answer.channels.empty()) {
    request.print(table_text(free_channel_table(answer.channels, presentation, history.now_utc())) + '\n' +
                  answer.rules + '\n');
  }
  for (const std::string& caution : answer.cautions) log_warning("{}", caution);
  if (!answer.shortfall.empty()) log_warning("{}", answer.shortfall);
  if (wanted.count == 0 && answer.channels.size() == most_free_channels)
    log_info("more may fit, but {} is the most that are listed", most_free_channels);
}

void list_sheet(const HistoryRequest& request) {
  if (!request.output.empty()) Outputs(inputs_of(request)).claim(request.output, OutputKind::table, "--output");
  const DeviceList list = read_device_list(request.devices);
  const auto& [history, question, presentation] = OpenHistory(request);
  const CoordinationSheet sheet = coordinate(history, question, list);
  mention_unobserved(request, history.extent(question.selection));
  if (!request.output.empty()) replace_file(request.output, sheet_csv(sheet, presentation));
  if (request.output != "-") {
    const double as_of_utc = std::min(history.extent(question.selection).to_utc, history.latest_utc());
    request.print(request.json ? sheet_json(sheet, presentation)
                               : fmt::format("{}\n{} The scan ended {}.\n{}\n",
                                             table_text(sheet_table(sheet, presentation)), sheet_summary(sheet),
                                             age_text(as_of_utc, history.now_utc()),
                                             printable(join(sheet.rules, "\n"))));
  }
  for (const std::string& caution : sheet_cautions(sheet)) log_warning("{}", caution);
}

/// Empty if there are no such bands.
std::string blocked_text(const std::vector<Band>& bands, std::string_view why, double dbm) {
  constexpr size_t most_named = 5;
  std::vector<std::string> names;
  for (const Band band : std::span(bands).first(std::min(bands.size(), most_named)))
    names.push_back(format_band(band));
  if (bands.size() > most_named) names.push_back(fmt::format("and {} more", bands.size() - most_named));
  return names.empty() ? "" : fmt::format("written as {:.1f} dBm, since {}: {}", dbm, why, join(names, ", "));
}

std::string uncalibrated_text(const HistoryReader& history, const Selection& selection) {
  const std::vector<RunFacts> runs = run_facts(history, selection);
  const std::string earlier = runs.empty() ? "" : runs.back().calibration;
  return fmt::format("the levels are uncalibrated dBFS, but will be read as dBm; give {}",
                     earlier.empty() ? "--calibration or --calibration-db" : earlier + ", as the scan had");
}

}  // namespace

std::vector<std::string> write_export(const HistoryRequest& request, const ExportRequest& wanted) {
  if (wanted.format.empty())
    throw UsageError(
        "say which program it is for: --as wwb (Shure's Wireless Workbench) or --as wsm (Sennheiser's)");
  if (request.output.empty()) throw UsageError("name the file to write, as in -o scan.csv");
  Outputs(inputs_of(request)).claim(request.output, OutputKind::scan_export, "--output");
  const auto& [history, question, presentation] = OpenHistory(request);
  Selection selection = question.selection;
  if (request.bands.empty() && !question.plan.empty()) {
    selection.band = question.plan[0].band;
    for (const Channel& channel : question.plan) selection.band = selection.band.hull(channel.band);
  }
  if (question.max_age_s) std::ignore = history.fresh_part(selection, *question.max_age_s);
  const ExportedScan scan = export_scan(history, selection, wanted.rules, presentation);
  replace_file(request.output, wanted.format == "wwb" ? workbench_csv(scan) : wsm_csv(scan));
  log_info("wrote {} levels for {}; each is the highest in {} of time, in a bin of {}, as of {}",
           scan.dbm.size(), format_band(scan.extent.band),
           format_seconds(scan.extent.to_utc - scan.extent.from_utc), format_hz(scan.bin_hz, 3),
           age_text(scan.extent.to_utc, history.now_utc()));
  mention_unobserved(request, scan.extent);
  std::vector<std::string> warnings{
      blocked_text(scan.unseen, "they were not seen, or too seldom for --min-seen, or not at the end",
                   scan.blocked_dbm),
      blocked_text(scan.buried, "a wide signal lies there in or under the noise", scan.blocked_dbm),
      presentation.calibrated() ? "" : uncalibrated_text(history, selection)};
  std::erase(warnings, "");
  return warnings;
}

Command channels_command(const std::shared_ptr<HistoryRequest>& request) {
  const auto wanted = std::make_shared<ChannelRequest>();
  Command command{"channels", "Find free channels that are clear of each other's intermodulation",
                  "mpsense channels hall.db --count 6 --width 200k\n"
                  "mpsense channels hall.db --count 4 --width 200k --fixed 501.2M --fifth-clearance 50k\n"
                  "mpsense channels hall.db --devices show.toml -o show.csv\n"
                  "mpsense channels roof.db --plan uhf-tv-us --clearance 0 --last 12h"};
  command.options = {
      text_option("output", "FILE.csv", "With --devices, also write the sheet as CSV", request->output)};
  // A sheet takes these from its file alone, so that the report's is the same.
  const auto given = std::make_shared<std::string>();
  Options options = channel_options(*wanted);
  for (Option& option : options) {
    option.set = [given, name = option.name, set = option.set](std::string_view text) {
      set(text);
      *given = name;
    };
  }
  add_group(command.options, "Channels", std::move(options));
  const auto run = [wanted, given](const HistoryRequest& asked) {
    if (asked.devices.empty() && !asked.output.empty()) throw UsageError("--output needs --devices");
    if (!asked.devices.empty() && !given->empty())
      throw UsageError("--{} has no effect with --devices; set it in {}", *given, asked.devices);
    asked.devices.empty() ? list_channels(asked, *wanted) : list_sheet(asked);
  };
  return history_command(std::move(command), request, "max-age calibration-db calibration gain devices json",
                         run);
}

Command export_command(const std::shared_ptr<HistoryRequest>& request) {
  const auto wanted = std::make_shared<ExportRequest>();
  Option format =
      text_option("as", "wwb|wsm", "For Shure's Wireless Workbench, or for Sennheiser's WSM", wanted->format);
  format.choices = {"wwb", "wsm"};
  format.set = [wanted, choices = format.choices](std::string_view text) {
    wanted->format = choices[read_choice(text, choices)];
  };
  return history_command(
      {.name = "export",
       .summary = "Write a history as a scan for Wireless Workbench or WSM",
       .examples = "mpsense export hall.db --as wwb --calibration-db -42 -o hall.csv\n"
                   "mpsense export hall.db --as wsm --calibration b210.csv --last 10m -o hall-wsm.csv",
       .options = {format,
                   number_option("step", "HZ", "The distance between rows",
                                 {Unit::hz, finest_export_step_hz, 1e9}, wanted->rules.step_hz),
                   percent_option("min-seen",
                                  "A row that was seen for less of the watched time is written as blocked",
                                  wanted->rules.min_seen_percent),
                   text_option("output", "FILE.csv", "The file to write; - is standard output",
                               request->output)}},
      request, "max-age calibration-db calibration gain", [wanted](const HistoryRequest& asked) {
        for (const std::string& warning : write_export(asked, *wanted)) log_warning("{}", warning);
      });
}

}  // namespace mpsense
