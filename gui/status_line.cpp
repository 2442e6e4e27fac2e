#include "gui/status_line.h"

#include <fmt/format.h>

#include "core/base/units.h"
#include "gui/plots/spectrum_plot.h"
#include "gui/theme.h"

namespace mpsense {

StatusLine::StatusLine()
    : source_(plain_label("status-source")),
      rate_(plain_label("status-rate")),
      rbw_(plain_label("status-rbw")),
      coverage_(plain_label("status-coverage")),
      overflows_(plain_label("status-overflows")),
      clipping_(plain_label("status-clipping")),
      load_(plain_label("status-load")) {
  source_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  source_->setContentsMargins(6, 0, 0, 0);
  addWidget(source_, 1);
  for (QLabel* label : {rate_, rbw_, coverage_, overflows_, clipping_, load_}) {
    label->setContentsMargins(8, 0, 8, 0);
    addPermanentWidget(label);
  }
}

void StatusLine::show_source(const std::string& text) {
  source_->setText(qstring(text));
}

void StatusLine::begin(const StreamInfo& info) {
  const size_t hops = info.centers_hz.size();
  rate_->setText(hops == 0 ? ""
                           : qstring("Rate " + format_hz(info.rate_hz, 6) +
                                     (hops > 1 ? fmt::format(", {} hops", hops) : "")));
  for (QLabel* label : {rbw_, coverage_, overflows_, clipping_, load_}) label->clear();
  gaps_ = 0;
}

void StatusLine::show_report(const Report& report) {
  if (const auto rbw_hz = rbw_of(report)) rbw_->setText(qstring("RBW " + format_hz(*rbw_hz, 3)));
  gaps_ += report.fault.empty() ? report.gaps : 0;
  coverage_->setText(qstring(fmt::format("Coverage {:.3g}%", 100 * report.coverage) +
                             (report.revisit_s > 0 ? ", revisit " + format_seconds(report.revisit_s) : "")));
  overflows_->setText(QString("Overflows %1").arg(gaps_));
  clipping_->setText(report.clipped > 0 ? "CLIPPING: lower the gain" : "No clipping");
  clipping_->setStyleSheet(report.clipped > 0 ? "color: white; background: " + alarm_colour.name() : "");
  load_->setText(qstring(fmt::format("Engine load {:.0f}%", 100 * report.load)));
}

}  // namespace mpsense
