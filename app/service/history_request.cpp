#include "app/service/history_request.h"

#include "app/options/level_options.h"
#include "app/options/scan_options.h"
#include "core/base/log.h"
#include "core/base/resources.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/fleet/open_history.h"
#include "core/history/history_place.h"
#include "core/history/run_facts.h"

namespace mpsense {
namespace {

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

Option sensors_option(std::vector<std::string>& sensors) {
  const auto set = [&sensors](std::string_view text) {
    const std::vector<std::string_view> names = split(text, ";,");
    if (names.empty()) throw UsageError("name a sensor");
    sensors.assign(names.begin(), names.end());
  };
  return {.name = "sensor",
          .value_name = "NAME",
          .help = "Only this sensor of a fleet's database; may be repeated",
          .set = set,
          .get = [&sensors] { return join(sensors, ","); },
          .repeats = true};
}

Question question_of(const HistoryRequest& request, const HistoryReader& history) {
  if (request.bands.size() > 1) throw UsageError("--band: give one band at a time");
  if (!request.plan.empty() && request.raster_hz) throw UsageError("give either --plan or --raster");
  Selection selection = request.selection;
  if (!request.bands.empty()) selection.band = request.bands[0];
  if (request.last_s) selection = history.last(*request.last_s, selection);
  if (selection.from_utc >= selection.to_utc) throw UsageError("--from must be before --to");
  return {selection,
          load_plan(request.plan),
          request.raster_hz,
          request.query,
          request.max_age_s,
          {.threshold = request.threshold, .step_s = request.step_s},
          load_mask(request.mask)};
}

}  // namespace

OpenHistory::OpenHistory(const HistoryRequest& request)
    : history(open_history(request.place, request.sensors)),
      question(question_of(request, history)),
      presentation(calibrated_for(history, question.selection, request.presentation, request.gain_db)) {
  question.survey.presentation = presentation;
  for (const std::string& caution : history.cautions(question.selection)) log_warning("{}", caution);
}

std::vector<std::filesystem::path> inputs_of(const HistoryRequest& request) {
  const AntennaSettings& antenna = request.presentation.asked_antenna;
  return {is_database_url(request.place) ? "" : request.place,
          request.plan,
          request.presentation.table_path,
          request.devices,
          request.mask,
          antenna.factor,
          antenna.gain,
          antenna.cable_loss};
}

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

Command history_command(Command command, const std::shared_ptr<HistoryRequest>& request, std::string_view names,
                        std::function<void(const HistoryRequest&)> run) {
  const Options all{
      bands_option(request->bands),
      time_option("from", "Start of the time to examine, such as 2026-01-05T22:00",
                  request->selection.from_utc),
      time_option("to", "Its end", request->selection.to_utc),
      number_option("last", "S", "Only the history's last stretch, such as 12h", time_range, request->last_s),
      number_option("max-age", "S", "Refuse an answer that is older than this, such as 30s", time_range,
                    request->max_age_s),
      plan_option(request->plan),
      number_option("raster", "HZ", "Channels of one width, from the band's lower edge", {Unit::hz, 1e-3, 1e12},
                    request->raster_hz),
      number_option("min-width", "HZ", "Only those this wide", {Unit::hz, 0, 1e12},
                    request->query.min_width_hz),
      number_option("min-duration", "S", "Only those this long, such as 8h", {Unit::seconds, 0, 1e9},
                    request->query.min_duration_s),
      count_option("limit", "The most to list", 1, 5000, request->query.limit),
      sensors_option(request->sensors),
      calibration_option(request->presentation),
      calibration_table_option(request->presentation),
      number_option("gain", "DB", "For --calibration, the gain of runs that do not state theirs",
                    {Unit::plain, -100, 200}, request->gain_db),
      text_option("devices", "FILE", "A TOML file of devices, for which to make a coordination sheet",
                  request->devices),
      level_option("threshold", "Count only signals that reach this power", request->threshold),
      number_option("step", "S", "Give each channel's occupancy in steps of this time, such as 15m", time_range,
                    request->step_s),
      text_option("mask", "FILE", "A limit line, in CSV, against which to hold the signals", request->mask),
      text_option("csv", "FILE", "Write a row for each channel, or for each of its steps; - is standard output",
                  request->csv),
      flag_option("hourly", "Show each channel by hour of the day", request->hourly),
      text_option("output", "FILE.html", "The page to write", request->output),
      json_option(request->json)};
  const std::string chosen = fmt::format("band from to last sensor plan {}", names);
  Options shared;
  for (const std::string_view name : split(chosen, " ")) shared.push_back(*find_option(all, name));
  if (find_option(shared, "calibration") != nullptr)
    std::ranges::move(antenna_options(request->presentation.asked_antenna), std::back_inserter(shared));
  command.options.insert(command.options.begin(), shared.begin(), shared.end());
  command.arguments = {text_option(
      "db", "DB", "A history from mpsense scan --db, or the postgresql:// URL of a fleet's", request->place)};
  command.required_arguments = 1;
  command.run = [request, run = std::move(run)](const std::stop_token& /*stop*/) { run(*request); };
  return command;
}

}  // namespace mpsense
