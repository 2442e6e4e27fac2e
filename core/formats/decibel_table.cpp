#include "core/formats/decibel_table.h"

#include <array>
#include <cmath>
#include <filesystem>

#include "core/base/csv.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr double largest_offset_db = 300;
constexpr double dipole_gain_dbi = 2.15;

constexpr std::array quantity_headings{
    "offset", "noise figure", "antenna factor", "antenna gain", "cable loss", "amplifier gain", "ENR"};

struct LevelColumns {
  std::optional<size_t> hz;
  std::optional<size_t> gain;
  std::optional<size_t> dbm;
  std::optional<size_t> dbfs;
  std::map<Quantity, std::optional<size_t>> values;
  std::string hz_unit;
  bool in_dbd = false;
  size_t count = 0;

  bool operator==(const LevelColumns&) const = default;
  [[nodiscard]] bool uses(size_t column) const {
    return hz == column || gain == column || dbm == column || dbfs == column ||
           std::ranges::any_of(values, [&](const auto& value) { return value.second == column; });
  }
};

using LevelRows = std::map<Quantity, std::map<std::optional<double>, std::map<double, double>>>;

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

/// `heading` is in lower case.
std::optional<Quantity> quantity_headed(const std::string& heading) {
  using enum Quantity;
  const auto has = [&](std::string_view part) { return heading.find(part) != std::string::npos; };
  const std::vector<std::string_view> words = split(heading, " _-.()[]");
  const auto says = [&](std::string_view word) { return std::ranges::count(words, word) > 0; };
  const bool of_antenna = has("antenn") || says("ant");
  if (has("dbi") || has("dbd") || (of_antenna && has("gain"))) return antenna_gain;
  if (has("db/m") || has("1/m") || says("af") || says("acf") || (of_antenna && (has("factor") || has("corr"))))
    return antenna_factor;
  if (has("preamp") || has("amplifier") || says("lna") || says("s21")) return amplifier_gain;
  if (has("cable") || (has("loss") && !has("return"))) return cable_loss;
  if ((has("noise") && has("fig")) || says("nf")) return noise_figure;
  if (says("enr")) return enr;
  if (has("offset") || has("correction") || heading.starts_with("cal")) return offset;
  return {};
}

/// Data sheets give figures that are not the decibels that are wanted.
void refuse_other_units(const std::string& field) {
  std::string heading = lower(field);
  std::erase(heading, ' ');
  for (const char* unit : {"100m", "100f", "/ft", "/km", "permet", "perf", "linear", "numeric", "s/m"}) {
    if (heading.find(unit) == std::string::npos) continue;
    throw Error(
        "'{}' is in another unit; give a cable's whole loss in dB, an antenna's gain in dBi, or its factor in "
        "dB/m",
        excerpt(field));
  }
}

