#pragma once

#include <span>
#include <string>
#include <string_view>

namespace mpsense {

/// The SQL that takes a history from each version to the next, starting from an empty file. Its size is the
/// present version. A step that has been released never changes. docs/history-schema.md has the tables.
[[nodiscard]] std::span<const std::string_view> history_migrations();

/// The columns of `hole_limits` that hold what a hole rules out, with commas. Those that a version lacks read
/// as null.
[[nodiscard]] std::string limit_columns(int version);

/// The SNRs of signatures are stored in whole steps of this, rounded up.
inline constexpr double stored_snr_step_db = 0.5;

}  // namespace mpsense
