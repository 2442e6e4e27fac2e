#pragma once

#include <QCheckBox>
#include <QComboBox>
#include <QPushButton>
#include <QScrollArea>
#include <QSlider>

#include "app/radios.h"
#include "gui/option_form.h"

namespace mpsense {

/// The options of the window: those of a scan, and the switch that compares with the FFT.
[[nodiscard]] Options window_options(Settings& settings);

/// Edits the settings, and says when the scan has to start again.
class ControlPanel final : public QScrollArea {
 public:
  /// Each action becomes a button. `settings` must outlive the panel.
  ControlPanel(Settings& settings, QAction* run, QAction* record, QAction* open);

  std::function<void()> on_change;
  std::function<void(double share)> on_seek;
  std::function<void(const std::string& message)> on_message;

  /// Drops the tuning, unless one radio follows another.
  void set_source(const std::string& name);
  /// Shows the settings, and only the controls that apply to them.
  void refresh();
  /// Nothing for a source that is no recording.
  void show_position(std::optional<double> share);
  [[nodiscard]] bool loops() const { return loop_->isChecked(); }
  void set_loops(bool on) { loop_->setChecked(on); }

 private:
  void add_source_controls(QAction* open);
  void add_presets();
  void find_radios_now(Reach reach);
  void allow_search(bool allowed);
  void changed(const std::string& name);

  Settings& settings_;
  OptionForm* form_;
  QComboBox* source_;
  QPushButton* find_;
  QPushButton* search_;
  QSlider* position_;
  QCheckBox* loop_;
};

}  // namespace mpsense
