#include "app/commands/commands.h"
#include "app/outputs.h"
#include "app/resources.h"
#include "app/settings.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/output/events/emission_text.h"
#include "core/output/events/emitter_table.h"
#include "core/output/history/questions.h"
#include "core/output/history_page.h"
#include "core/output/history_text.h"

namespace mpsense {
namespace {

struct HistoryRequest {
  std::string path;
  Selection selection;
  std::vector<Band> bands;
  std::optional<double> last_s;
  HoleQuery query;
  std::string plan;
  std::optional<double> raster_hz;
  Presentation presentation;
  std::string output;
  bool hourly = false;
  bool json = false;
};

Option time_option(std::string name, std::string help, double& utc) {
  const auto set = [&utc](std::string_view text) {
    const auto time = parse_time(text, Zone::local);
    if (!time)
      throw UsageError("'{}' is not a time; write 2026-01-05T22:00 for local time, and add Z for UTC",
                       excerpt(text));
    utc = *time;
  };
  return {std::move(name), "TIME", std::move(help), set, [] { return ""; }};
}

Question question_of(const HistoryRequest& request, const HistoryReader& history) {
  if (request.bands.size() > 1) throw UsageError("--band: give one band at a time");
  if (!request.plan.empty() && request.raster_hz) throw UsageError("give either --plan or --raster");
  Selection selection = request.selection;
  if (!request.bands.empty()) selection.band = request.bands[0];
  if (request.last_s) selection.from_utc = std::min(selection.to_utc, history.end_utc()) - *request.last_s;
  if (selection.from_utc >= selection.to_utc) throw UsageError("--from must be before --to");
  return {selection, load_plan(request.plan), request.raster_hz, request.query};
}

/// An answer covers only what the history holds, which may be less than was asked for.
void mention_unobserved(const HistoryRequest& request, const Selection& held) {
  // Less than this is the time that a scan takes to start or to stop.
  constexpr double notable_s = 1;
  const Selection& asked = request.selection;
  if (!request.bands.empty() && held.band != request.bands[0])
    log_info("the history holds only {}; the rest of the band was not observed", format_band(held.band));
  if (asked.from_utc != Selection().from_utc && held.from_utc > asked.from_utc + notable_s)
    log_info("the time before {} was not observed", format_utc(held.from_utc));
  if (asked.to_utc != Selection().to_utc && held.to_utc < asked.to_utc - notable_s)
    log_info("the time after {} was not observed", format_utc(held.to_utc));
}

Occupancy occupancy_of(const HistoryRequest& request, const HistoryReader& history, const Question& question) {
  Occupancy occupancy = answer_occupancy(history, question);
  mention_unobserved(request, occupancy.extent);
  if (occupancy.channels.empty()) {
    log_warning("the channels of {} were not observed; none lies in the history's band", request.plan);
  } else if (request.bands.empty() && question.plan.size() > occupancy.channels.size()) {
    log_info("{} of the plan's channels lie outside the history's band, and were not observed",
             question.plan.size() - occupancy.channels.size());
  }
  return occupancy;
}

void list_holes(const HistoryRequest& request) {
  const HistoryReader history(request.path);
  const Question question = question_of(request, history);
  if (!history.observed(question.selection)) {
    log_warning("{}", history.not_observed());
    return;
  }
  const std::vector<FreeStretch> holes = answer_holes(history, question);
  mention_unobserved(request, history.extent(question.selection));
  if (holes.empty()) log_info("no band stayed free in that time, that wide and for that long");
  if (holes.size() == request.query.limit)
    log_info("these are the best {}; raise --limit for more", holes.size());
  std::string text;
  for (const FreeStretch& hole : holes) text += stretch_json(hole, request.presentation);
  write_out(request.json || holes.empty() ? text : table_text(stretch_table(holes, request.presentation)));
}

void list_emitters(const HistoryRequest& request) {
  const Question question = question_of(request, HistoryReader(request.path));
  std::vector<KnownEmitter> emitters = read_emitters(request.path, question.selection);
  std::erase_if(emitters, [&](const KnownEmitter& emitter) {
    return emitter.bandwidth_hz < request.query.min_width_hz || emitter.on_s < request.query.min_duration_s;
  });
  if (emitters.empty()) log_info("no such emitter is in the history; only a scan with --emissions stores them");
  if (emitters.size() > request.query.limit) {
    log_info("these are the {} of {} that were on for longest; raise --limit for more", request.query.limit,
             emitters.size());
    std::ranges::stable_sort(emitters, std::greater(), &KnownEmitter::on_s);
    emitters.resize(request.query.limit);
    std::ranges::stable_sort(emitters, {}, &KnownEmitter::center_hz);
  }
  write_out(EmissionText{question.plan, request.presentation, request.json}.of(emitters));
}

void list_occupancy(const HistoryRequest& request) {
  const HistoryReader history(request.path);
  const Occupancy occupancy = occupancy_of(request, history, question_of(request, history));
  write_out(request.json ? occupancy_json(occupancy)
                         : table_text(occupancy_summary(occupancy)) + '\n' +
                               table_text(request.hourly ? hourly_table(occupancy) : channel_table(occupancy)));
}

void write_page(const HistoryRequest& request) {
  if (request.output.empty()) throw UsageError("name the page to write, as in -o report.html");
  Outputs({request.path, request.plan}).claim(request.output, OutputKind::page, "--output");
  const HistoryReader history(request.path);
  const Question question = question_of(request, history);
  const Occupancy occupancy = occupancy_of(request, history, question);
  replace_file(request.output, history_page(std::filesystem::path(request.path).filename(),
                                            history.heat_map(occupancy.extent, 960, 420), occupancy,
                                            answer_holes(history, question), request.presentation));
}

/// `names` picks from the options that the commands share.
Command history_command(Command command, const std::shared_ptr<HistoryRequest>& request, std::string_view names,
                        void (*run)(const HistoryRequest&)) {
  const Options all{
      bands_option(request->bands),
      time_option("from", "Start of the time to examine, such as 2026-01-05T22:00",
                  request->selection.from_utc),
      time_option("to", "Its end", request->selection.to_utc),
      number_option("last", "S", "Only the history's last stretch, such as 12h", time_range, request->last_s),
      plan_option(request->plan),
      number_option("raster", "HZ", "Channels of one width, from the band's lower edge", {Unit::hz, 1e-3, 1e12},
                    request->raster_hz),
      number_option("min-width", "HZ", "Only those this wide", {Unit::hz, 0, 1e12},
                    request->query.min_width_hz),
      number_option("min-duration", "S", "Only those this long, such as 8h", {Unit::seconds, 0, 1e9},
                    request->query.min_duration_s),
      count_option("limit", "The most to list", 1, 5000, request->query.limit),
      calibration_option(request->presentation),
      flag_option("hourly", "Show each channel by hour of the day", request->hourly),
      text_option("output", "FILE.html", "The page to write", request->output),
      json_option(request->json)};
  const std::string chosen = fmt::format("band from to last plan {}", names);
  for (const std::string_view name : split(chosen, " ")) command.options.push_back(*find_option(all, name));
  command.arguments = {text_option("db", "DB", "A history from mpsense scan --db", request->path)};
  command.required_arguments = 1;
  command.run = [request, run](const std::stop_token& /*stop*/) { run(*request); };
  return command;
}

Command holes_command() {
  return history_command({"holes", "List the stretches of time and frequency that stayed free, best first",
                          "mpsense holes roof.db --min-width 6M --from 2026-01-05T22:00 --to "
                          "2026-01-06T06:00\nmpsense holes roof.db --last 12h --plan uhf-tv-us --json"},
                         std::make_shared<HistoryRequest>(), "min-width min-duration limit calibration-db json",
                         list_holes);
}

Command emitters_command() {
  const auto request = std::make_shared<HistoryRequest>();
  request->query.limit = 200;
  return history_command({"emitters", "List who transmitted, when and how often",
                          "mpsense emitters roof.db --band 433M:435M --last 12h"},
                         request, "min-width min-duration limit calibration-db json", list_emitters);
}

Command occupancy_command() {
  return history_command({"occupancy", "Say how busy each channel was",
                          "mpsense occupancy roof.db --plan wifi-2.4 --hourly\nmpsense occupancy roof.db "
                          "--band 88M:108M --raster 200k --json"},
                         std::make_shared<HistoryRequest>(), "raster hourly json", list_occupancy);
}

Command report_command() {
  const auto request = std::make_shared<HistoryRequest>();
  request->query.limit = 15;
  return history_command(
      {"report", "Write a history as one HTML page", "mpsense report roof.db -o roof.html --plan fm"}, request,
      "raster min-width min-duration limit calibration-db output", write_page);
}

}  // namespace

std::vector<Command> history_commands() {
  return {holes_command(), emitters_command(), occupancy_command(), report_command()};
}

}  // namespace mpsense
