#pragma once

#include <optional>
#include <string>

#include "core/model/level.h"

namespace mpsense {

/// A level in dBm across 50 ohms is this much higher in dBµV.
inline constexpr double dbuv_above_dbm = 106.99;

/// What the user says of the antenna. Each but the name is a number of decibels, or a CSV file of them.
struct AntennaSettings {
  std::string name;
  std::string factor;
  std::string gain;
  std::string cable_loss;

  bool operator==(const AntennaSettings&) const = default;
};

struct Antenna {
  std::string name;    ///< The user's text.
  DbCurve factor;      ///< In dB/m. Empty when it is not known.
  DbCurve cable_loss;  ///< From the antenna to the receiver. An amplifier makes it negative.

  bool operator==(const Antenna&) const = default;
};

/// How levels are shown. The first members are settings, from which load_level_table() works out the rest.
struct Presentation {
  std::optional<double> calibration_db;  ///< Added to dBFS at every frequency, it gives the receiver's dBm.
  std::string table_path;                ///< A calibration over frequency and gain, in place of that.
  AntennaSettings asked_antenna;

  DbCurve curve;         ///< That table at the radio's gain, or the source's own calibration.
  DbCurve noise_figure;  ///< The receiver's, where the table gives it.
  Antenna antenna;
  std::string origin;  ///< Of the curve, in words, such as `UHD's power reference`. It may hold a file's name.
  double rbw_hz = 0;   ///< The noise bandwidth of a bin, which goes with a field strength. 0 if not known.

  [[nodiscard]] bool calibrated() const { return calibration_db || !curve.empty(); }
  [[nodiscard]] bool gives_field() const { return calibrated() && !antenna.factor.empty(); }
  [[nodiscard]] const char* unit() const { return calibrated() ? "dBm" : "dBFS"; }
  /// What to add to a level in dBFS to have it in unit(). A level in dBm is that at the antenna's end of the
  /// cable.
  [[nodiscard]] double offset_db(double hz) const;
  /// The highest offset in a band, so that "nothing above this level" stays true throughout it.
  [[nodiscard]] double offset_db(Band band) const;
  /// The same to have it in dBµV/m, if gives_field().
  [[nodiscard]] double field_offset_db(double hz) const;
  [[nodiscard]] double field_offset_db(Band band) const;
  /// What to add to dBFS at the receiver's own connector, if calibrated().
  [[nodiscard]] DbCurve receiver_curve() const;

  /// Throws UsageError if the calibration does not reach the level's unit. The message begins with `asker`,
  /// such as `--threshold`.
  [[nodiscard]] LevelLimit limit_of(Level level, std::string_view asker) const;

  bool operator==(const Presentation&) const = default;
};

}  // namespace mpsense
