#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "core/model/db_curve.h"

namespace mpsense {

/// A level as the user gave it. Presentation::limit_of() turns it into dBFS.
struct Level {
  enum class Scale { dbfs, dbm, dbuv_m };

  double db = 0;
  Scale scale = Scale::dbfs;

  bool operator==(const Level&) const = default;
};

/// `dBFS`, `dBm` or `dBµV/m`.
[[nodiscard]] const char* scale_name(Level::Scale scale);
/// Reads `-78dBm`, `-60 dBFS`, `40 dBµV/m` or `40dBuV/m`, in any letter case. A number with no unit is in
/// `bare`. Throws UsageError.
[[nodiscard]] Level parse_level(std::string_view text, Level::Scale bare = Level::Scale::dbfs);
/// `-78dBm`, or a bare number for dBFS, which parse_level() reads back.
[[nodiscard]] std::string typed_level(Level level);

/// A level in dBFS that may vary over frequency, as one in dBm does.
class LevelLimit {
 public:
  /// `offsets` are what must be added to dBFS to have the unit of `db`.
  // NOLINTNEXTLINE(google-explicit-constructor): a plain number is a limit.
  LevelLimit(double db, DbCurve offsets = {}) : db_(db), offsets_(std::move(offsets)) {}

  [[nodiscard]] double dbfs_at(double hz) const { return db_ - db_at(offsets_, hz); }
  /// The lowest in a band, so that whatever lies below it is below the level throughout.
  [[nodiscard]] double dbfs_in(Band band) const { return db_ - highest_db(offsets_, band); }

 private:
  double db_;
  DbCurve offsets_;
};

}  // namespace mpsense
