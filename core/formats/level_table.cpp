#include "core/formats/level_table.h"

#include <cmath>
#include <map>
#include <set>

#include "core/base/csv.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// Drivers round a gain to their tuner's steps, which people write down to a tenth of a decibel.
constexpr double same_gain_db = 0.051;
constexpr double largest_offset_db = 300;

struct LevelColumns {
  std::optional<size_t> hz;
  std::optional<size_t> gain;
  std::optional<size_t> offset;
  std::optional<size_t> dbm;
  std::optional<size_t> dbfs;
  std::string hz_unit;
  size_t count = 0;
};

/// Offsets by gain and then by frequency. A table without gains has the one key nullopt.
using LevelTable = std::map<std::optional<double>, std::map<double, double>>;

bool looks_like_figure(const std::string& field) {
  const size_t digit = field.find_first_not_of("+-.");
  return digit != std::string::npos && std::isdigit(uint8_t(field[digit])) != 0;
}

bool names_frequency(const std::string& field) {
  const std::string heading = lower(field);
  return heading.find("freq") != std::string::npos || heading.find("hz") != std::string::npos;
}

bool may_be_level_heading(const CsvRow& row) {
  return row.fields.size() > 1 && std::ranges::none_of(row.fields, looks_like_figure) &&
         std::ranges::any_of(row.fields, names_frequency);
}

/// Nothing for a row that names no frequency column, such as a title.
std::optional<LevelColumns> level_heading(const std::vector<std::string>& fields) {
  LevelColumns columns{.count = fields.size()};
  for (size_t i = 0; i < fields.size(); ++i) {
    const std::string heading = lower(fields[i]);
    const auto has = [&](std::string_view word) { return heading.find(word) != std::string::npos; };
    const auto take = [&](std::optional<size_t>& column) {
      if (column)
        throw Error("'{}' and '{}' name the same column", excerpt(fields[*column]), excerpt(fields[i]));
      column = i;
    };
    if (names_frequency(heading)) {
      take(columns.hz);
      for (const char* unit : {"khz", "mhz", "ghz"}) columns.hz_unit = has(unit) ? unit : columns.hz_unit;
    } else if (has("offset") || has("correction") || heading.starts_with("cal")) {
      take(columns.offset);
    } else if (has("gain")) {
      take(columns.gain);
    } else if (has("dbfs") || has("dbm")) {
      take(has("dbfs") ? columns.dbfs : columns.dbm);
    }
  }
  if (!columns.hz || fields.size() < 2) return {};
  if (!columns.offset && !(columns.dbm && columns.dbfs))
    throw Error("the heading needs a column `offset`, or the two columns `level (dBm)` and `reading (dBFS)`");
  return columns;
}

LevelColumns unheaded_level_columns(size_t count) {
  if (count == 2) return {.hz = 0, .offset = 1, .count = count};
  if (count == 3) return {.hz = 0, .gain = 1, .offset = 2, .count = count};
  throw Error("without a heading, a row is a frequency, a gain if it matters, and an offset");
}

void add_level_row(LevelTable& table, const std::vector<std::string>& fields, const LevelColumns& columns,
                   char separator) {
  if (fields.size() > columns.count)
    throw Error("has {} fields, but the table has {} columns", fields.size(), columns.count);
  const auto field = [&](size_t column) {
    if (column >= fields.size() || fields[column].empty()) throw Error("column {} is empty", column + 1);
    std::string text = fields[column];
    if (separator == ';') std::ranges::replace(text, ',', '.');
    return text;
  };
  const auto decibels = [&](size_t column) {
    const std::string text = field(column);
    const size_t unit = lower(text).find("db");
    const double db = parse_number(trim(std::string_view(text).substr(0, unit)));
    if (std::abs(db) > largest_offset_db) throw Error("{} dB is out of range", excerpt(text));
    return db;
  };
  const std::string frequency = field(*columns.hz);
  const double hz =
      parse_hz(std::isalpha(uint8_t(frequency.back())) != 0 ? frequency : frequency + columns.hz_unit);
  const double offset_db =
      columns.offset ? decibels(*columns.offset) : decibels(*columns.dbm) - decibels(*columns.dbfs);
  auto& curve = table[columns.gain ? std::optional(decibels(*columns.gain)) : std::nullopt];
  if (curve.try_emplace(hz, offset_db).first->second != offset_db)
    throw Error("gives a second offset for {}{}", format_hz(hz), columns.gain ? " at that gain" : "");
}

