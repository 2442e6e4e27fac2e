#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>
#include "core/dsp/code.h"
#include "core/dsp/constellation.h"

namespace mpsense {

/// A simulated transmitter. Its fields are the truth that tests compare with.
struct Emitter {
  enum class Kind { tone, fm, psk, ofdm, noise, code, vsb, radar };

  Kind kind = Kind::tone;
  std::vector<double> frequencies_hz;  ///< With more than one it hops, at random, once a period.
  double power_dbfs = -20;             ///< While on.
  double bandwidth_hz = 0;             ///< No power lies outside it.
  double start_s = 0;
  double stop_s = 1e12;
  double period_s = 0;   ///< 0 for a signal that stays on.
  double on_s = 0;       ///< At the start of each period.
  double angle_deg = 0;  ///< From broadside, towards the second antenna.

  // OFDM with a standard's timing. With no `symbol_s` it has 256 carriers.
  double symbol_s = 0;  ///< Without its guard.
  double guard_s = 0;
  std::vector<int> pilots;  ///< Carriers that never change, counted from the middle one.

  // A code has square chips, half its bandwidth a second, and one symbol in each of its periods.
  Code code;
  Constellation constellation{1};
  double delay_s = 0;

  // A radar sends pulses while it is on, and its power is their peak's.
  double pulse_s = 0;
  std::vector<double> pulse_rates_hz;  ///< With several, they take turns from one pulse to the next.
  double chirp_hz = 0;                 ///< How far a pulse sweeps; negative when it falls.

  /// The point that a code period carries. It depends on the code alone, so an echo carries the same.
  [[nodiscard]] unsigned symbol(int64_t period) const;
};

/// The flaws of a receiver.
struct ReceiverFlaws {
  std::optional<double> dc_dbfs;
  std::optional<double> image_db;  ///< The mirror image, relative to its signal.
  double dome_db = 0;              ///< How far the edges lie below the centre.
  bool roll_off = false;           ///< An anti-alias filter takes the outer tenths.
};

/// What is on the air, at absolute frequencies, and the tuning from which `sim` hears it.
struct Scene {
  double rate_hz = 1e6;
  double center_hz = 0;
  bool real = false;
  double noise_dbfs_hz = -120;
  std::optional<double> duration_s;
  uint64_t seed = 1;
  ReceiverFlaws receiver;
  std::vector<Emitter> emitters;
  std::optional<double> antenna_spacing_m;  ///< By default half of each signal's wavelength.
};

/// docs/scenes.md gives the format. Throws UsageError with the line.
[[nodiscard]] Scene read_scene(const std::filesystem::path& path);

}  // namespace mpsense
