#pragma once

#include <functional>

#include "core/correlator/compressive/measurement.h"
#include "core/correlator/engine/correlator.h"
#include "core/model/channel_plan.h"
#include "core/model/emission.h"
#include "core/model/report.h"
#include "core/model/sighting.h"
#include "core/sensing/signatures/standard.h"

namespace mpsense {

enum class Mode { sweep, compressive, automatic };

struct SignatureSettings {
  bool enabled = true;
  /// By default those that ship. With none, the search is a blind one alone.
  std::optional<std::vector<Standard>> standards;
  std::optional<double>
      samples_a_second;  ///< The most that is searched; by default it follows the sample rate.
};

/// How to scan.
struct ScanPlan {
  size_t bins = 1024;
  double overlap = 0.5;
  double interval_s = 1;
  std::optional<double> duration_s;
  double pfa = 1e-4;
  std::optional<double> threshold_dbfs;
  std::optional<double> free_below_dbfs;  ///< A hole must be this sensitive, in place of the rule on masking.
  std::optional<Band> passband;  ///< What the user knows of a recording's filter, as offsets from its centre.
  SignatureSettings signatures;
  std::vector<Band> bands;                ///< Empty for all that the source samples.
  std::optional<Survey> noise_reference;  ///< Made with the antenna terminated.
  size_t threads = 0;                     ///< 0 for one on each core, up to four.
  bool compare = false;                   ///< Traces carry the FFT baseline too.
  Mode mode = Mode::sweep;
  CompressiveSettings compressive;
  std::vector<Band> ignored;         ///< No hole lies in these, and no emission is centred in them.
  std::optional<double> explain_hz;  ///< A frequency whose verdict is to be explained after each report.
  BearingSettings bearings;
  ChannelPlan channels;  ///< They name the signals and the holes.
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
  std::function<void(const Sighting&)> sighting;
};

}  // namespace mpsense
