#include "gui/spectrum_plot.h"

#include <fmt/format.h>
#include <qwt_dyngrid_layout.h>
#include <qwt_legend.h>
#include <qwt_legend_label.h>
#include <qwt_symbol.h>
#include <qwt_text.h>
#include <QPen>

#include "core/base/units.h"

namespace mpsense {
namespace {

enum CurveName { live_curve, average_curve, max_hold_curve, floor_curve, threshold_curve, baseline_curve };

/// Leaves out the points of no power, and the lines to them.
class BrokenCurve final : public QwtPlotCurve {
 public:
  using QwtPlotCurve::QwtPlotCurve;

  void drawSeries(QPainter* painter, const QwtScaleMap& x, const QwtScaleMap& y, const QRectF& canvas,
                  int /*from*/, int /*to*/) const override {
    // Qt strokes many short lines far faster than one long one.
    constexpr int longest = 24;
    const auto seen = [&](int i) { return i < int(dataSize()) && sample(i).y() > to_db(0); };
    for (int first = 0, last = 0; first < int(dataSize()); first = last = std::max(last, first + 1)) {
      while (seen(first) && seen(last + 1) && (last - first < longest || pen().style() != Qt::SolidLine))
        ++last;
      if (last > first) QwtPlotCurve::drawSeries(painter, x, y, canvas, first, last);
    }
  }
};

template <class List>
std::vector<Band> bands_of(const List& list) {
  std::vector<Band> bands(list.size());
  std::ranges::transform(list, bands.begin(), [](const auto& item) { return item.band; });
  return bands;
}

}  // namespace

SpectrumPlot::SpectrumPlot() {
  set_axis_title(yLeft, "Power (dBFS)");
  setAxisScale(yLeft, -120, 0);
  auto* legend = new QwtLegend;
  legend->setDefaultItemMode(QwtLegendData::Clickable);
  legend->setToolTip("Click to hide or show");
  legend->contentsWidget()->layout()->setSpacing(0);
  insertLegend(legend, TopLegend);
  connect(legend, &QwtLegend::clicked, this, [this, legend](const QVariant& info) {
    QwtPlotItem* item = infoToItem(info);
    item->setVisible(!item->isVisible());
    QFont struck = font();
    struck.setStrikeOut(!item->isVisible());
    legend->legendWidget(info)->setFont(struck);
    replot();
  });

  const std::array titles{"Live", "Average", "Max hold", "Floor", "Threshold", "FFT"};
  for (size_t i = 0; i < curves_.size(); ++i) {
    QwtPlotCurve* curve = curves_.at(i) = new BrokenCurve(titles.at(i));
    curve->setLegendAttribute(QwtPlotCurve::LegendShowLine);
    curve->setLegendIconSize({14, 8});
    curve->setRenderHint(QwtPlotItem::RenderAntialiased, i != live_curve);
    curve->setZ(i == average_curve ? 24.5 : 20 + double(i));
    curve->attach(this);
  }
  using enum BandShading::Look;
  shadings_ = {new BandShading("Occupied", solid), new BandShading("Hole", outlined),
               new BandShading("Unknown", hatched)};
  for (BandShading* shading : shadings_) shading->attach(this);
  for (QwtPlotMarker*& marker : markers_) {
    marker = new QwtPlotMarker;
    marker->setLabelAlignment(Qt::AlignTop);
    marker->hide();
    marker->attach(this);
  }
}

void SpectrumPlot::restyle(const Ink& ink) {
  curves_[live_curve]->setPen(ink.live, 0);
  curves_[average_curve]->setPen(ink.average, 1.3);
  curves_[max_hold_curve]->setPen(ink.max_hold, 0);
  curves_[floor_curve]->setPen(ink.floor, 0, Qt::DotLine);
  curves_[threshold_curve]->setPen(ink.threshold, 0, Qt::DashLine);
  curves_[baseline_curve]->setPen(ink.baseline, 0);
  shadings_[0]->set_colour(ink.occupied);
  shadings_[1]->set_colour(ink.hole);
  shadings_[2]->set_colour(ink.unknown);
  for (QwtPlotMarker* marker : markers_) {
    marker->setSymbol(new QwtSymbol(QwtSymbol::Diamond, ink.paper, QPen(ink.text, 1.5), {10, 10}));
    QwtText label(marker == markers_[0] ? "M" : "Δ");
    label.setColor(ink.text);
    marker->setLabel(label);
  }
}

void SpectrumPlot::set_spectrum(Spectrum spectrum) {
  spectrum_ = std::move(spectrum);
  curves_[baseline_curve]->setItemAttribute(QwtPlotItem::Legend, !spectrum_.baseline.empty());
  refresh();
  canvas()->update();
}

void SpectrumPlot::set_report(const Report& report) {
  shadings_[0]->set_bands(bands_of(report.occupied));
  shadings_[1]->set_bands(bands_of(report.holes));
  shadings_[2]->set_bands(bands_of(report.unknown));
  report_span_ = report.span;
  floor_ = spread_bins(report, &Bin::floor);
  threshold_ = spread_bins(report, &Bin::threshold);
  refresh();
  canvas()->update();
}

void SpectrumPlot::draw_trace(QwtPlotCurve& curve, std::span<const float> cells, Band span) const {
  QVector<QPointF> points;
  if (!cells.empty() && view().overlaps(span)) {
    // Where cells are wider than columns, each is one point.
    const double cell_hz = span.width_hz() / double(cells.size());
    const Band shown{span.lo_hz + cell_hz * std::floor((view().lo_hz - span.lo_hz) / cell_hz - 1),
                     span.lo_hz + cell_hz * std::ceil((view().hi_hz - span.lo_hz) / cell_hz + 1)};
    const size_t count = std::min(columns(), size_t(std::lround(shown.width_hz() / cell_hz)));
    const double nudge = 0.01 * cell_hz;
    const std::vector<float> peaks =
        peaks_by_column(cells, span, {shown.lo_hz + nudge, shown.hi_hz + nudge}, count, 0.F);
    for (size_t x = 0; x < count; ++x)
      points.append(
          {shown.lo_hz + shown.width_hz() * (double(x) + 0.5) / double(count) - cell_hz / 2, to_db(peaks[x])});
  }
  curve.setSamples(points);
}

void SpectrumPlot::refresh() {
  const std::array<const Floats*, 6> traces{&spectrum_.live, &spectrum_.average, &spectrum_.max_hold,
                                            &floor_,         &threshold_,        &spectrum_.baseline};
  for (size_t i = 0; i < traces.size(); ++i)
    draw_trace(*curves_.at(i), *traces.at(i),
               i == floor_curve || i == threshold_curve ? report_span_ : spectrum_.span);
  for (QwtPlotMarker* marker : markers_) marker->setYValue(average_db(marker->xValue()));
}

double SpectrumPlot::average_db(double hz) const {
  const double place =
      std::round((hz - spectrum_.span.lo_hz) / spectrum_.span.width_hz() * double(spectrum_.average.size()));
  return to_db(place >= 0 && place < double(spectrum_.average.size()) ? spectrum_.average[size_t(place)] : 0);
}

std::pair<double, double> SpectrumPlot::autoscale() {
  std::vector<float> quiet = peaks_by_column<float>(
      spectrum_.baseline.empty() ? spectrum_.average : spectrum_.baseline, spectrum_.span, view(), 512, 0);
  std::erase(quiet, 0.F);
  if (quiet.empty()) return {-120, 0};
  const double low = to_db(quantile(quiet, 0.1));
  const double high =
      std::max(low + 25, to_db(peaks_by_column<float>(spectrum_.max_hold, spectrum_.span, view(), 1, 0)[0]));
  setAxisScale(yLeft, 5 * std::floor(low / 5 - 1.6), 5 * std::ceil(high / 5 + 1.2));
  replot();
  return {low - 3, high};
}

void SpectrumPlot::mark_peak(Band band, bool delta) {
  const double cell_hz = spectrum_.span.width_hz() / double(spectrum_.average.size());
  QwtPlotMarker& marker = *markers_.at(size_t(delta && markers_[0]->isVisible()));
  float highest = 0;
  for (size_t k = 0; k < spectrum_.average.size(); ++k) {
    const double hz = spectrum_.span.lo_hz + double(k) * cell_hz;
    if (!band.overlaps({hz - cell_hz / 2, hz + cell_hz / 2}) || spectrum_.average[k] <= highest) continue;
    highest = spectrum_.average[k];
    marker.setValue(hz, to_db(highest));
    marker.show();
  }
  replot();
}

void SpectrumPlot::clear_markers() {
  for (QwtPlotMarker* marker : markers_) marker->hide();
  replot();
}

std::string SpectrumPlot::marker_text() const {
  const QPointF first = markers_[0]->value();
  const QPointF step = markers_[1]->value() - first;
  return (markers_[0]->isVisible() ? fmt::format("M {}, {:.1f} dBFS", format_hz(first.x(), 7), first.y())
                                   : "") +
         (markers_[1]->isVisible() ? fmt::format("    Δ {}, {:+.1f} dB", format_hz(step.x(), 5), step.y())
                                   : "");
}

}  // namespace mpsense
