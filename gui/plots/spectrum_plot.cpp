#include "gui/plots/spectrum_plot.h"

#include <fmt/format.h>
#include <qwt_dyngrid_layout.h>
#include <qwt_legend.h>
#include <qwt_scale_map.h>
#include <qwt_text.h>
#include <QPainter>

#include "core/base/error.h"
#include "gui/plots/broken_curve.h"

namespace mpsense {
namespace {

enum CurveName {
  live_curve,
  average_curve,
  max_hold_curve,
  floor_curve,
  threshold_curve,
  baseline_curve,
  mask_curve
};

template <class List>
std::vector<Band> bands_of(const List& list) {
  std::vector<Band> bands(list.size());
  std::ranges::transform(list, bands.begin(), [](const auto& item) { return item.band; });
  return bands;
}

std::vector<double> seen_heights(const QPolygonF& points, Band view) {
  std::vector<double> heights;
  for (const QPointF point : points) {
    if (!std::isnan(point.y()) && view.contains(point.x())) heights.push_back(point.y());
  }
  return heights;
}

}  // namespace

std::optional<double> rbw_of(const Report& report) {
  if (report.surveys.empty()) return {};
  return report.surveys[0].bin_hz * report.surveys[0].noise_bins;
}

SpectrumPlot::SpectrumPlot()
    : plan_(new ChannelMarks("Channels", ChannelMarks::Look::plan)),
      chosen_channels_(new ChannelMarks("Chosen", ChannelMarks::Look::chosen)) {
  add_legend();
  const std::array titles{"Live", "Average", "Max hold", "Floor", "Threshold", "FFT", "Mask"};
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
  plan_->attach(this);
  chosen_channels_->attach(this);
  add_layer(15, [this](QPainter& painter, auto&, auto&, const QRectF& area) {
    painter.drawImage(area, persistence_.image());
  });
  add_layer(60, [this](QPainter& painter, auto& x, auto& y, const QRectF& area) {
    draw_markers(painter, x, y, area);
  });
  set_presentation({});
  set_mask({});
  set_scale({-120, 0});
}

void SpectrumPlot::add_legend() {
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
}

void SpectrumPlot::restyle(const Ink& ink) {
  curves_[live_curve]->setPen(ink.live, 0);
  curves_[average_curve]->setPen(ink.average, 1.3);
  curves_[max_hold_curve]->setPen(ink.max_hold, 0);
  curves_[floor_curve]->setPen(ink.floor, 0, Qt::DotLine);
  curves_[threshold_curve]->setPen(ink.threshold, 0, Qt::DashLine);
  curves_[baseline_curve]->setPen(ink.baseline, 0);
  curves_[mask_curve]->setPen(ink.threshold, 2);
  shadings_[0]->set_colour(ink.occupied);
  shadings_[1]->set_colour(ink.hole);
  shadings_[2]->set_colour(ink.unknown);
  plan_->set_colours(ink.floor, ink.paper);
  // Not the colour of a hole, since a mark stays when its channel is taken.
  chosen_channels_->set_colours(ink.baseline, ink.paper);
}

void SpectrumPlot::set_spectrum(Spectrum spectrum) {
  const double step_s = std::max(0.0, spectrum.offset_s - spectrum_.offset_s);
  spectrum_ = std::move(spectrum);
  curves_[baseline_curve]->setItemAttribute(QwtPlotItem::Legend, !spectrum_.baseline.empty());
  update_traces();
  if (!persistence_.on()) return;
  const QwtScaleMap x = canvasMap(xBottom);
  const QwtScaleMap y = canvasMap(yLeft);
  QPolygonF pixels;
  for (int i = 0; i < int(curves_[live_curve]->dataSize()); ++i)
    pixels.append(QwtScaleMap::transform(x, y, curves_[live_curve]->sample(i)));
  persistence_.add(pixels, canvas()->size(), step_s);
}

void SpectrumPlot::set_report(const Report& report) {
  shadings_[0]->set_bands(bands_of(report.occupied));
  shadings_[1]->set_bands(bands_of(report.holes));
  shadings_[2]->set_bands(bands_of(report.unknown));
  report_span_ = report.span;
  rbw_hz_ = rbw_of(report);
  bin_hz_ = report.bin_hz;
  floor_ = spread_bins(report, &Bin::floor);
  threshold_ = spread_bins(report, &Bin::threshold);
  curves_[floor_curve]->setSamples(points_of(floor_, report_span_));
  curves_[threshold_curve]->setSamples(points_of(threshold_, report_span_));
  canvas()->update();
}

void SpectrumPlot::set_presentation(const Presentation& presentation) {
  presentation_ = presentation;
  set_axis_title(yLeft, QString("Power (%1)").arg(presentation.unit()));
}

void SpectrumPlot::set_mask(const Mask& mask) {
  try {
    limit_ = mask.segments.empty() ? std::nullopt : std::optional(LimitLine(mask, presentation_));
  } catch (const UsageError&) {
    limit_.reset();
  }
  curves_[mask_curve]->setItemAttribute(QwtPlotItem::Legend, limit_.has_value());
  update_mask();
}

void SpectrumPlot::update_mask() {
  QPolygonF points;
  if (limit_) {
    for (const auto& [hz, level] : limit_->outline(view(), presentation_)) points.append({hz, level});
  }
  curves_[mask_curve]->setSamples(points);
}

void SpectrumPlot::set_markers(const Markers& markers, size_t chosen) {
  markers_ = markers;
  chosen_marker_ = chosen;
  canvas()->update();
}

void SpectrumPlot::set_persistence(double seconds) {
  persistence_.set_time(seconds);
  canvas()->update();
}

QPolygonF SpectrumPlot::points_of(std::span<const float> cells, Band span) const {
  if (cells.empty() || !view().overlaps(span)) return {};
  // Where cells are wider than columns, each is one point.
  const double cell_hz = span.width_hz() / double(cells.size());
  const Band shown{span.lo_hz + cell_hz * std::floor((view().lo_hz - span.lo_hz) / cell_hz - 1),
                   span.lo_hz + cell_hz * std::ceil((view().hi_hz - span.lo_hz) / cell_hz + 1)};
  const size_t count = std::min(columns(), size_t(std::lround(shown.width_hz() / cell_hz)));
  const double nudge = 0.01 * cell_hz;
  const std::vector<float> peaks =
      peaks_by_column(cells, span, {shown.lo_hz + nudge, shown.hi_hz + nudge}, count, 0.F);
  QPolygonF points;
  for (size_t x = 0; x < count; ++x) {
    const double hz = column_hz(shown, x, count) + (spectrum_.place_in_cell - 0.5) * cell_hz;
    points.append({hz, peaks[x] > 0 ? to_db(peaks[x]) + presentation_.offset_db(hz) : NAN});
  }
  return points;
}

void SpectrumPlot::update_traces() {
  curves_[live_curve]->setSamples(points_of(spectrum_.live, spectrum_.span));
  curves_[average_curve]->setSamples(points_of(spectrum_.average, spectrum_.span));
  curves_[max_hold_curve]->setSamples(points_of(spectrum_.max_hold, spectrum_.span));
  curves_[baseline_curve]->setSamples(points_of(spectrum_.baseline, spectrum_.span));
  canvas()->update();
}

void SpectrumPlot::refresh() {
  persistence_.clear();
  update_traces();
  update_mask();
  curves_[floor_curve]->setSamples(points_of(floor_, report_span_));
  curves_[threshold_curve]->setSamples(points_of(threshold_, report_span_));
}

void SpectrumPlot::set_scale(LevelRange scale) {
  scale_ = scale;
  setAxisScale(yLeft, scale.low_db, scale.high_db);
  persistence_.clear();
  replot();
  if (on_scale) on_scale();
}

void SpectrumPlot::autoscale(bool if_outside) {
  const std::vector<double> usual = seen_heights(
      points_of(spectrum_.baseline.empty() ? spectrum_.average : spectrum_.baseline, spectrum_.span), view());
  const std::vector<double> highest = seen_heights(points_of(spectrum_.max_hold, spectrum_.span), view());
  if (usual.empty() || highest.empty()) return;
  const double noise_db = quantile(usual, 0.1);
  double top_db = std::ranges::max(highest);
  for (int i = 0; i < int(curves_[mask_curve]->dataSize()); ++i)
    top_db = std::fmax(top_db, curves_[mask_curve]->sample(i).y());
  if (if_outside && noise_db > scale_.low_db && top_db < scale_.high_db) return;
  // There is room for the ribbon below, and for the channels' names above.
  constexpr double step_db = 5;
  constexpr double room_db = 8;
  constexpr double least_range_db = 25;
  set_scale({step_db * std::floor((noise_db - room_db) / step_db),
             step_db * std::ceil((std::max(top_db, noise_db + least_range_db) + room_db) / step_db)});
}

void SpectrumPlot::zoom_vertically(double factor, double db) {
  factor = std::clamp(factor * scale_.size_db(), 5.0, 250.0) / scale_.size_db();
  set_scale({db - (db - scale_.low_db) * factor, db + (scale_.high_db - db) * factor});
}

void SpectrumPlot::pan_vertically(double share) {
  set_scale({scale_.low_db + share * scale_.size_db(), scale_.high_db + share * scale_.size_db()});
}

std::string SpectrumPlot::describe(double hz, double db) const {
  const auto channel =
      std::ranges::find_if(plan_->channels(), [hz](const Channel& each) { return each.band.contains(hz); });
  return fmt::format(", {:.1f} {}{}", db, presentation_.unit(),
                     channel == plan_->channels().end() ? "" : ", " + channel->name);
}

void SpectrumPlot::draw_markers(QPainter& painter, const QwtScaleMap& x, const QwtScaleMap& y,
                                const QRectF& area) const {
  const double text_px = fontMetrics().height();
  painter.setRenderHint(QPainter::Antialiasing);
  painter.setFont(font());
  double leaning = 0;
  for (size_t i = 0; i < markers_.size(); ++i) {
    const Marker& marker = markers_.at(i);
    if (!marker.hz) continue;
    const QRectF band(QPointF(x.transform(marker.band().lo_hz), area.top()),
                      QPointF(x.transform(marker.band().hi_hz), area.bottom()));
    if (marker.band_hz > 0) painter.fillRect(band & area, faded(ink().average, 45));
    const QPointF tip(
        x.transform(*marker.hz),
        std::clamp(y.transform(meter().level_db(marker).value_or(scale_.low_db)), area.top(), area.bottom()));
    if (view().contains(*marker.hz)) leaning += std::pow(tip.x() - area.center().x(), 3);
    painter.setPen(QPen(ink().text, 1.2));
    painter.setBrush(i == chosen_marker_ ? ink().text : ink().paper);
    painter.drawPolygon(QPolygonF({tip, tip + QPointF(-5, -9), tip + QPointF(5, -9)}));
    painter.drawText(QRectF(tip.x() + 7, std::max(area.top(), tip.y() - text_px), text_px, text_px),
                     QString::number(i + 1));
  }
  // The readout takes the side that the markers leave free.
  painter.setRenderHint(QPainter::Antialiasing, false);
  const double top = area.top() + (plan_->channels().empty() ? 4 : text_px + 4);
  const bool left = leaning > 0;
  draw_plate(painter, area, {left ? area.left() + 4 : area.right() - 4, top},
             left ? Qt::TopLeftCorner : Qt::TopRightCorner, marker_text());
}

}  // namespace mpsense
