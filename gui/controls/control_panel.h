#pragma once

#include <QComboBox>
#include <QPushButton>

#include "app/options/scan_options.h"
#include "app/sensor/radios.h"
#include "gui/controls/gain_slider.h"
#include "gui/controls/option_form.h"
#include "gui/controls/rbw_box.h"

namespace mpsense {

/// The options of the window: those of a scan, and the few that only a window has.
[[nodiscard]] Options window_options(Settings& settings);

/// Edits the settings, and says when the scan has to start again.
class ControlPanel final : public QWidget {
 public:
  /// The action becomes a button. `settings` must outlive the panel.
  ControlPanel(Settings& settings, QAction* open);

  std::function<void()> on_change;
  std::function<void()> on_new_source;
  std::function<void()> on_calibrate;
  std::function<void(const std::string& message)> on_message;

  /// Drops the tuning, unless one radio follows another.
  void set_source(const std::string& name);
  /// Shows the settings, and only the controls that apply to them.
  void refresh();
  /// Centres a radio on a frequency. A radio that hops keeps the width of its band.
  void tune(double hz);
  /// Shows what the source made of the settings.
  void show_stream(const StreamInfo& info);
  void show_rbw(double rbw_hz) { rbw_->show_rbw(rbw_hz, settings_.plan.bins); }
  [[nodiscard]] const OptionForm& form() const { return *form_; }

 private:
  void add_source_controls(QAction* open);
  void add_remote_controls();
  void add_presets();
  void add_tuning_controls();
  void add_detection_controls();
  void add_level_controls();
  void find_radios_now(Reach reach);
  void allow_search(bool allowed);
  void changed(const std::string& name);

  Settings& settings_;
  OptionForm* form_;
  QComboBox* source_;
  QPushButton* find_;
  QPushButton* search_;
  GainSlider* gain_;
  RbwBox* rbw_;
  bool hops_ = false;
  bool remote_ = false;
};

}  // namespace mpsense
