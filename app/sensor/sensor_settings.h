#pragma once

#include <set>
#include <string>

#include "core/correlator/mp/sweep_solver.h"
#include "core/model/presentation.h"
#include "core/scan/scan_plan.h"
#include "core/sources/power_log/log_hints.h"
#include "core/sources/radio/radio.h"
#include "core/sources/recording/player.h"
#include "core/sources/recording/recording.h"

namespace mpsense {

enum class Backend { mp, fft, ic };

struct IcSettings {
  std::string device = "emulator";
  std::string profile = "carrier";
  std::string calibration;
  size_t length = 0;
  std::optional<double> sink_ohms;  ///< By default, these are the profile's.
  std::optional<double> compute_time_s;
  std::optional<double> sample_clock_hz;
  std::optional<double> spi_speed_hz;
  bool trace = false;
  size_t sweeps = 16;  ///< In each interval of a stream that can wait.
};

struct EngineSettings {
  Backend backend = Backend::mp;
  Law law = Law::exp;
  std::optional<double> gamma;  ///< By default, the law's own.
  std::optional<double> drive;
  Solver solver = Solver::automatic;
  IcSettings ic;
};

struct SourceSettings {
  std::string name;      ///< A path, `-`, `sim[:SCENE]`, or a radio.
  RecordingHints hints;  ///< Its rate, centre and channel serve for every kind of source.
  LogHints log_hints;
  double frequency_offset_hz = 0;  ///< Added to a frequency at the receiver, it gives that at the antenna.
  bool no_format_check = false;
  bool fast = false;
  RadioSettings radio;
  std::optional<Playback> playback;  ///< For the window, which plays recordings in real time.
};

/// Options by name, for telling the user of those that have no effect. Any that is not at its default counts
/// as given.
struct OptionUse {
  std::set<std::string, std::less<>> given;
  std::set<std::string, std::less<>> callers;  ///< The caller acts on these itself.
};

/// What to listen to, and how to judge it.
struct SensorSettings {
  SourceSettings source;
  ScanPlan plan;
  std::optional<Level> threshold;  ///< These two become the plan's, once the calibration is known.
  std::optional<Level> free_below;
  std::string signatures = "auto";
  std::string noise_reference;
  EngineSettings engine;
  std::string channel_plan;  ///< A shipped one's name, or a file.
  std::string ignore;        ///< Bands and files of bands, between semicolons.
  std::string rule;          ///< A shipped one's name, or a file.
  std::optional<double> stay_off_s;
  Presentation presentation;
  OptionUse options;
};

}  // namespace mpsense
