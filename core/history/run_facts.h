#pragma once

#include "core/history/history_reader.h"
#include "core/model/position.h"
#include "core/model/presentation.h"

namespace mpsense {

/// How one run of a history was made, as far as it says. Every text is the user's or a driver's.
struct RunFacts {
  std::string receiver;  ///< The radio's name, or else the source as it was typed.
  std::optional<double> gain_db;
  std::string antenna;  ///< The radio's port. The antenna itself is in `levels`.
  std::string site;
  std::string sensor;
  std::string calibration;                  ///< The option that it was given, such as `--calibration-db -40`.
  std::optional<double> own_dbm_offset_db;  ///< From dBFS to dBm, for an export that was in dBm already.
  Presentation levels;                      ///< The calibration and the antenna that it was made with.
  std::optional<Position> position;

  bool operator==(const RunFacts&) const = default;
};

/// Those of the runs that reach into a selection, oldest first. Runs that were made alike come once.
[[nodiscard]] std::vector<RunFacts> run_facts(const HistoryReader& history, const Selection& selection);

/// The presentation with its table read at the gain of the selection's runs. `gain_db` serves for runs that do
/// not say. Throws Error as load_level_table() does, and if the gains differ. What the settings leave
/// open is what the runs stored, as far as they agree.
[[nodiscard]] Presentation calibrated_for(const HistoryReader& history, const Selection& selection,
                                          Presentation presentation, std::optional<double> gain_db = {});

}  // namespace mpsense