LevelTable read_level_table(const std::string& path) {
  Csv csv = parse_csv(read_text(path, 4U << 20U));
  LevelTable table;
  std::optional<LevelColumns> columns;
  for (auto& [line, fields, hashed] : csv.rows) {
    while (fields.back().empty()) fields.pop_back();
  }
  // What stands above the heading is a title. With no heading, any row that holds a figure is data.
  const auto first_heading = std::ranges::find_if(csv.rows, may_be_level_heading);
  const size_t first_line = first_heading == csv.rows.end() ? 0 : first_heading->line;
  for (const auto& [line, fields, hashed] : csv.rows) {
    if (line < first_line && (!looks_like_figure(fields[0]) || fields.size() == 1)) continue;
    try {
      if (std::ranges::none_of(fields, looks_like_figure)) {
        const std::optional<LevelColumns> heading = level_heading(fields);
        if (heading && table.empty()) columns = heading;
        if (table.empty() || (heading && heading->count == columns->count && heading->hz == columns->hz &&
                              heading->gain == columns->gain && heading->hz_unit == columns->hz_unit))
          continue;
      }
      if (!columns) columns = unheaded_level_columns(fields.size());
      add_level_row(table, fields, *columns, csv.separator);
    } catch (const Error& error) {
      throw Error("{}:{}: {}", path, line, error.what());
    }
  }
  if (table.empty())
    throw Error("{}: holds no calibration; write rows of frequency, gain and offset, such as `470M,30,-42.5`",
                path);
  return table;
}

Presentation curve_of(const std::map<double, double>& offsets) {
  Presentation one;
  for (const auto& [hz, offset_db] : offsets) one.curve.push_back({hz, offset_db});
  return one;
}

Band reach_of(const std::map<double, double>& offsets) {
  return {offsets.begin()->first, offsets.rbegin()->first};
}

}  // namespace

void load_level_table(Presentation& presentation, std::optional<double> gain_db, Band band) {
  const std::string& path = presentation.table_path;
  presentation.curve.clear();
  if (path.empty()) return;
  if (presentation.calibration_db) throw UsageError("give either --calibration or --calibration-db");
  const LevelTable table = read_level_table(path);
  auto below = table.begin();
  auto above = below;
  double share = 0;
  if (const auto least_db = table.begin()->first) {
    const double most_db = *table.rbegin()->first;
    const std::string gains = *least_db == most_db
                                  ? fmt::format("a gain of {:g} dB", most_db)
                                  : fmt::format("gains of {:g} to {:g} dB", *least_db, most_db);
    if (!gain_db) throw Error("{}: holds for {}, and the gain is not known; state it with --gain", path, gains);
    if (*gain_db < *least_db - same_gain_db || *gain_db > most_db + same_gain_db)
      throw Error("{}: holds for {}, but the gain is {:g} dB; add rows for that gain", path, gains, *gain_db);
    below = above = table.lower_bound(*gain_db - same_gain_db);
    if (*above->first > *gain_db + same_gain_db) {
      below = std::prev(above);
      share = (*gain_db - *below->first) / (*above->first - *below->first);
    }
  }
  const Band reach = reach_of(below->second).intersect(reach_of(above->second));
  if (reach.lo_hz > reach.hi_hz)
    throw Error("{}: its rows for gains of {:g} and {:g} dB share no frequency", path, *below->first,
                *above->first);
  if (band.hi_hz < reach.lo_hz || band.lo_hz > reach.hi_hz)
    throw Error(
        "{}: covers {}, which is no part of {}{}", path, format_band(reach), format_band(band),
        band.overlaps({1e6 * reach.lo_hz, 1e6 * reach.hi_hz}) ? "; head the column `frequency (MHz)`" : "");
  if (!reach.covers(band)) {
    log_warning("{} covers only {}; beyond that, levels in dBm use the offset of its nearest end", path,
                format_band(reach));
  }
  std::set<double> frequencies;
  for (const auto& offsets : {below->second, above->second}) {
    for (const auto& [hz, offset_db] : offsets) frequencies.insert(std::clamp(hz, reach.lo_hz, reach.hi_hz));
  }
  const Presentation lower_gain = curve_of(below->second);
  const Presentation higher_gain = curve_of(above->second);
  for (const double hz : frequencies)
    presentation.curve.push_back({hz, std::lerp(lower_gain.offset_db(hz), higher_gain.offset_db(hz), share)});
}

}  // namespace mpsense
