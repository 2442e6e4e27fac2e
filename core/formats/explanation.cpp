#include "core/formats/explanation.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/report_json.h"

namespace mpsense {
namespace {

State listed_state(const Report& report, double hz) {
  const auto holds = [&](const auto& item) { return item.band.contains(hz); };
  if (std::ranges::any_of(report.occupied, holds)) return State::occupied;
  if (std::ranges::any_of(report.holes, holds)) return State::hole;
  const auto unknown = std::ranges::find_if(report.unknown, holds);
  return unknown == report.unknown.end() ? State::no_samples : unknown->reason;
}

/// The energy's figures differ from bin to bin, so a report keeps them in its spectrum.
std::vector<FindingFigure> energy_figures(const Report& report, double hz) {
  for (const Survey& survey : report.surveys) {
    const double place = std::round((hz - survey.first_hz) / survey.bin_hz);
    if (place < 0 || place > double(survey.bins.size())) continue;
    const Bin& bin = survey.bins[std::min(size_t(place), survey.bins.size() - 1)];
    if (!(bin.floor > 0)) break;
    return {{"power_dbfs", to_db(bin.mean)},
            {"floor_dbfs", to_db(bin.floor)},
            {"threshold_dbfs", to_db(bin.threshold)},
            {"sensitivity_dbfs", to_db(bin.sensitivity)}};
  }
  return {};
}

std::string without_unit(std::string_view name) {
  return std::string(name.substr(0, name.rfind('_')));
}

}  // namespace

Explanation explanation_of(const Report& report, double hz) {
  Explanation explanation{hz, listed_state(report, hz)};
  std::vector<Finding>& findings = explanation.findings;
  std::ranges::copy_if(report.findings, std::back_inserter(findings),
                       [&](const Finding& finding) { return finding.band.contains(hz); });
  // A proof says nothing more where the same witness found a signal.
  for (const Finding& signal : std::vector(findings)) {
    if (signal.says.claim != Claim::signal) continue;
    std::erase_if(findings, [&](const Finding& other) {
      return other.says.claim == Claim::proof && other.says.check == signal.says.check &&
             other.tuning_hz == signal.tuning_hz;
    });
  }
  std::ranges::stable_sort(findings, {}, [](const Finding& finding) { return finding.says.claim; });
  const auto energy = std::ranges::find_if(findings, [&](const Finding& finding) {
    return finding.says.check == "energy" &&
           (finding.says.claim == Claim::proof || explanation.verdict != State::hole);
  });
  if (energy != findings.end()) energy->figures = energy_figures(report, hz);
  return explanation;
}

std::string verdict_text(const Explanation& explanation) {
  const std::string hz = format_hz(explanation.hz);
  if (explanation.verdict == State::hole) return hz + " is in a hole";
  if (explanation.verdict == State::occupied) return hz + " is occupied";
  const std::string_view why = explain(explanation.verdict);
  return fmt::format("{} is unknown: {}", hz, why.substr(0, why.find("; see --explain")));
}

std::string_view claim_name(Claim claim) {
  constexpr std::array<std::string_view, 5> names{"signal", "objection", "blindness", "proof", "note"};
  return names.at(size_t(claim));
}

std::string finding_text(const Finding& finding, const Report& report, double hz,
                         const Presentation& presentation) {
  std::vector<std::string> parts;
  if (!finding.standard.empty())
    parts.push_back(fmt::format("{} in {}", printable(finding.standard), format_band(finding.band)));
  for (const auto& [name, value] : finding.figures) {
    std::string words = without_unit(name);
    std::ranges::replace(words, '_', ' ');
    if (name.ends_with("_dbfs")) {
      parts.push_back(
          fmt::format("{} {:.1f} {}", words, value + presentation.offset_db(hz), presentation.unit()));
    } else if (name.ends_with("_db")) {
      parts.push_back(fmt::format("{} {:.1f} dB", words, value));
    } else if (name.ends_with("_s")) {
      parts.push_back(fmt::format("{} {}", words, format_seconds(value)));
    } else {
      parts.push_back(fmt::format("{} {:.0f}%", words, 100 * value));
    }
  }
  const bool hops = report.revisit_s > 0 && finding.tuning_hz;
  return fmt::format("{}{}{}", hops ? fmt::format("tuned to {}, ", format_hz(*finding.tuning_hz)) : "",
                     finding.says.words, parts.empty() ? "" : " (" + join(parts, ", ") + ')');
}

Json explanation_object(const Report& report, double hz, const Presentation& presentation) {
  const Explanation explanation = explanation_of(report, hz);
  const bool known = explanation.verdict == State::hole || explanation.verdict == State::occupied;
  Json line = json_line("explanation");
  line["time"] = format_utc(report.utc);
  line["offset_s"] = report.offset_s;
  line["hz"] = hz;
  line["verdict"] = known ? state_name(explanation.verdict) : "unknown";
  if (!known) line["reason"] = state_name(explanation.verdict);
  line["findings"] = Json::array();
  for (const Finding& finding : explanation.findings) {
    const Testimony& says = finding.says;
    Json object{{"check", says.check}, {"claim", claim_name(says.claim)}, {"says", says.words}};
    if (says.reason) object["reason"] = state_name(*says.reason);
    object.update(band_json(finding.band));
    if (finding.tuning_hz) object["tuning_hz"] = *finding.tuning_hz;
    if (!finding.standard.empty()) object["standard"] = finding.standard;
    for (const auto& [name, value] : finding.figures) {
      if (name.ends_with("_dbfs")) {
        add_level(object, without_unit(name), value, hz, presentation);
      } else {
        object[std::string(name)] = rounded(value, name.ends_with("_db") ? 2 : 6);
      }
    }
    line["findings"].push_back(std::move(object));
  }
  return line;
}

std::string explanation_json(const Report& report, double hz, const Presentation& presentation) {
  return dump(explanation_object(report, hz, presentation)) + '\n';
}

std::string explanation_text(const Report& report, double hz, const Presentation& presentation) {
  const Explanation explanation = explanation_of(report, hz);
  std::string text = "  " + verdict_text(explanation) + '\n';
  for (const Finding& finding : explanation.findings) {
    text += fmt::format("    {:<11}{:<10}{}\n", finding.says.check, claim_name(finding.says.claim),
                        finding_text(finding, report, hz, presentation));
  }
  return text;
}

}  // namespace mpsense