/// Nothing for a row that names no frequency column, such as a title.
std::optional<LevelColumns> level_heading(const std::vector<std::string>& fields, Quantity needed,
                                          const std::vector<Quantity>& others) {
  if (fields.size() < 2 || std::ranges::none_of(fields, names_frequency)) return {};
  const bool of_receiver = needed == Quantity::offset;
  LevelColumns columns{.count = fields.size()};
  for (size_t i = 0; i < fields.size(); ++i) {
    const std::string heading = lower(fields[i]);
    const auto has = [&](std::string_view word) { return heading.find(word) != std::string::npos; };
    const auto take = [&](std::optional<size_t>& column) {
      if (column)
        throw Error("'{}' and '{}' name the same column", excerpt(fields[*column]), excerpt(fields[i]));
      column = i;
    };
    std::optional<Quantity> quantity = quantity_headed(heading);
    // In an antenna's or a cable's own file, a plain word may stand for its figure.
    if (!of_receiver && quantity.value_or(Quantity::offset) == Quantity::offset) {
      if (has("gain")) {
        quantity = needed == Quantity::cable_loss ? Quantity::amplifier_gain : Quantity::antenna_gain;
      } else if (fields.size() == 2) {
        quantity = needed;
      }
    }
    if (names_frequency(heading)) {
      take(columns.hz);
      for (const char* unit : {"khz", "mhz", "ghz"}) columns.hz_unit = has(unit) ? unit : columns.hz_unit;
    } else if (quantity) {
      if (quantity == needed || std::ranges::count(others, *quantity) > 0) {
        refuse_other_units(fields[i]);
        take(columns.values[*quantity]);
      }
      columns.in_dbd = columns.in_dbd || has("dbd");
    } else if (of_receiver && has("gain")) {
      take(columns.gain);
    } else if (of_receiver && (has("dbfs") || has("dbm"))) {
      take(has("dbfs") ? columns.dbfs : columns.dbm);
    }
  }
  if (columns.values.contains(needed)) {
    columns.dbm = columns.dbfs = std::nullopt;
  } else if (of_receiver && !(columns.dbm && columns.dbfs)) {
    throw Error("the heading needs a column `offset`, or the two columns `level (dBm)` and `reading (dBFS)`{}",
                columns.values.empty() ? ""
                                       : "; give a table of the antenna or the cable alone as "
                                         "--antenna-factor, --antenna-gain or --cable-loss");
  } else if (!of_receiver && columns.values.empty()) {
    throw Error("the heading needs a column `{}`", quantity_headings.at(size_t(needed)));
  }
  return columns;
}

LevelColumns unheaded_level_columns(size_t count, Quantity needed) {
  if (count == 2) return {.hz = 0, .values = {{needed, 1}}, .count = count};
  if (needed != Quantity::offset)
    throw Error("without a heading, a row is a frequency and its {}", quantity_headings.at(size_t(needed)));
  if (count == 3) return {.hz = 0, .gain = 1, .values = {{needed, 2}}, .count = count};
  throw Error("without a heading, a row is a frequency, a gain if it matters, and an offset");
}

/// Any unit after the number is the column's own.
double decibels_in(std::string_view text) {
  const double db = parse_number(trim(text.substr(0, lower(text).find("db"))));
  if (std::abs(db) > largest_offset_db) throw Error("{} dB is out of range", excerpt(text));
  return db;
}

void add_level_row(LevelRows& table, const std::vector<std::string>& fields, const LevelColumns& columns,
                   char separator, Quantity needed) {
  if (fields.size() > columns.count)
    throw Error("has {} fields, but the table has {} columns", fields.size(), columns.count);
  const auto is_empty = [&](size_t column) { return column >= fields.size() || fields[column].empty(); };
  const auto field = [&](size_t column) {
    if (is_empty(column)) throw Error("column {} is empty", column + 1);
    std::string text = fields[column];
    if (separator == ';') std::ranges::replace(text, ',', '.');
    return text;
  };
  const std::string frequency = field(*columns.hz);
  const double hz =
      parse_hz(std::isalpha(uint8_t(frequency.back())) != 0 ? frequency : frequency + columns.hz_unit);
  const auto add = [&](Quantity quantity, double db) {
    const bool by_gain = columns.gain && (quantity == Quantity::offset || quantity == Quantity::noise_figure);
    auto& curve = table[quantity][by_gain ? std::optional(decibels_in(field(*columns.gain))) : std::nullopt];
    if (curve.try_emplace(hz, db).first->second != db) {
      throw Error("gives a second {} for {}{}", quantity_headings.at(size_t(quantity)), format_hz(hz),
                  by_gain ? " at that gain" : "");
    }
  };
  if (columns.dbm && columns.dbfs)
    add(Quantity::offset, decibels_in(field(*columns.dbm)) - decibels_in(field(*columns.dbfs)));
  for (const auto& [quantity, column] : columns.values) {
    if (quantity != needed && is_empty(*column)) continue;
    const bool over_dipole = quantity == Quantity::antenna_gain && columns.in_dbd;
    add(quantity, decibels_in(field(*column)) + (over_dipole ? dipole_gain_dbi : 0));
  }
}

