#pragma once

#include "app/options/option.h"
#include "core/correlator/mp/sweep_solver.h"
#include "core/fleet/fleet_settings.h"
#include "core/history/history_limits.h"
#include "core/history/hole_tracker.h"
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
  bool no_format_check = false;
  bool fast = false;
  RadioSettings radio;
  std::optional<Playback> playback;  ///< For the window, which plays recordings in real time.
};

struct OutputSettings {
  bool json = false;
  Presentation presentation;
  std::string annotate;
  std::string record;
  std::string csv;
  std::string db;
  HistoryLimits limits;
  std::string metrics;  ///< Where to serve them.
  UplinkSettings uplink;
  std::string site;  ///< Free text that says where the scan was made.
  std::string plan;
  bool events = false;
  HoleRules hole_rules;
};

struct EmissionSettings {
  bool list = false;
  std::string ignore;  ///< Bands and files of bands, between semicolons.
  bool alerts = false;
  std::optional<double> learn_s;
  std::string baseline;
  std::string on_event;
  std::string capture;
  std::vector<Band> capture_bands;
  double capture_min_duration_s = 0;
  double capture_min_snr_db = 0;
  std::optional<double> capture_max_bytes;
};

/// All that a scan can be told.
struct Settings {
  SourceSettings source;
  ScanPlan plan;
  std::string signatures = "auto";
  std::string noise_reference;
  EngineSettings engine;
  OutputSettings output;
  EmissionSettings emissions;
  std::string config;  ///< The file that these came from, if any.
};

inline constexpr Range frequency_range{Unit::hz, -1e12, 1e12};
inline constexpr Range time_range{Unit::seconds, 1e-9, 1e9};

[[nodiscard]] Option source_argument(SourceSettings& source);
[[nodiscard]] Option json_option(bool& json);
[[nodiscard]] Option bands_option(std::vector<Band>& bands);
[[nodiscard]] Option plan_option(std::string& plan);
[[nodiscard]] Option calibration_option(Presentation& presentation);
[[nodiscard]] Option config_option(std::string& path);
void add_source_options(Options& options, SourceSettings& source);
void add_ic_options(Options& options, IcSettings& ic);
void add_engine_options(Options& options, EngineSettings& engine);
/// Every option of `mpsense scan` and the GUI.
[[nodiscard]] Options scan_options(Settings& settings);

}  // namespace mpsense
