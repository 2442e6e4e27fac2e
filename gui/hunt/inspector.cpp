#include "gui/hunt/inspector.h"

#include <qwt_scale_draw.h>
#include <QPushButton>
#include <QTextBrowser>
#include <QTimer>

#include "core/base/units.h"

namespace mpsense {
namespace {

/// Of each curve. More would not show on any screen.
constexpr size_t most_inspected_points = 3000;
constexpr size_t fewest_inspected_samples = 64;
constexpr int zoom_steps = 100;

/// Samples `first` up to `end`, against milliseconds. Of too many to join, it takes some as dots.
Series inspected_series(std::span<const float> values, size_t first, size_t end, double rate_hz, double scale) {
  const size_t step = 1 + (end - first) / most_inspected_points;
  const auto part = values.subspan(first, end - first);
  const bool whole = step == 1 && std::ranges::none_of(part, [](float value) { return std::isnan(value); });
  Series series{.style = whole ? Series::Style::line : Series::Style::dots};
  for (size_t i = first; i < end; i += step) {
    if (!std::isnan(values[i])) series.add(1e3 * double(i) / rate_hz, scale * values[i]);
  }
  return series;
}

/// The range of all but the wildest values, which would otherwise set the scale.
std::pair<double, double> usual_range(std::span<const float> values) {
  constexpr double wild_share = 0.005;
  std::vector<float> known;
  std::ranges::copy_if(values, std::back_inserter(known), [](float value) { return !std::isnan(value); });
  if (known.empty()) return {-1, 1};
  const double low = quantile(known, wild_share);
  const double high = quantile(known, 1 - wild_share);
  const double margin = high > low ? (high - low) / 4 : 1;
  return {low - margin, high + margin};
}

}  // namespace

Inspector::Inspector(QWidget* parent, const QString& title, Inspection inspection)
    : QDialog(parent),
      inspection_(std::move(inspection)),
      amplitude_(new ChartPlot),
      frequency_(new ChartPlot),
      constellation_(new ChartPlot),
      zoom_(new QSlider(Qt::Horizontal)),
      place_(new QScrollBar(Qt::Horizontal)),
      buttons_(new QHBoxLayout) {
  setObjectName("inspector");
  setWindowTitle(title);
  setAttribute(Qt::WA_DeleteOnClose);
  amplitude_->setObjectName("inspected-amplitude");
  frequency_->setObjectName("inspected-frequency");
  constellation_->setObjectName("inspected-constellation");
  zoom_->setObjectName("inspector-zoom");
  zoom_->setRange(0, zoom_steps);
  connect(zoom_, &QSlider::valueChanged, this, [this] { zoom(); });
  connect(place_, &QScrollBar::valueChanged, this, [this] { show_curves(); });
  auto* close_button = new QPushButton("Close");
  connect(close_button, &QPushButton::clicked, this, &QDialog::close);
  buttons_->addWidget(new QLabel("Zoom in time"));
  buttons_->addWidget(zoom_, 1);
  buttons_->addStretch(1);
  buttons_->addWidget(close_button);

  auto* grid = new QGridLayout(this);
  grid->addWidget(amplitude_, 0, 0);
  grid->addWidget(frequency_, 1, 0);
  grid->addWidget(place_, 2, 0);
  grid->addWidget(make_measurements(), 0, 1);
  grid->addWidget(constellation_, 1, 1, 2, 1);
  grid->addLayout(buttons_, 3, 0, 1, 2);
  for (int i = 0; i < 2; ++i) {
    grid->setRowStretch(i, 1);
    grid->setColumnStretch(i, i == 0 ? 5 : 3);
  }
  for (ChartPlot* plot : {amplitude_, frequency_, constellation_}) {
    plot->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    plot->axisScaleDraw(QwtPlot::yLeft)->setMinimumExtent(fontMetrics().horizontalAdvance("0.00088") + 12);
  }
  const auto [low_hz, high_hz] = usual_range(inspection_.frequency_hz);
  frequency_->setAxisScale(QwtPlot::yLeft, low_hz / 1e3, high_hz / 1e3);
  if (!inspection_.amplitude.empty())
    amplitude_->setAxisScale(QwtPlot::yLeft, 0, 1.05 * std::ranges::max(inspection_.amplitude));
  resize(parent->window()->size() * 0.85);
  zoom();
  show_constellation();
}

void Inspector::add_button(const QString& text, const std::function<void()>& act) {
  auto* button = new QPushButton(text);
  button->setAutoDefault(false);
  connect(button, &QPushButton::clicked, this, act);
  buttons_->insertWidget(buttons_->count() - 1, button);
}

QWidget* Inspector::make_measurements() const {
  QString html = "<p>" + qstring(inspection_.reason).toHtmlEscaped() + "</p><table>";
  for (const auto& [label, value] : inspection_rows(inspection_))
    html += "<tr><td>" + qstring(label).toHtmlEscaped() + "&nbsp;&nbsp;</td><td><b>" +
            qstring(value).toHtmlEscaped() + "</b></td></tr>";
  auto* text = new QTextBrowser;
  text->setObjectName("measurements-text");
  text->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  text->setHtml(html + "</table>");
  return text;
}

void Inspector::show_constellation() {
  Series points{.style = Series::Style::dots};
  for (const Complex point : inspection_.constellation) points.add(point.real(), point.imag());
  constellation_->set_chart(
      {.title = "Constellation", .x_label = "I", .y_label = "Q", .square = true, .series = {points}});
}

void Inspector::zoom() {
  const auto all = double(inspection_.amplitude.size());
  const double least_share = all > fewest_inspected_samples ? fewest_inspected_samples / all : 1;
  const int shown = int(all * std::pow(least_share, zoom_->value() / double(zoom_steps)));
  const int middle = place_->value() + place_->pageStep() / 2;
  const QSignalBlocker quiet(place_);
  place_->setRange(0, int(all) - shown);
  place_->setPageStep(shown);
  place_->setSingleStep(1 + shown / 10);
  place_->setValue(middle - shown / 2);
  show_curves();
}

void Inspector::show_curves() {
  const double rate_hz = inspection_.baseband.rate_hz;
  const auto first = size_t(place_->value());
  const size_t end = std::min(inspection_.amplitude.size(), first + size_t(place_->pageStep()));
  for (ChartPlot* plot : {amplitude_, frequency_})
    plot->setAxisScale(QwtPlot::xBottom, 1e3 * double(first) / rate_hz, 1e3 * double(end) / rate_hz);
  amplitude_->set_chart({.title = "Amplitude",
                         .x_label = "Time (ms)",
                         .y_label = "Of full scale",
                         .series = {inspected_series(inspection_.amplitude, first, end, rate_hz, 1)}});
  frequency_->set_chart({.title = "Frequency",
                         .x_label = "Time (ms)",
                         .y_label = "kHz from " + format_hz(inspection_.baseband.center_hz, 7),
                         .series = {inspected_series(inspection_.frequency_hz, first, end, rate_hz, 1e-3)}});
}

}  // namespace mpsense
