#include "core/planning/page/hole_section.h"

#include <fmt/format.h>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/report_table.h"
#include "core/history/history_text.h"
#include "core/planning/page/page_words.h"

namespace mpsense {
namespace {

/// An SNR as a comparison of powers, rounded so that it claims no more than was shown.
std::string against_noise(double snr_db) {
  const double ratio = from_db(snr_db);
  if (ratio > 1) return fmt::format("{:.0f} times as strong as the receiver's own noise", std::ceil(ratio));
  if (ratio > 0.5) return "as strong as the receiver's own noise";
  return fmt::format("{:.0f} times weaker than the receiver's own noise", std::floor(1 / ratio));
}

/// What would have been found in every one of the holes.
std::string plain_proof(const PageFindings& findings, const Presentation& presentation) {
  Proof all = findings.holes.front();
  for (const FreeStretch& hole : findings.holes) all.weaken_to(hole);
  const FreeStretch& deafest = *std::ranges::max_element(findings.holes, {}, [&](const FreeStretch& hole) {
    return hole.sensitivity_dbfs + presentation.offset_db(hole.band);
  });
  std::vector<std::string> points{fmt::format(
      "A steady, narrow transmitter would have been found if it reached the receiver at {} or more.",
      format_level(deafest.sensitivity_dbfs, deafest.band, presentation))};
  points.push_back(all.wideband_snr_db
                       ? fmt::format("A wide signal, such as a data link, would have been found if it was {}.",
                                     against_noise(*all.wideband_snr_db))
                       : "A wide signal that looks like noise is not ruled out in all of them.");
  const std::span<const RuledOut> standards = all.signatures;
  if (!standards.empty()) {
    std::vector<std::string> names(standards.size());
    std::ranges::transform(standards, names.begin(), &RuledOut::standard);
    points.push_back(fmt::format(
        "These known kinds of signal were searched for, and would have been found nine times in ten "
        "if they were {}: {}.",
        against_noise(std::ranges::max(standards, {}, &RuledOut::snr_db).snr_db), join(names, ", ")));
  }
  points.push_back(all.shortest_burst_s ? fmt::format("A transmission shorter than {} may have been missed.",
                                                      format_seconds(*all.shortest_burst_s))
                                        : "A brief transmission may have been missed.");
  points.emplace_back(
      "Anything weaker may be there, and so may a transmitter that was switched off or is screened from this "
      "antenna. A hole is no permission to send.");
  std::string html = "<ul style=\"max-width:54em;margin:.4em 0\">";
  for (const std::string& point : points) html += fmt::format("<li>{}</li>\n", escape_html(point));
  return html + "</ul>";
}

}  // namespace

std::string holes_html(const PageFindings& findings, const Presentation& presentation) {
  constexpr std::string_view meaning = "A hole is a band that was seen to be free without a break.";
  if (findings.holes.empty()) return fmt::format("<p>{} There were none.</p>", meaning);
  Table table{{"Band", "Width", "From", "Free for", "Nothing above", "Bursts from", "Ruled out at an SNR of"}};
  for (const FreeStretch& hole : findings.holes) {
    table.push_back({edge_text(hole.band.lo_hz, hole.band) + " to " + edge_text(hole.band.hi_hz, hole.band),
                     format_hz(hole.band.width_hz(), 3), local_stamp(hole.start_utc),
                     format_seconds(hole.duration_s),
                     format_level(hole.sensitivity_dbfs, hole.band, presentation),
                     hole.shortest_burst_s ? format_seconds(*hole.shortest_burst_s) : "",
                     ruled_out_text(hole.wideband_snr_db, hole.signatures, hole.signatures_age_s)});
  }
  drop_empty_columns(table);
  return fmt::format(
      "<p>{} No receiver can prove that a band is empty, so this is what those below rule out:</p>{}{}"
      "<p class=\"note\">These are the largest holes, by width times duration. The level is that of the "
      "weakest steady tone "
      "that would have shown; a signal wider than the RBW must be stronger. An SNR compares a signal with the "
      "noise in its own "
      "bandwidth.</p>\n",
      meaning, plain_proof(findings, presentation), table_html(table));
}

}  // namespace mpsense
