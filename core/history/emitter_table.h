#pragma once

#include "core/history/database.h"
#include "core/history/report_store.h"
#include "core/model/known_emitter.h"

namespace mpsense {

/// Writes a run's emitter, or replaces it. Each call of a run must have a higher revision than the last, and
/// than that of any of its emissions. Its name and note are left as the history has them.
void store_emitter(Database& database, double run_id, const KnownEmitter& emitter, double revision);
/// Takes an id that no emitter of the history has had, and that lies above `last`.
[[nodiscard]] uint64_t take_emitter_id(Database& database, uint64_t last);
/// Version 2 numbered each run's emitters from 1. This notes which of those are one emitter, under which id.
void number_earlier_emitters(Database& database);

/// The start of a query for whole emitters, from version 2 on. Its conditions may name `emitters` and `name`.
[[nodiscard]] std::string select_emitters(int version);
[[nodiscard]] KnownEmitter emitter_in_row(const Statement& row);
inline constexpr int emitter_revision_column = 16;

/// The emitters of a history that overlap a selection, in rising frequency, each once.
[[nodiscard]] std::vector<KnownEmitter> read_emitters(const Database& database, const Selection& selection);
[[nodiscard]] std::vector<KnownEmitter> read_emitters(const std::filesystem::path& path,
                                                      const Selection& selection = {});
/// Up to `most` emitters, each as the last run that heard it left it. Those with a name come first, and then
/// those that were heard last.
[[nodiscard]] std::vector<KnownEmitter> latest_emitters(const Database& database, size_t most);

}  // namespace mpsense
