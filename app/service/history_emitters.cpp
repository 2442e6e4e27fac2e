// The commands that list and name a history's emitters, and say when they sent.
#include "app/options/scan_options.h"
#include "app/service/history_request.h"
#include "core/base/log.h"
#include "core/events/emission_text.h"
#include "core/history/emitter_names.h"
#include "core/history/history_place.h"

namespace mpsense {
namespace {

constexpr size_t usual_emitter_limit = 200;

void list_emitters(const HistoryRequest& request) {
  const auto& [history, question, presentation] = OpenHistory(request);
  std::vector<KnownEmitter> emitters = history.emitters(question.selection);
  std::erase_if(emitters, [&](const KnownEmitter& emitter) {
    return emitter.bandwidth_hz < request.query.min_width_hz || emitter.on_s < request.query.min_duration_s;
  });
  if (emitters.empty()) log_info("no such emitter is in the history; only a scan with --emissions stores them");
  if (emitters.size() > request.query.limit) {
    log_info("these are the {} of {} that have a name or were on for longest; raise --limit for more",
             request.query.limit, emitters.size());
    std::ranges::stable_sort(emitters, std::greater(),
                             [](const KnownEmitter& each) { return std::pair{!each.name.empty(), each.on_s}; });
    emitters.resize(request.query.limit);
    std::ranges::stable_sort(emitters, {}, &KnownEmitter::center_hz);
  }
  request.print(EmissionText{question.plan, presentation, request.json}.of(emitters));
}

void list_emissions(const HistoryRequest& request, const std::string& emitter) {
  const auto& [history, question, presentation] = OpenHistory(request);
  const std::vector<Emission> emissions = history.emissions({question.selection, emitter, request.query.limit});
  if (emissions.empty())
    log_info(
        "no such emission is in the history; only a scan with --emissions, alerts or captures stores them");
  if (emissions.size() == request.query.limit)
    log_info("these are the last {}; raise --limit, or give --to, for earlier ones", emissions.size());
  std::string lines;
  for (const Emission& emission : emissions)
    lines += EmissionText{question.plan, presentation, request.json}.of(emission);
  request.print(lines);
}

struct NameRequest {
  std::string emitter;
  std::string name;
  std::optional<std::string> note;
};

void give_name(const HistoryRequest& request, const NameRequest& naming) {
  if (is_database_url(request.place))
    throw UsageError("name an emitter in its sensor's own history; the name then reaches the fleet's database");
  const KnownEmitter named = name_emitter(request.place, naming.emitter, naming.name, naming.note);
  request.print(EmissionText{{}, {}, request.json}.of(std::vector{named}));
}

}  // namespace

Command emitters_command(const std::shared_ptr<HistoryRequest>& request) {
  request->query.limit = usual_emitter_limit;
  return history_command({"emitters", "List who transmitted, when and how often",
                          "mpsense emitters roof.db --band 433M:435M --last 12h"},
                         request, "min-width min-duration limit calibration-db calibration gain json",
                         list_emitters);
}

Command emissions_command(const std::shared_ptr<HistoryRequest>& request) {
  request->query.limit = usual_emitter_limit;
  const auto emitter = std::make_shared<std::string>();
  return history_command(
      {.name = "emissions",
       .summary = "List when an emitter, or anything in a band, sent",
       .examples = "mpsense emissions roof.db --emitter pager --last 12h",
       .options = {text_option("emitter", "NAME", "Only this emitter, by its name or its id", *emitter)}},
      request, "limit calibration-db calibration gain json",
      [emitter](const HistoryRequest& asked) { list_emissions(asked, *emitter); });
}

Command name_command(const std::shared_ptr<HistoryRequest>& request) {
  const auto naming = std::make_shared<NameRequest>();
  return {.name = "name",
          .summary = "Give an emitter of a history a name and a note",
          .examples = "mpsense name roof.db 3 pager --note 'On the hospital roof'",
          .arguments = {text_option("db", "DB", "A history from mpsense scan --db", request->place),
                        text_option("emitter", "EMITTER", "Its id, or its present name", naming->emitter),
                        text_option("name", "NAME", "Its new name; '' takes the name away", naming->name)},
          .required_arguments = 3,
          .options = {{"note", "TEXT", "What you know of it",
                       [naming](std::string_view text) { naming->note = text; },
                       [naming] { return naming->note.value_or(""); }},
                      json_option(request->json)},
          .run = [request, naming](const std::stop_token& /*stop*/) { give_name(*request, *naming); }};
}

}  // namespace mpsense
