#pragma once

#include "core/history/database.h"
#include "core/history/report_store.h"
#include "core/model/known_emitter.h"

namespace mpsense {

/// Writes a run's emitter, or replaces it. Each call of a run must have a higher revision than the last.
void store_emitter(Database& database, double run_id, const KnownEmitter& emitter, double revision);
/// Reads a row of `SELECT * FROM emitters`.
[[nodiscard]] KnownEmitter emitter_in_row(const Statement& row);
inline constexpr int emitter_revision_column = 16;

/// The emitters of a history that overlap a selection, in rising frequency. Those that several runs heard are
/// joined, under the id that the latest gave them.
[[nodiscard]] std::vector<KnownEmitter> read_emitters(const Database& database, const Selection& selection);
[[nodiscard]] std::vector<KnownEmitter> read_emitters(const std::filesystem::path& path,
                                                      const Selection& selection = {});

}  // namespace mpsense
