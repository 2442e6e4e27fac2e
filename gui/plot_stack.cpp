#include "gui/plot_stack.h"

#include <qwt_plot_renderer.h>
#include <qwt_scale_widget.h>
#include <QBuffer>
#include <QEvent>
#include <QPainter>
#include <QSvgGenerator>
#include <QTimer>

#include "app/outputs.h"
#include "core/base/error.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/base/vectors.h"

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
    plot->on_hover = [this, plot](double hz, double y) {
      cursor_ = format_hz(hz, 7) + (plot == spectrum_ ? fmt::format(", {:.1f} dBFS", y) : "");
      tell_readout();
    };
    plot->on_click = [this, plot](double hz, bool shift) {
      const double reach = 6 * plot->view().width_hz() / plot->canvas()->width();
      spectrum_->mark_peak({hz - reach, hz + reach}, shift);
      tell_readout();
    };
  }
  occupancy_->setMinimumHeight(7 * fontMetrics().height());
  setSizes({5000, 3400, 1600});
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

void PlotStack::tell_readout() const {
  if (on_readout) on_readout(spectrum_->marker_text() + "    " + cursor_);
}

void PlotStack::begin() {
  scale_at_trace_ = scale_at_report_ = true;
  spectrum_->set_spectrum({});
  spectrum_->set_report({});
  next_row_.clear();
}

void PlotStack::set_span(Band span) {
  if (std::exchange(span_, span) == span) return;
  waterfall_->clear();
  occupancy_->clear();
  spectrum_->clear_markers();
  show_all();
}

void PlotStack::show_spectrum(Spectrum spectrum) {
  set_span(spectrum.span);
  next_row_.resize(spectrum.live.size());
  hold_peak(spectrum.live, 0, next_row_);
  spectrum_->set_spectrum(std::move(spectrum));
  if (std::exchange(scale_at_trace_, false)) autoscale();
  tell_readout();
}

void PlotStack::show_report(const Report& report, bool as_trace) {
  set_span(report.span);
  if (as_trace) {
    Spectrum spectrum{report.span, spread_bins(report, &Bin::mean), {}, spectrum_->spectrum().max_hold};
    spectrum.average = spectrum.live;
    spectrum.max_hold.resize(spectrum.live.size());
    hold_peak(spectrum.live, 0, spectrum.max_hold);
    waterfall_->add_row(spectrum.live, span_, report.duration_s);
    show_spectrum(std::move(spectrum));
  }
  spectrum_->set_report(report);
  occupancy_->add(report);
  if (!report.surveys.empty() && std::exchange(scale_at_report_, false)) autoscale();
  align_canvases();
}

void PlotStack::advance(bool blind) {
  align_canvases();
  if (blind && !spectrum_->spectrum().live.empty()) spectrum_->set_spectrum({});
  const double now_s = steady_seconds();
  if (now_s - next_row_s_ > 1) next_row_s_ = now_s;
  while (next_row_s_ <= now_s) {
    waterfall_->add_row(next_row_.empty() ? spectrum_->spectrum().live : next_row_, span_);
    next_row_.clear();
    next_row_s_ += WaterfallPlot::live_row_s;
  }
}

/// The waterfall's colour bar takes room that the other two leave empty.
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

void PlotStack::move_view(double factor, double shift) {
  const Band view = spectrum_->view();
  const double center = view.center_hz() + shift * view.width_hz();
  set_view({center - factor * view.width_hz() / 2, center + factor * view.width_hz() / 2});
}

void PlotStack::mark_peak(bool delta) {
  spectrum_->mark_peak(spectrum_->view(), delta);
  tell_readout();
}

void PlotStack::clear_markers() {
  spectrum_->clear_markers();
  tell_readout();
}

void PlotStack::save(const QString& path) {
  if (!path.endsWith(".svg", Qt::CaseInsensitive)) {
    save_png(*this, path);
    return;
  }
  QBuffer buffer;
  QSvgGenerator svg;
  svg.setOutputDevice(&buffer);
  svg.setResolution(logicalDpiX());
  svg.setSize(size());
  svg.setViewBox(rect());
  svg.setTitle("mpsense");
  QPainter painter(&svg);
  painter.fillRect(rect(), palette().window());
  for (FrequencyPlot* plot : plots_) QwtPlotRenderer().render(plot, &painter, plot->geometry());
  painter.end();
  save_output(path.toStdString(), OutputKind::plot, "the export", buffer.data().toStdString());
}

}  // namespace mpsense
