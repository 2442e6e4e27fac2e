#pragma once

#include <span>
#include <string_view>

namespace mpsense {

/// The SQL that takes a history from each version to the next, starting from an empty file. Its size is the
/// present version. A step that has been released never changes. docs/history-schema.md has the tables.
[[nodiscard]] std::span<const std::string_view> history_migrations();

/// What a hole rules out is stored in whole steps of this, rounded up.
inline constexpr double stored_snr_step_db = 0.5;

}  // namespace mpsense
