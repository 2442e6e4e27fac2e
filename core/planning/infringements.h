#pragma once

#include "core/history/questions.h"
#include "core/model/limit_line.h"

namespace mpsense {

/// The signals at one frequency that were over a limit line, or had no licence.
struct Infringement {
  Signal signal;  ///< At its worst: furthest over the line, or else strongest. Its label is its channel's name.
  double first_utc = 0;
  double last_utc = 0;
  double on_s = 0;  ///< While it infringed, by its duty.
  std::optional<Exceedance> exceedance;
  std::string
      licensee;  ///< Of the channel that holds its centre. Without an exceedance, it is too wide for that.

  [[nodiscard]] double severity_db() const { return exceedance ? exceedance->excess_db() : signal.power_dbfs; }
};

struct Infringements {
  /// Each list has this many at most, and a caution says if there were more.
  static constexpr size_t most = 2000;

  std::optional<LimitLine> line;
  bool lists_licensees = false;
  std::vector<Infringement> exceedances;  ///< Both rise in frequency.
  std::vector<Infringement> unlicensed;
  std::vector<std::string> cautions;  ///< Sentences on what could not be checked.
};

/// Holds the stored signals against the question's mask, and against its plan if that lists licensees. A signal
/// below the survey's threshold needs no licence. With nothing to check, it reads nothing. Throws Error when
/// the history holds nothing of the selection, or the calibration does not reach the mask's unit.
[[nodiscard]] Infringements find_infringements(const HistoryReader& history, const Question& question);

}  // namespace mpsense
