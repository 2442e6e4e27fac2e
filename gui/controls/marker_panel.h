#pragma once

#include <QButtonGroup>
#include <QCheckBox>
#include <QComboBox>
#include <QMenu>

#include "gui/controls/option_form.h"
#include "gui/plots/plot_stack.h"

namespace mpsense {

/// Holds the markers, and all that moves them: its own controls, a menu, and the mouse on the plots. One marker
/// is the chosen one, on which these act.
class MarkerPanel final : public QWidget {
 public:
  /// Fills `menu`. `plots` must outlive the panel.
  MarkerPanel(PlotStack& plots, QMenu& menu);

  std::function<void(double hz)> on_tune;
  std::function<void(const std::string& message)> on_message;

  /// Turns off the markers that lie outside.
  void keep_within(Band span);

 private:
  [[nodiscard]] Options marker_options();
  void add_choosers(QMenu& menu);
  void add_actions(QMenu& menu);
  void click(Band reach, bool shift);
  void put_marker(double hz);
  void to_highest(Band band);
  void to_next(NextPeak which);
  /// Chooses a marker that reads against the first, if that is on.
  void choose_delta();
  [[nodiscard]] Marker& marker() { return markers_.at(chosen_); }
  void refresh();

  PlotStack& plots_;
  Markers markers_;
  size_t chosen_ = 0;
  Marker edited_;  ///< The form's copy of the chosen marker.
  OptionForm* form_;
  QButtonGroup* choosers_;
  QComboBox* click_;
};

}  // namespace mpsense
