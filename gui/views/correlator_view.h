#pragma once

#include <QDoubleSpinBox>

#include "app/options/settings.h"
#include "gui/plots/chart_plot.h"

namespace mpsense {

/// Shows the chosen backend at work on the paper's signals, with fresh noise every second while it is visible.
class CorrelatorView final : public QWidget {
 public:
  /// `engine` must outlive the view.
  explicit CorrelatorView(const EngineSettings& engine);
  /// What the plots show, for an export.
  [[nodiscard]] std::string caption() const;

 private:
  void showEvent(QShowEvent* event) override;
  void measure();

  const EngineSettings& engine_;
  std::array<ChartPlot*, 4> plots_{};
  QDoubleSpinBox* snr_;
  QLabel* note_;
  uint64_t seed_ = 0;
  bool busy_ = false;
};

}  // namespace mpsense
