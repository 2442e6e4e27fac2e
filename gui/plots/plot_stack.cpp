#include "gui/plots/plot_stack.h"

#include <qwt_scale_widget.h>
#include <QEvent>
#include <QTimer>

namespace mpsense {

PlotStack::PlotStack()
    : QSplitter(Qt::Vertical),
      spectrum_(new SpectrumPlot),
      waterfall_(new WaterfallPlot),
      occupancy_(new OccupancyPlot),
      plots_{spectrum_, waterfall_, occupancy_} {
  setObjectName("plots");
  setChildrenCollapsible(false);
  for (size_t i = 0; i < plots_.size(); ++i) {
    FrequencyPlot* plot = plots_.at(i);
    addWidget(plot);
    plot->enableAxis(QwtPlot::xBottom, plot == occupancy_);
    plot->enableAxis(QwtPlot::yRight);
    for (const auto part : {QwtAbstractScaleDraw::Labels, QwtAbstractScaleDraw::Ticks})
      plot->axisScaleDraw(QwtPlot::yRight)->enableComponent(part, plot == waterfall_);
    selections_.at(i) = new BandShading({}, BandShading::Look::selection);
    selections_.at(i)->attach(plot);
    plot->on_view = [this](Band view) { set_view(view); };
    plot->on_click = [this, plot](double hz, bool shift) {
      constexpr double reach_px = 6;
      const double reach_hz = reach_px * plot->view().width_hz() / plot->canvas()->width();
      if (on_point) on_point(hz);
      if (on_click) on_click({hz - reach_hz, hz + reach_hz}, shift);
    };
    plot->on_double_click = [this, plot](double hz, double y) {
      if (on_double_click) on_double_click(hz, plot == waterfall_ ? std::optional(y) : std::nullopt);
    };
    plot->on_sweep = [this](Band band) {
      if (on_sweep) on_sweep(band);
    };
  }
  occupancy_->setMinimumHeight(6 * fontMetrics().height());
  setSizes({4600, 3900, 1500});
  select({});
  set_view({0, 1e6});
}

void PlotStack::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange && selections_[2] != nullptr) select({});
  QSplitter::changeEvent(event);
}

void PlotStack::showEvent(QShowEvent* /*event*/) {
  QTimer::singleShot(0, this, [this] { align_canvases(); });
}

void PlotStack::begin(const Presentation& presentation) {
  fit_at_trace_ = fit_at_report_ = fit_at_sweep_ = true;
  new_span_ = new_span_ || presentation.calibrated() != spectrum_->presentation().calibrated();
  spectrum_->set_presentation(presentation);
  waterfall_->set_presentation(presentation);
  spectrum_->set_spectrum({});
  spectrum_->set_report({});
  spectrum_->clear_persistence();
}

void PlotStack::set_span(Band span) {
  if (std::exchange(span_, span) == span) return;
  new_span_ = true;
  show_all();
}

void PlotStack::show_spectrum(Spectrum spectrum) {
  set_span(spectrum.span);
  spectrum_->set_spectrum(std::move(spectrum));
  if (fit_at_trace_ && waterfall_->store().span() == span_) {
    fit_at_trace_ = false;
    fit_new_scan();
  }
  align_canvases();
}

void PlotStack::show_report(const Report& report) {
  set_span(report.span);
  spectrum_->set_report(report);
  occupancy_->update_bars();
  if (!report.surveys.empty() && std::exchange(fit_at_report_, false)) {
    fit_new_scan();
    // A slow sweep has drawn no row by its first report.
    new_colours_ = std::exchange(new_span_, false);
  }
  if (fitting_ && report.revisit_s > 0 && waterfall_->store().span() == span_ &&
      std::exchange(fit_at_sweep_, false)) {
    waterfall_->make_room_for_sweeps(report.revisit_s);
    if (new_colours_) waterfall_->fit_colours();
  }
  align_canvases();
}

/// On the same span the scales stay while the traces fit, so that the effect of a new gain can be seen.
void PlotStack::fit_new_scan() {
  if (!fitting_) return;
  const LevelRange before = spectrum_->scale();
  spectrum_->autoscale(!new_span_);
  if (new_span_ || spectrum_->scale() != before) waterfall_->fit_colours();
}

void PlotStack::autoscale() {
  spectrum_->autoscale();
  waterfall_->fit_colours();
}

/// The waterfall's colour bar and scroll bar take room that the other two leave empty.
void PlotStack::align_canvases() {
  const int room = waterfall_->width() - waterfall_->canvas()->geometry().right() - 1;
  for (FrequencyPlot* plot : {plots_[0], plots_[2]}) {
    const int missing = room - (plot->width() - plot->canvas()->geometry().right() - 1);
    if (missing == 0 || !isVisible()) continue;
    QwtScaleDraw* blank = plot->axisScaleDraw(QwtPlot::yRight);
    blank->setMinimumExtent(blank->minimumExtent() + missing);
    plot->updateLayout();
  }
}

void PlotStack::select(std::optional<Band> band) {
  for (size_t i = 0; i < plots_.size(); ++i) {
    selections_.at(i)->set_colour(plots_.at(i) == waterfall_ ? QColor(Qt::white) : ink_for(palette()).text);
    selections_.at(i)->set_bands(band ? std::vector{*band} : std::vector<Band>());
    plots_.at(i)->canvas()->update();
  }
}

void PlotStack::set_view(Band view) {
  if (!span_.empty()) view = view_within(view, span_);
  for (FrequencyPlot* plot : plots_) {
    if (!view.empty()) plot->set_view(view);
  }
}

}  // namespace mpsense
