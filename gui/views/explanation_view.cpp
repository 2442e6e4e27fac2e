#include "gui/views/explanation_view.h"

#include <QScrollBar>
#include <cmath>

#include "core/formats/explanation.h"

namespace mpsense {
namespace {

QString as_html(std::string_view text) {
  return QString::fromUtf8(text.data(), qsizetype(text.size())).toHtmlEscaped();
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
  // A click is no more exact than a bin.
  const double step_hz = std::pow(10, std::floor(std::log10(report.bin_hz)));
  const Explanation explanation = explanation_of(report, std::round(*hz_ / step_hz) * step_hz);
  QString html = "<b>" + as_html(verdict_text(explanation)) + "</b><table cellspacing=3>";
  for (const Finding& finding : explanation.findings) {
    html += "<tr><td>" + as_html(finding.says.check) + "</td><td><i>" +
            as_html(claim_name(finding.says.claim)) + "</i></td><td>" +
            as_html(finding_text(finding, report, explanation.hz, presentation)) + "</td></tr>";
  }
  const int scrolled = text_->verticalScrollBar()->value();
  text_->setHtml(html + "</table>");
  text_->verticalScrollBar()->setValue(scrolled);
}

}  // namespace mpsense
