#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "core/base/vote.h"
#include "core/model/level.h"
#include "core/sensing/judge/combine.h"
#include "core/sensing/logs/scatter.h"

namespace mpsense {

/// The witnesses of a log of spectra, report after report. A log says neither how its values
/// scatter nor where its floor lies, so both are learnt from it.
class LogDetector {
 public:
  /// `pfa` is the chance that noise alone puts a signal in a report. `threshold_db` replaces the floor.
  LogDetector(double pfa, std::optional<LevelLimit> threshold_db)
      : pfa_(pfa), threshold_db_(std::move(threshold_db)) {}

  /// Learns from all the intervals, which follow those of the last call, and returns a view of each of their
  /// rows.
  [[nodiscard]] std::vector<std::vector<View>> detect(std::span<const LogInterval> intervals);

 private:
  struct Stretch;

  /// What earlier reports showed of one row.
  struct Memory {
    RowChanges changes;
    Vote is_ours;  ///< On whether `--csv` wrote it.
    float last_floor_db = NAN;
    double lowest_floor_db = HUGE_VAL;
    double utc = 0;
    std::vector<float> steady;  ///< Each bin's ratio to the floor, averaged over recent reports.
    size_t reports = 0;
    double variance = 1;  ///< Of `steady`, against one report's.
  };

  [[nodiscard]] static std::vector<Stretch> split(const LogInterval& interval);
  void fit(Stretch& stretch);
  void remember(const Stretch& stretch, double utc);
  [[nodiscard]] std::vector<bool> find_signals(const Stretch& stretch, double chance) const;
  void testify(const Stretch& stretch, double duration_s, double chance, std::vector<View>& views) const;
  void testify_to_level(const Stretch& stretch, size_t row, Findings& findings) const;

  double pfa_;
  std::optional<LevelLimit> threshold_db_;
  std::map<RowLayout, Memory> memory_;
  bool told_of_fall_ = false;
};

}  // namespace mpsense
