#include "gui/views/explanation_view.h"

#include <QScrollBar>
#include <cmath>

#include "core/base/units.h"
#include "core/formats/explanation.h"
#include "core/formats/report_table.h"
#include "gui/plots/columns.h"
#include "gui/theme.h"

namespace mpsense {
namespace {

QString as_html(std::string_view text) {
  return qstring(text).toHtmlEscaped();
}

QString in_colour(const QString& html, const QColor& colour) {
  return "<span style='color:" + colour.name() + "'>" + html + "</span>";
}

QString why_row(const QString& heading, const QString& html) {
  return "<tr><td style='white-space:nowrap; padding-right:8px'>" + heading + "</td><td>" + html + "</td></tr>";
}

/// What the report's lists say of the signal or the hole that lies at a frequency.
QString listed_rows(const Report& report, double hz, const Presentation& presentation) {
  QString rows;
  const auto add = [&](const char* heading, const std::string& text) {
    if (!text.empty()) rows += why_row(heading, as_html(text));
  };
  for (const Signal& signal : report.occupied) {
    if (!signal.band.contains(hz)) continue;
    add("carries", cells_text(signal.cells));
    for (const PulseTrain& train : signal.pulses) add("train", train_text(train, presentation));
  }
  for (const Hole& hole : report.holes) {
    if (!hole.band.contains(hz)) continue;
    add("ruled out", ruled_out_text(hole.wideband_snr_db, hole.signatures, hole.signatures_age_s));
    if (hole.shortest_burst_s)
      add("bursts", "one of " + format_seconds(*hole.shortest_burst_s) + " would have shown");
  }
  return rows;
}

}  // namespace

ExplanationView::ExplanationView() : text_(new QTextBrowser) {
  text_->setObjectName("explanation");
  addTab(text_, "Why");
  setDocumentMode(true);
  setTabsClosable(true);
  connect(this, &QTabWidget::tabCloseRequested, this, [this] {
    hz_.reset();
    hide();
  });
  hide();
}

void ExplanationView::choose(double hz) {
  hz_ = hz;
  show();
}

void ExplanationView::show_report(const Report& report, const Presentation& presentation) {
  if (!hz_) return;
  const Explanation explanation = explanation_of(report, round_hz(*hz_, report.bin_hz));
  const Ink ink = ink_for(palette());
  const std::array claim_colours{ink.occupied, ink.threshold, ink.unknown, ink.hole, ink.unknown};
  const State verdict = explanation.verdict;
  const QColor colour =
      verdict == State::hole ? ink.hole : (verdict == State::occupied ? ink.occupied : ink.text);
  QString html = "<b>" + in_colour(as_html(verdict_text(explanation)), colour) + "</b><table cellspacing=2>" +
                 listed_rows(report, explanation.hz, presentation);
  for (const Finding& finding : explanation.findings) {
    const Claim claim = finding.says.claim;
    html += why_row(as_html(finding.says.check),
                    in_colour(as_html(claim_name(claim)) + ": ", claim_colours.at(size_t(claim))) +
                        as_html(finding_text(finding, report, explanation.hz, presentation)));
  }
  const int scrolled = text_->verticalScrollBar()->value();
  text_->setHtml(html + "</table>");
  text_->verticalScrollBar()->setValue(scrolled);
}

}  // namespace mpsense
