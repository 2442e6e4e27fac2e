#pragma once

#include "core/history/database.h"
#include "core/model/known_emitter.h"

namespace mpsense {

/// An empty name and note take both away. The history must be of the present version.
void store_name(Database& database, uint64_t emitter, std::string_view name, std::string_view note);

/// Names the emitter of a history file that has `which` as its id or its name, and returns it. With no note it
/// keeps the one that it has. Throws UsageError unless there is exactly one. It is safe beside a scan.
KnownEmitter name_emitter(const std::filesystem::path& path, std::string_view which, std::string_view name,
                          std::optional<std::string_view> note = {});

/// Those of `emitters` that answer to a user's word. If none does, it throws a UsageError that lists the names
/// that `place` has.
[[nodiscard]] std::vector<KnownEmitter> emitters_called(std::string_view word,
                                                        std::vector<KnownEmitter> emitters,
                                                        std::string_view place);

}  // namespace mpsense
