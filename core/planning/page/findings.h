#pragma once

#include "core/history/questions.h"
#include "core/history/run_facts.h"
#include "core/planning/band_record.h"
#include "core/planning/channel_verdict.h"
#include "core/planning/infringements.h"
#include "core/planning/page/level_traces.h"
#include "core/planning/page/scan_method.h"
#include "core/planning/sheet/coordination.h"

namespace mpsense {

/// What a history says of a band or a channel over all of a selection.
struct BandFinding {
  Band band;
  BandRecord record;     ///< For a band, the extremes of its parts.
  std::string standard;  ///< These five come from a sample of the reports, and may be missing.
  std::optional<double> power_dbfs;
  std::optional<double> bandwidth_hz;  ///< Of the widest signal.
  std::optional<double> duty;          ///< The highest.
  std::optional<State> reason;
  Verdict verdict = Verdict::unknown;  ///< For a channel.

  /// Of the time in which a signal would have shown.
  [[nodiscard]] double busy_share() const {
    return record.busy_s > 0 ? record.busy_s / std::max(record.busy_s, record.exposed_s) : 0;
  }
  /// Its signals were off for a good part of each report that lists them.
  [[nodiscard]] bool in_bursts() const {
    constexpr double steady_duty = 0.9;
    return duty.value_or(1) < steady_duty;
  }
};

/// A signal that is on for less of the time than this does not make its band count as busy.
inline constexpr double rare_share = 0.01;

/// All that the page tells. The first four lists of bands rise in frequency, and tile the band together.
struct PageFindings {
  std::string name;
  std::vector<RunFacts> runs;
  std::vector<SensorHealth> sensors;
  std::vector<std::string> cautions;
  Occupancy occupancy;
  bool has_plan = false;
  std::vector<BandFinding> channels;  ///< One for each of the occupancy's.
  std::vector<BandFinding> free;      ///< Well seen, and never with a signal.
  std::vector<BandFinding> busy;
  std::vector<BandFinding> rare;  ///< Well seen, and seldom with a signal.
  std::vector<BandFinding> unseen;
  std::vector<BandFinding> fresh;  ///< Free for a good while, and then in use.
  double settling_s = 0;           ///< That good while.
  double patchy_hz = 0;            ///< How much of `free` and `rare` was hidden at times.
  double least_seen = 1;           ///< The least share of the time for which any of that was seen.
  std::vector<KnownEmitter> emitters;
  std::vector<FreeStretch> holes;
  LevelTraces levels;
  ScanMethod method;
  Infringements infringements;
  std::optional<CoordinationSheet> sheet;  ///< The caller adds it, if there are devices.
};

/// `occupancy` is the answer to the same question.
[[nodiscard]] PageFindings gather_findings(const HistoryReader& history, const Question& question,
                                           Occupancy occupancy);

}  // namespace mpsense
