#include "gui/views/correlator_view.h"

#include <QBoxLayout>
#include <QGridLayout>

#include "app/service/lab.h"
#include "core/base/utc.h"
#include "gui/background.h"
#include "gui/clock_text.h"

namespace mpsense {

CorrelatorView::CorrelatorView(const EngineSettings& engine)
    : engine_(engine), snr_(new QDoubleSpinBox), note_(plain_label("correlator-note")) {
  snr_->setRange(-20, 30);
  snr_->setDecimals(0);
  snr_->setPrefix("SNR ");
  snr_->setSuffix(" dB");
  note_->setWordWrap(true);
  auto* top = new QHBoxLayout;
  top->addWidget(note_, 1);
  top->addWidget(snr_);
  auto* grid = new QGridLayout(this);
  grid->addLayout(top, 0, 0, 1, 2);
  for (int i = 0; i < 4; ++i) {
    grid->addWidget(plots_.at(i) = new ChartPlot, 1 + i / 2, i % 2);
    plots_.at(i)->setObjectName(QString("correlator-%1").arg(i));
    plots_.at(i)->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    grid->setRowStretch(1 + i / 2, 1);
  }
  auto* timer = new QTimer(this);
  connect(timer, &QTimer::timeout, this, [this] { measure(); });
  timer->start(1000);
}

std::string CorrelatorView::caption() const {
  return QString("%1 %2. Saved at %3.")
      .arg(note_->text(), snr_->text(), qstring(dated_text(utc_now())))
      .toStdString();
}

void CorrelatorView::showEvent(QShowEvent* /*event*/) {
  measure();
}

void CorrelatorView::measure() {
  if (!isVisible() || std::exchange(busy_, true)) return;
  run_in_background(
      this,
      [engine = for_codes(engine_), snr_db = snr_->value(), seed = ++seed_] {
        return demonstrate(make_lab(engine), snr_db, seed);
      },
      [this](const std::vector<Chart>& charts) {
        for (size_t i = 0; i < plots_.size(); ++i) plots_.at(i)->set_chart(charts.at(i));
        note_->setText(
            "Simulated signals through the chosen backend: a 1024-chip code on a 2 GHz carrier, at 5 Gchip/s.");
        busy_ = false;
      },
      [this](const char* message) {
        note_->setText(message);
        busy_ = false;
      });
}

}  // namespace mpsense
