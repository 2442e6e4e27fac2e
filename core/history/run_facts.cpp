#include "core/history/run_facts.h"

#include <set>

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/level_table.h"

namespace mpsense {
namespace {

RunFacts facts_of_run(const RunInfo& run) {
  Json settings;
  try {
    settings = parse_json(run.settings, "a run's settings");
  } catch (const Error& error) {
    log_warning("{}", error.what());
  }
  const auto text = [&](const char* key) {
    return settings.contains(key) && settings[key].is_string() ? settings[key].get<std::string>() : "";
  };
  RunFacts facts{.receiver = text("receiver").empty() ? run.source : text("receiver"),
                 .gain_db = to_number(text(text("receiver-gain").empty() ? "gain" : "receiver-gain")),
                 .antenna = text("antenna"),
                 .site = text("site"),
                 .sensor = run.sensor,
                 .own_dbm_offset_db = to_number(text("own-dbm-offset"))};
  for (const char* option : {"calibration", "calibration-db"}) {
    if (!text(option).empty()) facts.calibration = fmt::format("--{} {}", option, text(option));
  }
  return facts;
}

}  // namespace

std::vector<RunFacts> run_facts(const HistoryReader& history, const Selection& selection) {
  std::vector<RunFacts> all;
  for (const RunInfo& run : history.runs(selection)) {
    RunFacts facts = facts_of_run(run);
    if (std::ranges::find(all, facts) == all.end()) all.push_back(std::move(facts));
  }
  return all;
}

Presentation calibrated_for(const HistoryReader& history, const Selection& selection, Presentation presentation,
                            std::optional<double> gain_db) {
  if (presentation.table_path.empty() && !presentation.calibration_db) {
    std::set<std::optional<double>> offsets_db;
    for (const RunFacts& run : run_facts(history, selection)) offsets_db.insert(run.own_dbm_offset_db);
    if (offsets_db.size() == 1 && *offsets_db.begin())
      presentation.curve = {{0, offsets_db.begin()->value_or(0)}};
    return presentation;
  }
  std::set<std::optional<double>> gains;
  for (const RunFacts& run : run_facts(history, selection)) gains.insert(run.gain_db ? run.gain_db : gain_db);
  if (gains.size() > 1) {
    std::vector<std::string> each;
    each.reserve(gains.size());
    for (const auto& gain : gains) each.push_back(gain ? fmt::format("{:g} dB", *gain) : "unknown");
    const std::string problem = fmt::format(
        "{}: its runs had different gains ({}), and one calibration cannot fit them all; choose among "
        "them with --from and --to, or in a fleet with --sensor",
        history.name(), join(each, ", "));
    if (!presentation.table_path.empty()) throw Error("{}", problem);
    log_warning("{}", problem);
  }
  if (const std::optional<Selection> extent = history.find_extent(selection))
    load_level_table(presentation, gains.empty() ? gain_db : *gains.begin(), extent->band);
  return presentation;
}

}  // namespace mpsense
