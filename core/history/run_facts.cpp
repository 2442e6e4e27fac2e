#include "core/history/run_facts.h"

#include <set>

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/level_table.h"
#include "core/model/stored_levels.h"

namespace mpsense {
namespace {

std::optional<Position> position_in(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, ",");
  if (parts.size() < 2 || !to_number(parts[0]) || !to_number(parts[1])) return {};
  return Position{*to_number(parts[0]), *to_number(parts[1]),
                  parts.size() > 2 ? to_number(parts[2]) : std::nullopt};
}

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
  try {
    if (settings.contains("levels")) facts.levels = read_stored_levels(settings["levels"]);
  } catch (const Error& error) {
    log_warning("a run's calibration and antenna are not used, since {}", error.what());
  }
  // Runs of earlier releases kept only their options.
  if (!settings.contains("levels")) facts.levels.calibration_db = to_number(text("calibration-db"));
  if (facts.own_dbm_offset_db && !facts.levels.calibrated())
    facts.levels.curve = {{0, *facts.own_dbm_offset_db}};
  if (settings.contains("rbw-hz") && settings["rbw-hz"].is_number()) facts.levels.rbw_hz = settings["rbw-hz"];
  facts.position = position_in(text("position"));
  return facts;
}

/// What the runs agree on. It warns of what they do not, unless the user has said it.
Presentation levels_of_runs(const std::vector<RunFacts>& runs, Band band, const Presentation& asked,
                            const std::string& name) {
  const AntennaSettings& antenna = asked.asked_antenna;
  std::vector<Presentation> all;
  for (const RunFacts& run : runs) {
    Presentation& levels = all.emplace_back(run.levels);
    if (!asked.table_path.empty() || asked.calibration_db) levels = {.antenna = run.levels.antenna};
    if (!antenna.factor.empty() || !antenna.gain.empty()) levels.antenna.factor.clear();
    if (!antenna.cable_loss.empty()) levels.antenna.cable_loss.clear();
  }
  std::vector<std::string> disputed;
  Presentation common = common_levels(all, band, disputed);
  // Without the cable's loss, a limit in dBm would claim too much.
  if (std::ranges::count(disputed, "cable loss") > 0) common = {};
  if (!disputed.empty()) {
    log_warning(
        "{}: its runs differ in their {}, so what rests on that is not shown; choose among them with --from "
        "and --to, or in a fleet with --sensor",
        name, join(disputed, " and "));
  }
  return common;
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
  const std::optional<Selection> extent = history.find_extent(selection);
  if (!extent) return presentation;
  const std::vector<RunFacts> runs = run_facts(history, selection);
  const bool given = !presentation.table_path.empty() || presentation.calibration_db;
  std::set<std::optional<double>> gains;
  for (const RunFacts& run : runs) gains.insert(run.gain_db ? run.gain_db : gain_db);
  if (given && gains.size() > 1) {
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
  const Presentation stored = levels_of_runs(runs, extent->band, presentation, history.name());
  load_level_table(presentation, gains.empty() ? gain_db : *gains.begin(), extent->band, stored);
  presentation.rbw_hz = 0;
  for (const RunFacts& run : runs) presentation.rbw_hz = std::max(presentation.rbw_hz, run.levels.rbw_hz);
  return presentation;
}

}  // namespace mpsense
