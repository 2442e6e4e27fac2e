#include "gui/waterfall_plot.h"

#include <qwt_color_map.h>
#include <qwt_interval.h>
#include <qwt_plot_item.h>
#include <qwt_scale_widget.h>
#include <QPainter>
#include <cstring>

#include "core/base/numbers.h"
#include "core/output/colour_map.h"

namespace mpsense {
namespace {

constexpr size_t most_waterfall_rows = 1200;
constexpr size_t most_waterfall_cells = 16384;

// A stored level is one byte, and 0 stands for nothing seen.
constexpr double lowest_stored_db = -170;
constexpr double stored_step_db = 0.75;

uint8_t stored_level(double dbfs) {
  return dbfs > to_db(0) ? uint8_t(std::clamp((dbfs - lowest_stored_db) / stored_step_db + 0.5, 1.0, 255.0))
                         : 0;
}

class ViridisMap final : public QwtColorMap {
 public:
  [[nodiscard]] QRgb rgb(const QwtInterval& range, double value) const override {
    return 0xFF000000U | viridis((value - range.minValue()) / range.width());
  }
};

}  // namespace

class WaterfallPlot::Picture final : public QwtPlotItem {
 public:
  explicit Picture(const QImage& image) : image_(image) {}
  void draw(QPainter* painter, const QwtScaleMap& /*x*/, const QwtScaleMap& /*y*/,
            const QRectF& canvas) const override {
    painter->drawImage(canvas, image_);
  }

 private:
  const QImage& image_;
};

WaterfallPlot::WaterfallPlot() {
  grid().hide();
  (new Picture(image_))->attach(this);
  enableAxis(yRight);
  set_axis_title(yRight, "dBFS");
  setAxisMaxMajor(yLeft, 5);
  setAxisMaxMajor(yRight, 5);
  axisWidget(yRight)->setColorBarEnabled(true);
  axisWidget(yRight)->setMargin(4);
  set_levels({-110, -20});
}

void WaterfallPlot::set_levels(std::pair<double, double> dbfs) {
  const auto [low, high] = dbfs;
  colours_ = {0};
  for (int level = 1; level < 256; ++level)
    colours_.append(ViridisMap().rgb({low, high}, lowest_stored_db + stored_step_db * level));
  axisWidget(yRight)->setColorMap({low, high}, new ViridisMap);
  setAxisScale(yRight, low, high);
  refresh();
  replot();
}

void WaterfallPlot::clear() {
  rows_.clear();
  refresh();
  replot();
}

void WaterfallPlot::add_row(std::span<const float> power, Band span, double row_s) {
  const std::vector<float> cells =
      peaks_by_column(power, span, span, std::min(power.size(), most_waterfall_cells), 0.F);
  std::ranges::transform(cells, std::back_inserter(rows_.emplace_front()),
                         [](float value) { return stored_level(to_db(value)); });
  if (rows_.size() > most_waterfall_rows) rows_.pop_back();
  if (!power.empty()) span_ = span;
  if (std::exchange(row_s_, row_s) != row_s) set_time_axis();
  std::memmove(image_.bits() + image_.bytesPerLine(), image_.bits(),
               image_.sizeInBytes() - image_.bytesPerLine());
  paint_row(0);
  canvas()->update();
}

void WaterfallPlot::set_history(const HeatMap& map) {
  stretched_ = true;
  span_ = map.extent.band;
  row_s_ = (map.extent.to_utc - map.extent.from_utc) / double(map.rows);
  rows_.clear();
  for (size_t y = 0; y < map.rows; ++y)
    std::ranges::transform(std::span(map.dbfs).subspan(y * map.columns, map.columns),
                           std::back_inserter(rows_.emplace_front()), stored_level);
  set_view(span_);
}

void WaterfallPlot::paint_row(size_t row) {
  const std::vector<uint8_t> levels = peaks_by_column<uint8_t>(rows_[row], span_, view(), image_.width(), 0);
  std::ranges::transform(levels, reinterpret_cast<QRgb*>(image_.scanLine(int(row))),
                         [&](uint8_t level) { return colours_.at(level); });
}

void WaterfallPlot::set_time_axis() {
  const double seconds = image_.height() * row_s_;
  const auto [unit_s, name] =
      seconds > 3 * 3600 ? std::pair{3600, "h"} : (seconds > 300 ? std::pair{60, "min"} : std::pair{1, "s"});
  set_axis_title(yLeft, QString(stretched_ ? "Before the end (%1)" : "Age (%1)").arg(name));
  setAxisScale(yLeft, seconds / unit_s, 0);
  updateAxes();
}

void WaterfallPlot::refresh() {
  const size_t height =
      std::clamp<size_t>(stretched_ ? rows_.size() : canvas()->height(), 1, most_waterfall_rows);
  image_ = QImage(int(columns()), int(height), QImage::Format_ARGB32_Premultiplied);
  image_.fill(0);
  for (size_t row = 0; row < std::min(height, rows_.size()); ++row) paint_row(row);
  set_time_axis();
}

}  // namespace mpsense
