#include "gui/plots/waterfall_plot.h"

#include <fmt/format.h>
#include <qwt_color_map.h>
#include <qwt_interval.h>
#include <qwt_scale_widget.h>

#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/colour_map.h"
#include "core/history/history_reader.h"
#include "gui/plots/band_shading.h"
#include "gui/plots/clock_axis.h"

namespace mpsense {
namespace {

/// The scroll bar's steps in one height of the view.
constexpr int steps_per_page = 100;
/// Noise alone must not fill the whole range of colours.
constexpr double least_colour_range_db = 25;

class ViridisMap final : public QwtColorMap {
 public:
  [[nodiscard]] QRgb rgb(const QwtInterval& range, double value) const override {
    return 0xFF000000U | viridis((value - range.minValue()) / range.width());
  }
};

}  // namespace

WaterfallPlot::WaterfallPlot()
    : now_utc_(utc_now()),
      clock_(new ClockAxis),
      scroll_bar_(new QScrollBar(this)),
      home_(new QToolButton(canvas())) {
  grid().hide();
  add_layer(0, [this](QPainter& painter, auto&, auto&, const QRectF& area) {
    const QSize size(int(columns()), std::max(1, int(canvas()->height() * devicePixelRatioF())));
    // It shows through where nothing was observed, which would otherwise pass for the quietest colour.
    hatch(painter, area, faded(ink().unknown, 110));
    painter.drawImage(area,
                      image_.paint(store_, presentation_, {size, view(), time_.shown().length_s, colours_},
                                   time_.shown().end_utc));
  });
  box_layer_ = add_layer(10, [this](QPainter& painter, auto& x, auto& y, const QRectF& area) {
    boxes_.draw(painter, x, y, area);
  });
  add_layer(50,
            [this](QPainter& painter, auto&, auto& y, const QRectF& area) { draw_playhead(painter, y, area); });

  clock_->setMinimumExtent(axisScaleDraw(yLeft)->minimumExtent());
  setAxisScaleDraw(yLeft, clock_);
  set_axis_title(yLeft, "Local time");
  // Labels pass the ends of the axis all the time, and must not move the canvas as they do.
  axisWidget(yLeft)->setMinBorderDist(fontMetrics().height() / 2 + 1, fontMetrics().height() / 2 + 1);
  enableAxis(yRight);
  setAxisMaxMajor(yRight, 5);
  axisScaleDraw(yRight)->setMinimumExtent(fontMetrics().horizontalAdvance("-888") + 12);
  axisWidget(yRight)->setColorBarEnabled(true);
  axisWidget(yRight)->setMargin(4);

  scroll_bar_->setObjectName("time-scroll");
  scroll_bar_->setPageStep(steps_per_page);
  scroll_bar_->setSingleStep(steps_per_page / 10);
  setContentsMargins(0, 0, scroll_bar_->sizeHint().width() + 2, 0);
  connect(scroll_bar_, &QScrollBar::valueChanged, this, [this](int steps) {
    change_time([steps](TimeView& time) {
      time.move_end_to(time.extent().end_utc - time.shown().length_s * steps / steps_per_page);
    });
  });
  home_->setObjectName("time-home");
  home_->setCursor(Qt::ArrowCursor);
  home_->move(4, 4);
  connect(home_, &QToolButton::clicked, this, [this] { change_time(&TimeView::go_home); });
  set_presentation({});
  set_colours({});
  show_time();
}

void WaterfallPlot::resizeEvent(QResizeEvent* event) {
  FrequencyPlot::resizeEvent(event);
  const int thickness = scroll_bar_->sizeHint().width();
  scroll_bar_->setGeometry(width() - thickness, 0, thickness, canvas()->geometry().bottom() + canvas()->y());
}

void WaterfallPlot::forget(Band span, double place_in_cell) {
  store_.begin(span, place_in_cell);
  boxes_ = {};
}

void WaterfallPlot::begin_live() {
  if (time_.whole()) forget({}, 0);
  boxes_.close_before(HUGE_VAL);
  known_extent_ = std::nullopt;
  now_utc_ = utc_now();
  change_time([](TimeView& time) { time.set_whole(false); });
}

void WaterfallPlot::begin_whole(std::optional<Period> extent) {
  forget({}, 0);
  known_extent_ = extent;
  change_time([](TimeView& time) { time.set_whole(true); });
}

void WaterfallPlot::add(const std::vector<PowerRow>& rows, const std::vector<Emission>& emissions) {
  for (const PowerRow& row : rows) {
    if (row.span != store_.span()) forget(row.span, row.place_in_cell);
    const std::vector<float> cells = peaks_by_column<float>(
        row.power, {0, 1}, {0, 1}, std::min(row.power.size(), WaterfallStore::most_cells), 0);
    std::vector<WaterfallStore::Level> levels(cells.size());
    std::ranges::transform(cells, levels.begin(),
                           [](float power) { return WaterfallStore::level_of(to_db(power)); });
    store_.add(row.from_utc, row.to_utc, std::move(levels));
    now_utc_ = store_.held().end_utc;
  }
  for (const Emission& emission : emissions) boxes_.add(emission);
  boxes_.set_now(store_.held().end_utc);
  if (!rows.empty() || !emissions.empty()) show_time();
}

void WaterfallPlot::pass(const Report& report) {
  // While hopping, an emission is known to be on only up to its last visit.
  boxes_.close_before(report.utc - 2 * report.revisit_s);
  // The row of a sweep that is under way is still to come.
  if (report.revisit_s == 0 || report.coverage == 0 || store_.held().length_s == 0)
    now_utc_ = std::max(now_utc_, report.utc + report.duration_s);
  show_time();
}

void WaterfallPlot::make_room_for_sweeps(double sweep_s) {
  constexpr double least_sweeps = 15;
  constexpr std::array lengths_s{10.0, 30.0, 60.0, 180.0};
  if (time_.whole() || least_sweeps * sweep_s <= time_.shown().length_s) return;
  const auto* fitting = std::ranges::lower_bound(lengths_s, least_sweeps * sweep_s);
  const double length_s = fitting == lengths_s.end() ? TimeView::longest_live_s : *fitting;
  change_time([&](TimeView& time) { time.set_length(length_s, time.shown().end_utc); });
}

void WaterfallPlot::set_history(const HeatMap& map) {
  forget(map.extent.band, 0.5);
  known_extent_ = {map.extent.to_utc, map.extent.to_utc - map.extent.from_utc};
  const auto edge_utc = [&](size_t y) {
    return std::lerp(map.extent.from_utc, map.extent.to_utc, double(y) / double(map.rows));
  };
  for (size_t y = 0; y < map.rows; ++y) {
    std::vector<WaterfallStore::Level> levels(map.columns);
    std::ranges::transform(std::span(map.dbfs).subspan(y * map.columns, map.columns), levels.begin(),
                           WaterfallStore::level_of);
    store_.add(edge_utc(y), edge_utc(y + 1), std::move(levels));
  }
  show_time();
}

void WaterfallPlot::set_playhead(std::optional<double> utc) {
  const std::optional<double> before = std::exchange(playhead_utc_, utc);
  if (utc == before) return;
  // A zoomed view turns the page with the playhead, unless it had been moved away from it.
  const Period shown = time_.shown();
  const auto in_view = [&](double moment) { return moment >= shown.begin_utc() && moment <= shown.end_utc; };
  if (utc && before && in_view(*before) && !in_view(*utc)) time_.move_end_to(*utc + 0.95 * shown.length_s);
  show_time();
}

void WaterfallPlot::draw_playhead(QPainter& painter, const QwtScaleMap& y, const QRectF& area) const {
  if (!playhead_utc_) return;
  const double height = std::clamp(y.transform(*playhead_utc_), area.top() - 2, area.bottom() + 2);
  painter.setPen(QPen(playhead_colour, 1.5));
  painter.drawLine(QPointF(area.left(), height), QPointF(area.right(), height));
}

void WaterfallPlot::change_time(const std::function<void(TimeView&)>& change) {
  change(time_);
  show_time();
  if (on_change) on_change();
}

void WaterfallPlot::zoom_vertically(double factor, double utc) {
  change_time([&](TimeView& time) { time.set_length(factor * time.shown().length_s, utc); });
}

void WaterfallPlot::pan_vertically(double share) {
  change_time([&](TimeView& time) { time.move_end_to(time.shown().end_utc + share * time.shown().length_s); });
}

void WaterfallPlot::show_time() {
  const Period held = store_.held();
  time_.set_extent(
      known_extent_.value_or(Period{now_utc_, held.length_s > 0 ? now_utc_ - held.begin_utc() : 0}));
  const Period shown = time_.shown();
  setAxisScaleDiv(yLeft, clock_->divide(shown, canvas()->height() / (2 * fontMetrics().height())));
  updateAxes();
  const auto steps = [&](double seconds) {
    return int(std::clamp(std::round(seconds / shown.length_s * steps_per_page), 0.0, 1e9));
  };
  const QSignalBlocker quiet(scroll_bar_);
  const int back = steps(time_.extent().end_utc - shown.end_utc);
  scroll_bar_->setMaximum(std::max(back, steps(time_.extent().length_s - shown.length_s)));
  scroll_bar_->setValue(back);
  home_->setText(time_.whole() ? "Show all" : "Back to now");
  home_->adjustSize();
  home_->setVisible(!time_.at_home());
  canvas()->update();
}

void WaterfallPlot::set_presentation(const Presentation& presentation) {
  // Rows that were taken at another gain would read wrongly by this gain's calibration.
  const double hz = store_.span().center_hz();
  if (!presentation.curve.empty() && !presentation_.curve.empty() &&
      presentation.offset_db(hz) != presentation_.offset_db(hz))
    forget({}, 0);
  presentation_ = presentation;
  image_ = {};
  set_axis_title(yRight, presentation.unit());
}

void WaterfallPlot::set_colours(LevelRange colours) {
  colours_ = {colours.low_db, std::max(colours.high_db, colours.low_db + 1)};
  axisWidget(yRight)->setColorMap({colours_.low_db, colours_.high_db}, new ViridisMap);
  setAxisScale(yRight, colours_.low_db, colours_.high_db);
  replot();
  if (on_change) on_change();
}

bool WaterfallPlot::fit_colours() {
  constexpr size_t samples = 256;  // Each way.
  const Period shown = time_.shown();
  std::vector<double> seen;
  for (size_t y = 0; y < samples; ++y) {
    const double line_s = shown.length_s / samples;
    const auto peaks = store_.peaks({shown.end_utc - double(y) * line_s, line_s}, view(), samples);
    for (size_t x = 0; x < samples; ++x) {
      if (peaks[x] != 0)
        seen.push_back(WaterfallStore::dbfs_of(peaks[x]) +
                       presentation_.offset_db(column_hz(view(), x, samples)));
    }
  }
  if (seen.empty()) return false;
  const double noise_db = quantile(seen, 0.1);
  set_colours({std::round(noise_db - 3),
               std::round(std::max(noise_db + least_colour_range_db, std::ranges::max(seen)))});
  return true;
}

void WaterfallPlot::show_boxes(bool shown) {
  box_layer_->setVisible(shown);
  canvas()->update();
}

QImage WaterfallPlot::overview(QSize size) const {
  const Period all = time_.extent();
  if (all.length_s <= 0 || store_.span().empty() || size.isEmpty()) return {};
  return WaterfallImage()
      .paint(store_, presentation_, {size.transposed(), store_.span(), all.length_s, colours_}, all.end_utc)
      .transformed(QTransform(0, -1, -1, 0, 0, 0));
}

const Emission* WaterfallPlot::emission_at(double hz, double utc) const {
  return boxes_.at({transform(xBottom, hz), transform(yLeft, utc)}, canvasMap(xBottom), canvasMap(yLeft));
}

std::string WaterfallPlot::describe(double hz, double utc) const {
  const double line_s = time_.shown().length_s / canvas()->height();
  const double half_hz = view().width_hz() / canvas()->width() / 2;
  const WaterfallStore::Level level =
      store_.peaks({utc + line_s / 2, line_s}, {hz - half_hz, hz + half_hz}, 1)[0];
  std::string text =
      fmt::format(", {}, {}", clock_text(utc, time_.whole() ? "%Y-%m-%d %H:%M:%S" : "%H:%M:%S", line_s),
                  level == 0 ? "not observed" : shown_level(WaterfallStore::dbfs_of(level), hz, presentation_));
  const Emission* emission = emission_at(hz, utc);
  if (emission == nullptr || !box_layer_->isVisible()) return text;
  if (emission->merged > 0) return text + fmt::format("\n{} brief emissions", emission->merged);
  text += fmt::format("\nEmitter {}: {}{}, {}", emission->emitter, format_seconds(emission->duration_s),
                      emission->open ? " so far" : "",
                      shown_level(emission->power_dbfs, emission->center_hz, presentation_));
  for (const std::string& word :
       {emission->name, emission->standard,
        std::string(emission->modulation ? emission->modulation->name() : ""),
        emission->template_name.empty() ? "" : "matches " + emission->template_name}) {
    if (!word.empty()) text += ", " + word;
  }
  return text;
}

}  // namespace mpsense
