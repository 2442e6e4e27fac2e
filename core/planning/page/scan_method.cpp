#include "core/planning/page/scan_method.h"

#include <set>

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

Json settings_of(const RunInfo& run) {
  try {
    return parse_json(run.settings, "a run's settings");
  } catch (const Error&) {
    return {};  // run_facts() warns of it.
  }
}

std::string threshold_words(const Json& settings) {
  const auto text = [&](const char* key) {
    return settings.contains(key) && settings[key].is_string() ? settings[key].get<std::string>() : "";
  };
  if (const std::string level = text("threshold"); !level.empty())
    return fmt::format("fixed, at {}{} in each bin", level, to_number(level) ? " dBFS" : "");
  const std::optional<double> pfa = to_number(text("pfa"));
  if (!pfa || *pfa <= 0) return "not stated";
  const std::string reference = text("noise-reference");
  return fmt::format("just above {}, so that noise alone passes for a signal in about 1 report of {:.6g}",
                     reference.empty() ? "the noise floor, which it follows" : "the noise of " + reference,
                     1 / *pfa);
}

}  // namespace

ScanMethod method_of(const HistoryReader& history, const Selection& extent) {
  ScanMethod method;
  std::set<double> rbws_hz;
  std::set<std::string> thresholds;
  for (const RunInfo& run : history.runs(extent)) {
    const Json settings = settings_of(run);
    const auto number = [&](const char* key) {
      return settings.contains(key) && settings[key].is_number() ? settings[key].get<double>() : 0;
    };
    rbws_hz.insert(number("rbw-hz"));
    method.revisit_s = std::max(method.revisit_s, number("revisit-s"));
    thresholds.insert(threshold_words(settings));
  }
  if (!rbws_hz.contains(0)) method.rbws_hz.assign(rbws_hz.begin(), rbws_hz.end());
  method.thresholds.assign(thresholds.begin(), thresholds.end());
  const auto note_bin = [&](const Report& heading) {
    method.bin_hz = std::max(method.bin_hz, heading.bin_hz);
    return false;
  };
  history.each_record(extent, note_bin, [](const ReportRecord& /*none*/) {});
  return method;
}

}  // namespace mpsense
