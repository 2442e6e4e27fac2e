#include "gui/controls/gain_slider.h"

#include <QBoxLayout>
#include <cmath>

#include "gui/theme.h"

namespace mpsense {
namespace {

constexpr int steps_per_db = 10;

}  // namespace

GainSlider::GainSlider() : slider_(new QSlider(Qt::Horizontal)), reading_(plain_label("gain-reading")) {
  setObjectName("gain-row");
  setToolTip("The gain that the radio really has. It may differ from what was asked for.");
  slider_->setObjectName("gain-slider");
  slider_->setTracking(false);
  slider_->setSingleStep(steps_per_db);
  slider_->setPageStep(10 * steps_per_db);
  reading_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  reading_->setMinimumWidth(fontMetrics().horizontalAdvance("-88.88 dB"));
  connect(slider_, &QSlider::sliderMoved, this, [this](int steps) {
    reading_->setText(QString("→ %1").arg(double(steps) / steps_per_db, 0, 'f', 1));
  });
  connect(slider_, &QSlider::valueChanged, this,
          [this](int steps) { on_choice(double(steps) / steps_per_db); });
  auto* layout = new QHBoxLayout(this);
  layout->setContentsMargins(0, 0, 0, 0);
  layout->addWidget(slider_, 1);
  layout->addWidget(reading_);
  show_gain({});
}

void GainSlider::show_gain(std::optional<RadioGain> gain) {
  const QSignalBlocker quiet(slider_);
  slider_->setEnabled(gain && gain->highest_db > gain->lowest_db);
  reading_->setText(gain ? QString("%1 dB").arg(gain->db, 0, 'g', 4) : "");
  if (!gain || slider_->isSliderDown()) return;
  const auto steps = [](double db) { return int(std::lround(db * steps_per_db)); };
  slider_->setRange(steps(gain->lowest_db), steps(gain->highest_db));
  slider_->setValue(steps(gain->db));
}

}  // namespace mpsense
