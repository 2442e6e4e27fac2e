#pragma once

#include "core/output/events/known_emitter.h"
#include "core/output/history/database.h"
#include "core/output/history/report_store.h"

namespace mpsense {

/// Writes a run's emitter, or replaces it.
void store_emitter(Database& database, double run_id, const KnownEmitter& emitter);

/// The emitters of a history that overlap a selection, in rising frequency. Those that several runs heard are
/// joined, under the id that the latest gave them.
[[nodiscard]] std::vector<KnownEmitter> read_emitters(const Database& database, const Selection& selection);
[[nodiscard]] std::vector<KnownEmitter> read_emitters(const std::filesystem::path& path,
                                                      const Selection& selection = {});

}  // namespace mpsense
