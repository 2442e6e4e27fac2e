#pragma once

#include <QBoxLayout>
#include <QDialog>
#include <QScrollBar>
#include <QSlider>

#include "core/modulation/inspection.h"
#include "gui/plots/chart_plot.h"

namespace mpsense {

/// One signal's amplitude and frequency against time, its constellation, and what was measured of it. It
/// deletes itself when it is closed.
class Inspector final : public QDialog {
 public:
  Inspector(QWidget* parent, const QString& title, Inspection inspection);

  void add_button(const QString& text, const std::function<void()>& act);

 private:
  [[nodiscard]] QWidget* make_measurements() const;
  void show_constellation();
  void zoom();
  void show_curves();

  Inspection inspection_;
  ChartPlot* amplitude_;
  ChartPlot* frequency_;
  ChartPlot* constellation_;
  QSlider* zoom_;
  QScrollBar* place_;
  QHBoxLayout* buttons_;
};

}  // namespace mpsense
