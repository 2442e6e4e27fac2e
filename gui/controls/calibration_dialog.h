#pragma once

#include <QDialog>
#include <QLabel>
#include <QPushButton>

#include "app/service/level_calibration.h"
#include "gui/controls/option_form.h"

namespace mpsense {

/// Guides a Y-factor calibration of a radio that no scan is using. It deletes itself when it is closed.
class CalibrationDialog final : public QDialog {
 public:
  CalibrationDialog(QWidget* parent, const SensorSettings& scan);
  ~CalibrationDialog() override { stop_.request_stop(); }

  /// Is given the table's path.
  std::function<void(const std::string&)> on_saved;

 private:
  void measure();
  void show_step(const std::string& news);

  LevelCalibrationSettings settings_;
  std::shared_ptr<LevelCalibration> calibration_;  ///< From the first step until the last, or a failure.
  std::stop_source stop_;
  OptionForm* form_;
  QLabel* words_;
  QPushButton* measure_;
};

}  // namespace mpsense
