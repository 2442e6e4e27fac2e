#pragma once

#include <QCheckBox>
#include <QComboBox>
#include <QDoubleSpinBox>

#include "gui/controls/option_form.h"
#include "gui/plots/plot_stack.h"

namespace mpsense {

/// How the plots are drawn. Nothing here restarts the scan. Controls whose names begin with `display-` are
/// remembered between runs.
class DisplayPanel final : public QWidget {
 public:
  /// `plots` must outlive the panel.
  DisplayPanel(PlotStack& plots, QAction* autoscale, QAction* reset);

  std::function<void(double seconds)> on_averaging;

 private:
  using Choices = std::vector<std::pair<QString, double>>;

  void add_level_controls(QAction* autoscale);
  void add_trace_controls(QAction* reset);
  void add_waterfall_controls();
  QDoubleSpinBox* add_level(const QString& name, const QString& label, const std::function<void(double)>& set);
  QComboBox* add_list(const QString& name, const QString& label, const Choices& choices, double usual,
                      const std::function<void(double)>& set);
  QCheckBox* add_switch(const QString& name, const QString& label, const std::function<void(bool)>& set);
  /// Shows what the mouse or an autoscale has done.
  void refresh();

  PlotStack& plots_;
  OptionForm* form_;
  QDoubleSpinBox* reference_ = nullptr;
  QDoubleSpinBox* range_ = nullptr;
  QDoubleSpinBox* colour_top_ = nullptr;
  QDoubleSpinBox* colour_foot_ = nullptr;
  QCheckBox* fit_ = nullptr;
  QComboBox* time_span_ = nullptr;
};

}  // namespace mpsense
