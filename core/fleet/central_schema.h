#pragma once

#include <array>

#include "core/fleet/postgres.h"

namespace mpsense {

// The tables of a fleet's database, which docs/fleet.md describes.

inline constexpr double partition_s = 86400;
/// Each of these has a table for each day, named like `reports_20260105`.
inline constexpr std::array<std::string_view, 3> partitioned_tables{"reports", "events", "emissions"};

/// Makes the tables, or brings them to the present version, all at once or not at all. A database of a newer
/// version, or whose schema `mpsense` is another program's, is refused untouched.
void upgrade_central_schema(Postgres& database);
/// Returns the tables' version. Throws Error unless this program can read them.
size_t check_central_schema(Postgres& database);

/// Makes a day's tables, if no collector has yet, and notes that they may be added to until the database's
/// stopwatch reads `filled_s`. Days count from 1970.
void add_partitions(Postgres& database, int64_t day, double filled_s);
/// Drops the days that both ended by `before_utc` and were last added to before `filled_before_s`, with the
/// emitters that were last seen in them, and returns how many. It throws Error rather than wait for a reader,
/// since all other collectors and readers would queue up behind it.
size_t drop_partitions(Postgres& database, double before_utc, double filled_before_s);

}  // namespace mpsense
