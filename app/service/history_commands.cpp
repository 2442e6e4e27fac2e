#include "app/service/history_commands.h"

#include "app/service/history_exports.h"
#include "app/service/outputs.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/history/ages.h"
#include "core/history/history_place.h"
#include "core/history/history_text.h"
#include "core/planning/page/findings.h"
#include "core/planning/page/history_page.h"

namespace mpsense {
namespace {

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
  const OpenHistory opened(request);
  const Occupancy occupancy = occupancy_of(request, opened.history, opened.question);
  Table summary = occupancy_summary(occupancy);
  summary.insert(summary.begin() + 1, {"As of", age_text(occupancy.extent.to_utc, opened.history.now_utc())});
  request.print(request.json
                    ? occupancy_json(occupancy)
                    : table_text(summary) + '\n' +
                          table_text(request.hourly ? hourly_table(occupancy) : channel_table(occupancy)));
}

Command holes_command(const std::shared_ptr<HistoryRequest>& request) {
  return history_command({"holes", "List the stretches of time and frequency that stayed free, best first",
                          "mpsense holes roof.db --min-width 6M --from 2026-01-05T22:00 --to "
                          "2026-01-06T06:00\nmpsense holes roof.db --last 12h --plan uhf-tv-us --json"},
                         request, "max-age min-width min-duration limit calibration-db calibration gain json",
                         list_holes);
}

Command occupancy_command(const std::shared_ptr<HistoryRequest>& request) {
  return history_command({"occupancy", "Say how busy each channel was",
                          "mpsense occupancy roof.db --plan wifi-2.4 --hourly\nmpsense occupancy roof.db "
                          "--band 88M:108M --raster 200k --json"},
                         request, "max-age raster hourly json", list_occupancy);
}

Command report_command(const std::shared_ptr<HistoryRequest>& request) {
  request->query.limit = holes_on_a_page;
  return history_command({"report", "Write what was free, busy, new and unseen as one HTML page",
                          "mpsense report roof.db -o roof.html --plan fm"},
                         request,
                         "raster min-width min-duration limit calibration-db calibration gain devices output",
                         write_page);
}

}  // namespace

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
  const auto& [history, question, presentation] = OpenHistory(request);
  PageFindings findings = gather_findings(history, question, occupancy_of(request, history, question));
  if (!is_database_url(request.place)) findings.name = std::filesystem::path(request.place).filename();
  if (devices) findings.sheet = coordinate(history, question, *devices);
  replace_file(request.output, history_page(findings, presentation));
}

std::vector<Command> history_commands(const std::function<void(std::string_view)>& print) {
  std::vector<Command> commands;
  for (const auto make : {holes_command, emitters_command, emissions_command, name_command, occupancy_command,
                          channels_command, export_command, report_command})
    commands.push_back(make(std::make_shared<HistoryRequest>(HistoryRequest{.print = print})));
  return commands;
}

}  // namespace mpsense
