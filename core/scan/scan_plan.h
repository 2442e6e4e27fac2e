#pragma once

#include <functional>

#include <memory>
#include "core/correlator/compressive/measurement.h"
#include "core/correlator/engine/correlator.h"
#include "core/model/channel_plan.h"
#include "core/model/emission.h"
#include "core/model/level.h"
#include "core/model/report.h"
#include "core/model/sighting.h"
#include "core/sensing/signatures/standard.h"

namespace mpsense {

class SampleMemory;
struct LagCurve;
struct TemplateMatch;

enum class Mode { sweep, compressive, automatic };

struct SignatureSettings {
  bool enabled = true;
  /// By default those that ship. With none, the search is a blind one alone.
  std::optional<std::vector<Standard>> standards;
  std::optional<double>
      samples_a_second;  ///< The most that is searched; by default it follows the sample rate.
};

/// The user's own waveforms.
struct TemplateSettings {
  std::vector<std::string> files;   ///< Recordings, or sync words in TOML.
  double ppm = 30;                  ///< How far from its own frequency each is sought,
  std::optional<double> offset_hz;  ///< or this far. Infinity is everywhere.
};

/// How to scan.
struct ScanPlan {
  size_t bins = 1024;
  double overlap = 0.5;
  double interval_s = 1;
  std::optional<double> duration_s;
  double pfa = 1e-4;
  std::optional<LevelLimit> threshold_dbfs;
  std::optional<LevelLimit>
      free_below_dbfs;           ///< A hole must be this sensitive, in place of the rule on masking.
  std::optional<Band> passband;  ///< What the user knows of a recording's filter, as offsets from its centre.
  SignatureSettings signatures;
  TemplateSettings templates;
  std::vector<Band> bands;                ///< Empty for all that the source samples.
  std::optional<Survey> noise_reference;  ///< Made with the antenna terminated.
  size_t threads = 0;                     ///< 0 to follow the cores and the sample rate.
  bool compare = false;                   ///< Traces carry the FFT baseline too.
  Mode mode = Mode::sweep;
  CompressiveSettings compressive;
  std::vector<Band> ignored;         ///< No hole lies in these, and no emission is centred in them.
  std::optional<double> explain_hz;  ///< A frequency whose verdict is to be explained after each report.
  BearingSettings bearings;
  ChannelPlan channels;  ///< They name the signals and the holes.
  bool pulses = true;    ///< Listen for short pulses, and name radars.
  /// For a backend on a slow bus: how many frames of each interval it sweeps, where the source can wait.
  std::optional<size_t> device_sweeps;
  /// Returns an objection to a hole that does not meet the user's rule. It may be empty.
  std::function<std::optional<Finding>(const Hole&, const Survey&)> vet_hole;
};

/// The spectrum of a few milliseconds, for a live display. Powers are linear, and rise in frequency.
struct Trace {
  double offset_s = 0;
  double center_hz = 0;
  double first_hz = 0;
  double bin_hz = 0;
  Floats power;
  Floats baseline;
  Floats waveform;  ///< In compressive mode, the real part of one windowed frame.
  Floats recovered_waveform;
  double duration_s = 0;  ///< It ends at `offset_s`.
};

/// Called in stream order, one call at a time, from the pipeline's threads. Any but `report` may be empty.
struct ScanObserver {
  std::function<void(Report&)> report;
  std::function<void(Trace&&)> trace;
  std::function<void(double offset_s)> progress;
  /// Is told of an emission when it ends, and before each report while it is open. Only a sweep finds any.
  std::function<void(Emission&)> emission;
  std::function<void(const TemplateMatch&)> match;
  /// Is given the output about each match, and about the best peak of an interval that has none.
  std::function<void(LagCurve&&)> lags;
  /// Is filled with the latest samples, for a caller that wants them. With none, a scan for emissions keeps its
  /// own.
  std::shared_ptr<SampleMemory> memory;

  // These two do not wait their turn. Any thread may call them, during any other call, and ahead of the
  // reports.

  std::function<void(const Sighting&)> sighting;
  /// A band has been examined up to a time, and the sightings of its power have been told.
  std::function<void(Band, double offset_s)> looked;
};

}  // namespace mpsense