void warn_of_unused_columns(const std::string& path, const std::vector<std::string>& heading,
                            const LevelColumns& columns, const LevelRows& table) {
  for (size_t i = 0; i < heading.size(); ++i) {
    const bool unfilled = std::ranges::any_of(
        columns.values, [&](const auto& value) { return value.second == i && !table.contains(value.first); });
    if (columns.uses(i) && !unfilled) continue;
    log_warning("{}: column {}, '{}', is {}", path, i + 1, excerpt(heading[i]),
                unfilled ? "empty" : "not used");
  }
}

}  // namespace

std::map<Quantity, CurvesByGain> read_decibel_table(const std::string& path, Quantity needed,
                                                    const std::vector<Quantity>& others) {
  Csv csv = parse_csv(read_text(path, 4U << 20U));
  LevelRows table;
  std::optional<LevelColumns> columns;
  std::vector<std::string> headings;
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
        const std::optional<LevelColumns> heading = level_heading(fields, needed, others);
        if (heading && table.empty()) {
          columns = heading;
          headings = fields;
        }
        if (table.empty() || heading == columns) continue;
      }
      if (!columns) columns = unheaded_level_columns(fields.size(), needed);
      add_level_row(table, fields, *columns, csv.separator, needed);
    } catch (const Error& error) {
      throw Error("{}:{}: {}", path, line, error.what());
    }
  }
  if (table.empty() && needed == Quantity::offset)
    throw Error("{}: holds no calibration; write rows of frequency, gain and offset, such as `470M,30,-42.5`",
                path);
  if (table.empty())
    throw Error("{}: holds no {}; write rows of frequency and decibels, such as `470M,15.2`", path,
                quantity_headings.at(size_t(needed)));
  warn_of_unused_columns(path, headings, *columns, table);
  std::map<Quantity, CurvesByGain> curves;
  for (const auto& [quantity, by_gain] : table) {
    for (const auto& [gain_db, points] : by_gain) {
      for (const auto& [hz, db] : points) curves[quantity][gain_db].push_back({hz, db});
      if (quantity == Quantity::cable_loss && points.begin()->second < 0)
        log_warning(
            "{}: its loss is negative, which is taken for a gain; head the column `S21` if it is a loss", path);
    }
  }
  return curves;
}

void check_table_reach(const std::string& path, Band reach, Band band) {
  if (band.hi_hz < reach.lo_hz || band.lo_hz > reach.hi_hz)
    throw Error(
        "{}: covers {}, which is no part of {}{}", path, format_band(reach), format_band(band),
        band.overlaps({1e6 * reach.lo_hz, 1e6 * reach.hi_hz}) ? "; head the column `frequency (MHz)`" : "");
  if (!reach.covers(band))
    log_warning("{} covers only {}; beyond that, the figure at its nearest end is used", path,
                format_band(reach));
}

DbCurve read_decibels(const std::string& text, std::string_view option, Quantity quantity, Band band) {
  if (trim(text).empty()) return {};
  std::error_code unreadable;
  if (!std::filesystem::exists(text, unreadable)) {
    try {
      const bool over_dipole = quantity == Quantity::antenna_gain && lower(trim(text)).ends_with("dbd");
      return {{0, decibels_in(text) + (over_dipole ? dipole_gain_dbi : 0)}};
    } catch (const Error&) {
      throw UsageError("{}: '{}' is neither a file nor a number of decibels up to {}", option, excerpt(text),
                       largest_offset_db);
    }
  }
  // A network analyser gives a cable's loss as a gain.
  const auto table = read_decibel_table(
      text, quantity,
      quantity == Quantity::cable_loss ? std::vector{Quantity::amplifier_gain} : std::vector<Quantity>());
  DbCurve sum;
  for (const auto& [held, by_gain] : table) {
    DbCurve curve = by_gain.begin()->second;
    check_table_reach(text, {curve.front().hz, curve.back().hz}, band);
    for (CalibrationPoint& point : curve) point.offset_db *= held == quantity ? 1 : -1;
    sum = curve_sum(sum, curve);
  }
  return sum;
}

}  // namespace mpsense
