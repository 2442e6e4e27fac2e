#include "gui/views/headline.h"

#include "core/availability/best_hole.h"
#include "core/base/units.h"
#include "gui/levels.h"
#include "gui/theme.h"
#include "gui/views/band_rows.h"

namespace mpsense {
namespace {

std::string no_hole_text(const Headline::Facts& facts) {
  if (facts.report == nullptr) return "Nothing observed yet";
  if (facts.offer && !facts.offer->band) return "No hole is offered: " + facts.offer->refusal;
  if (!facts.offer && !facts.holes.empty()) return "No hole is offered: an emitter is expected back in each";
  if (facts.report->unknown.empty()) return "No hole";
  const Unknown widest =
      std::ranges::max(facts.report->unknown, {}, [](const Unknown& each) { return each.band.width_hz(); });
  return fmt::format("No hole: {}", explain(widest.reason));
}

/// The part of a hole that is the best, with that hole's proof.
std::optional<FreeStretch> best_stretch(const Headline::Facts& facts) {
  if (facts.report == nullptr || (facts.offer && !facts.offer->band)) return {};
  std::vector<FreeBand> free;
  for (const TrackedHole& hole : facts.holes) {
    const FreeStretch& stretch = hole.stretch;
    free.push_back(facts.offer ? FreeBand{stretch.band.intersect(*facts.offer->band), facts.offer->free_s}
                               : FreeBand{stretch.band, stretch.duration_s});
  }
  const std::optional<BestHole> best = best_hole(free, facts.emitters, facts.report->utc);
  if (!best) return {};
  FreeStretch stretch = facts.holes[best->index].stretch;
  stretch.band = best->band;
  stretch.duration_s = free[best->index].free_s;
  return stretch;
}

}  // namespace

Headline::Headline() {
  setObjectName("headline");
  setTextFormat(Qt::PlainText);
  QFont large = font();
  large.setBold(true);
  large.setPointSizeF(large.pointSizeF() * 1.1);
  setFont(large);
  setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  setTextInteractionFlags(Qt::TextSelectableByMouse);
}

void Headline::show_facts(const Facts& facts) {
  const std::string prefix = facts.stale.empty() ? "" : facts.stale + ". ";
  std::string text = prefix + no_hole_text(facts);
  std::string more;
  if (const std::optional<FreeStretch> best = best_stretch(facts)) {
    const FrequencyColumn column(facts.report->span,
                                 std::max(facts.report->bin_hz, best->band.width_hz() / 100));
    const std::string watched = watched_text(best->coverage);
    text =
        fmt::format("{}{}: {} to {} {}, {} wide, free for {}{}, nothing above {}", prefix,
                    prefix.empty() ? "Best hole" : "Last best hole", column(best->band.lo_hz),
                    column(best->band.hi_hz), column.unit(), format_hz(best->band.width_hz(), 3),
                    format_seconds(best->duration_s), watched.empty() ? "" : " (watched " + watched + " of it)",
                    shown_level(best->sensitivity_dbfs, best->band, facts.presentation));
    const std::string ruled_out =
        ruled_out_text(best->wideband_snr_db, best->signatures, best->signatures_age_s);
    if (!ruled_out.empty()) more += ". Ruled out, by SNR: " + ruled_out;
    if (best->shortest_burst_s)
      more += ". A burst of " + format_seconds(*best->shortest_burst_s) + " would have been seen";
  }
  setText(qstring(text));
  setToolTip("<p>" + qstring(text + more).toHtmlEscaped());
}

}  // namespace mpsense
