#pragma once

#include <deque>

#include "core/history/database.h"
#include "core/history/report_store.h"

namespace mpsense {

/// Adds a run's emissions. Each takes the next revision, which the run's emitters draw on too.
void store_emissions(Database& database, double run_id, const std::deque<Emission>& emissions,
                     double& revision);
/// Deletes those of a run that had ended by an offset in its stream.
void forget_emissions(Database& database, double run_id, double offset_s);
/// Reads a row of `SELECT * FROM emissions`.
[[nodiscard]] Emission emission_in_row(const Statement& row);
inline constexpr int emission_revision_column = 1;

/// As ReportStore::emissions().
[[nodiscard]] std::vector<Emission> read_emissions(const Database& database, const Selection& selection,
                                                   std::span<const KnownEmitter> only, size_t most);

}  // namespace mpsense
