#include "app/service/history_commands.h"

#include "app/service/history_exports.h"
#include "app/service/outputs.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/local_time.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/history/ages.h"
#include "core/history/history_place.h"
#include "core/history/history_text.h"
#include "core/planning/infringement_text.h"
#include "core/planning/page/findings.h"
#include "core/planning/page/history_page.h"

namespace mpsense {
namespace {

Occupancy occupancy_of(const HistoryRequest& request, const HistoryReader& history, const Question& question) {
  Occupancy occupancy = answer_occupancy(history, question);
  mention_unobserved(request, occupancy.extent);
  for (const std::string& caution : occupancy.cautions) log_warning("{}", caution);
  if (occupancy.channels.empty()) {
    log_warning("the channels of {} were not observed; none lies in the history's band", request.plan);
  } else if (request.bands.empty() && question.plan.size() > occupancy.channels.size()) {
    log_info("{} of the plan's channels lie outside the history's band, and were not observed",
             question.plan.size() - occupancy.channels.size());
  }
  return occupancy;
}

void list_holes(const HistoryRequest& request) {
  const auto& [history, question, presentation] = OpenHistory(request);
  if (!question.max_age_s && !history.observed(question.selection)) {
    log_warning("{}", history.not_observed());
    return;
  }
  const std::vector<FreeStretch> holes = answer_holes(history, question);
  mention_unobserved(request, history.extent(question.selection));
  if (holes.empty())
    log_info("no band stayed free in that time, that wide and for that long{}",
             question.max_age_s ? ", until within --max-age" : "");
  if (holes.size() == request.query.limit)
    log_info("the list ends at --limit {}; raise that for more", holes.size());
  std::string text;
  for (const FreeStretch& hole : holes) text += stretch_json(hole, presentation);
  request.print(
      request.json || holes.empty() ? text : table_text(stretch_table(holes, presentation, history.now_utc())));
}

void list_occupancy(const HistoryRequest& request) {
  if (request.hourly && request.step_s) throw UsageError("give either --hourly or --step");
  if (request.csv == "-" && request.json)
    throw UsageError("--csv - and --json would both use standard output; give --csv a file");
  if (!request.csv.empty()) Outputs(inputs_of(request)).claim(request.csv, OutputKind::table, "--csv");
  const OpenHistory opened(request);
  const Occupancy occupancy = occupancy_of(request, opened.history, opened.question);
  if (!request.csv.empty() && request.csv != "-") replace_file(request.csv, occupancy_csv(occupancy));
  if (request.json || request.csv == "-") {
    request.print(request.json ? occupancy_json(occupancy) : occupancy_csv(occupancy));
    return;
  }
  Table summary = occupancy_summary(occupancy);
  summary.insert(summary.begin() + 1, {"As of", age_text(occupancy.extent.to_utc, opened.history.now_utc())});
  request.print(table_text(summary) + '\n' +
                table_text(request.hourly ? hourly_table(occupancy) : channel_table(occupancy)) +
                (request.step_s && request.csv.empty() ? '\n' + table_text(step_table(occupancy)) : ""));
}

void list_infringements(const HistoryRequest& request) {
  const auto& [history, question, presentation] = OpenHistory(request);
  const Infringements found = find_infringements(history, question);
  if (!found.line && !found.lists_licensees)
    throw UsageError("there is nothing to check; give --mask, or a --plan that has the column `licensee`");
  if (request.threshold && !found.lists_licensees)
    log_warning("--threshold has no effect without a plan that lists licensees");
  const Selection extent = history.extent(question.selection);
  mention_unobserved(request, extent);
  for (const std::string& caution : found.cautions) log_warning("{}", caution);
  if (request.json) {
    request.print(infringements_json(found, presentation));
    return;
  }
  std::string text =
      fmt::format("{}, from {}. Times are in {}.\n", format_band(extent.band),
                  local_span(extent.from_utc, extent.to_utc), zone_name(extent.from_utc, extent.to_utc));
  const auto add = [&](const std::string& summary, const Table& table) {
    text += fmt::format("\n{}\n{}", printable(summary), table.size() > 1 ? table_text(table) : "");
  };
  if (found.line) add(exceedance_summary(found), exceedance_table(found.exceedances, *found.line));
  if (found.lists_licensees) add(unlicensed_summary(found), unlicensed_table(found.unlicensed, presentation));
  request.print(text);
}

Command holes_command(const std::shared_ptr<HistoryRequest>& request) {
  return history_command({"holes", "List the stretches of time and frequency that stayed free, best first",
                          "mpsense holes roof.db --min-width 6M --from 2026-01-05T22:00 --to "
                          "2026-01-06T06:00\nmpsense holes roof.db --last 12h --plan uhf-tv-us --json"},
                         request, "max-age min-width min-duration limit calibration-db calibration gain json",
                         list_holes);
}

Command occupancy_command(const std::shared_ptr<HistoryRequest>& request) {
  return history_command(
      {"occupancy", "Say how busy each channel was",
       "mpsense occupancy roof.db --plan wifi-2.4 --hourly\nmpsense occupancy roof.db "
       "--band 88M:108M --raster 200k --json\nmpsense occupancy roof.db --raster 25k --threshold -95dBm --step "
       "15m --csv survey.csv"},
      request, "max-age raster threshold step hourly csv calibration-db calibration gain json", list_occupancy);
}

Command infringements_command(const std::shared_ptr<HistoryRequest>& request) {
  return history_command({"infringements", "List the signals that exceeded a mask, or had no licence",
                          "mpsense infringements roof.db --mask limits.csv --plan licences.csv"},
                         request, "mask threshold calibration-db calibration gain json", list_infringements);
}

Command report_command(const std::shared_ptr<HistoryRequest>& request) {
  request->query.limit = holes_on_a_page;
  return history_command(
      {"report", "Write what was free, busy, new and unseen as one HTML page",
       "mpsense report roof.db -o roof.html --plan fm"},
      request,
      "raster threshold step mask min-width min-duration limit calibration-db calibration gain devices output",
      write_page);
}

}  // namespace

void write_survey(const HistoryRequest& request) {
  Outputs(inputs_of(request)).claim(request.output, OutputKind::table, "--output");
  const OpenHistory opened(request);
  replace_file(request.output, occupancy_csv(occupancy_of(request, opened.history, opened.question)));
}

void write_page(const HistoryRequest& request) {
  if (request.output.empty()) throw UsageError("name the page to write, as in -o report.html");
  Outputs(inputs_of(request)).claim(request.output, OutputKind::page, "--output");
  const std::string extension = lower(std::filesystem::path(request.output).extension().string());
  if (std::ranges::count(split(".pdf .ps .png .jpg .jpeg .svg .doc .docx .odt .rtf .xls .xlsx .csv .json", " "),
                         extension) > 0) {
    throw UsageError(
        "{}: the report is an HTML page, not a {} file; write {}, and print that from a browser to get a PDF",
        request.output, extension, std::filesystem::path(request.output).replace_extension(".html").string());
  }
  const std::optional<DeviceList> devices =
      request.devices.empty() ? std::nullopt : std::optional(read_device_list(request.devices));
  auto [history, question, presentation] = OpenHistory(request);
  question.survey.charted = true;
  PageFindings findings = gather_findings(history, question, occupancy_of(request, history, question));
  if (!is_database_url(request.place)) findings.name = std::filesystem::path(request.place).filename();
  if (devices) findings.sheet = coordinate(history, question, *devices);
  replace_file(request.output, history_page(findings, presentation));
}

std::vector<Command> history_commands(const std::function<void(std::string_view)>& print) {
  std::vector<Command> commands;
  for (const auto make : {holes_command, emitters_command, emissions_command, name_command, occupancy_command,
                          infringements_command, channels_command, export_command, report_command})
    commands.push_back(make(std::make_shared<HistoryRequest>(HistoryRequest{.print = print})));
  return commands;
}

}  // namespace mpsense
