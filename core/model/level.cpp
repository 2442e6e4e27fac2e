#include "core/model/level.h"

#include <array>
#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {

const char* scale_name(Level::Scale scale) {
  return std::array{"dBFS", "dBm", "dBµV/m"}.at(size_t(scale));
}

Level parse_level(std::string_view text, Level::Scale bare) {
  using enum Level::Scale;
  constexpr double largest_db = 250;
  const std::string plain = lower(trim(text));
  const size_t unit_at = std::min(plain.find("db"), plain.size());
  std::string unit = plain.substr(unit_at);
  std::erase_if(unit, [](char c) { return c == ' ' || c == '(' || c == ')'; });
  Level level{.scale = bare};
  if (unit == "dbfs") {
    level.scale = dbfs;
  } else if (unit == "dbm") {
    level.scale = dbm;
  } else if (unit == "dbuv/m" || unit == "db\u00b5v/m" || unit == "db\u03bcv/m") {
    level.scale = dbuv_m;
  } else if (!unit.empty() && unit != "db") {
    throw UsageError("'{}' is not a level; write it like -60dBFS, -78dBm or 40dBuV/m", excerpt(text));
  }
  level.db = parse_number(std::string_view(plain).substr(0, unit_at));
  if (std::abs(level.db) > largest_db)
    throw UsageError("must be from {} to {}, not {}", -largest_db, largest_db, excerpt(text));
  return level;
}

std::string typed_level(Level level) {
  return fmt::format("{:.12g}{}", level.db, std::array{"", "dBm", "dBuV/m"}.at(size_t(level.scale)));
}

}  // namespace mpsense
