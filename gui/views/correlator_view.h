#pragma once

#include <QComboBox>
#include <QDoubleSpinBox>
#include <QPushButton>

#include "app/options/settings.h"
#include "gui/plots/chart_plot.h"
#include "gui/views/match_view.h"

namespace mpsense {

/// Shows the chosen backend at work: on the air, when there are templates to find, or on the paper's signals,
/// with fresh noise every second while it is visible.
class CorrelatorView final : public QWidget {
 public:
  /// `settings` must outlive the view.
  explicit CorrelatorView(const Settings& settings);

  std::function<void()> on_forget_templates;

  /// For a new scan.
  void begin(const Presentation& presentation);
  [[nodiscard]] MatchView& matches() { return *matches_; }
  /// What the plots show, for an export.
  [[nodiscard]] std::string caption() const;

 private:
  void showEvent(QShowEvent* event) override;
  void show_subject();
  void measure();

  const Settings& settings_;
  std::vector<std::string> sought_;
  QComboBox* subject_;
  QPushButton* forget_;
  MatchView* matches_;
  QWidget* demonstrations_;
  std::array<ChartPlot*, 4> plots_{};
  QDoubleSpinBox* snr_;
  QLabel* note_;
  uint64_t seed_ = 0;
  bool busy_ = false;
};

}  // namespace mpsense
