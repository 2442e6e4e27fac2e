#pragma once

#include "app/options/option.h"
#include "app/sensor/sensor_settings.h"
#include "core/model/y_factor.h"

namespace mpsense {

struct LevelCalibrationSettings {
  SourceSettings source;
  std::vector<Band> bands;
  std::vector<double> gains_db;  ///< In place of the source's one gain.
  std::string enr;               ///< A number of decibels, or a file of them.
  std::optional<double> duration_s;
  std::string output = "calibration.csv";
};

[[nodiscard]] Options level_calibration_options(LevelCalibrationSettings& settings);
/// What the user must do before a step.
[[nodiscard]] std::string switching_instruction(bool on);

/// A Y-factor calibration of a radio. The caller has the noise source switched as each step wants it, and then
/// calls measure(). One thread at a time may use it.
class LevelCalibration {
 public:
  /// Throws for a mistake in the settings. It does not open the radio.
  explicit LevelCalibration(LevelCalibrationSettings settings);

  [[nodiscard]] bool done() const { return !rows_.empty(); }
  [[nodiscard]] bool wants_source_on() const { return on_.empty(); }
  /// Takes the next step, and after the last one saves the table. After an Error it is back at the first.
  void measure(const std::stop_token& stop);

  /// Once it is done, a line for each gain.
  [[nodiscard]] std::string summary() const;
  [[nodiscard]] std::string json() const;

 private:
  struct Sweep {
    double gain_db = 0;
    std::vector<double> densities;  ///< In each of the cells.
  };
  struct Row {
    double hz = 0;
    double gain_db = 0;
    YFactor found;
  };

  [[nodiscard]] Sweep sweep(std::optional<double> gain_db, const std::stop_token& stop);
  void lay_out_cells(const StreamInfo& info);
  [[nodiscard]] std::vector<Row> rows_of(const Sweep& on, const Sweep& off) const;

  LevelCalibrationSettings settings_;
  DbCurve enr_;
  std::vector<Band> cells_;
  std::vector<Sweep> on_;
  std::vector<Row> rows_;
  std::shared_ptr<void> device_;  ///< The radio stays open, and warm, between the steps.
};

}  // namespace mpsense
