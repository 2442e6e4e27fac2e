#include "core/model/mask.h"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <optional>

#include "core/base/csv.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr size_t most_mask_rows = 10000;
constexpr std::string_view mask_example = "`from (MHz),to (MHz),limit (dBm),bandwidth (kHz)`";

struct MaskColumn {
  size_t index = 0;
  std::string unit;  ///< From its heading.
};

struct MaskLayout {
  std::optional<MaskColumn> from;
  std::optional<MaskColumn> to;  ///< Without it, the rows are the corners of a line.
  std::optional<MaskColumn> limit;
  std::optional<MaskColumn> bandwidth;
};

struct MaskRow {
  size_t line = 0;
  Band band;
  Level limit;
  double bandwidth_hz = 0;
};

bool starts_as_number(std::string_view field) {
  return field.find_first_of("0123456789+-") == 0 || field.starts_with("−");
}

/// A row that starts with a spreadsheet's error, such as `#REF!`, is none: its band would lose its limit
/// unnoticed.
bool is_mask_comment(const CsvRow& row) {
  if (!row.hashed || row.fields.size() < 2 || !starts_as_number(row.fields[1])) return row.hashed;
  const std::string& first = row.fields[0];
  return !first.ends_with('!') && !first.ends_with('?') && first != "#N/A";
}

std::string mask_unit_in(const std::string& heading) {
  if (const size_t at = heading.find("db"); at != std::string::npos) {
    std::string unit = heading.substr(at, heading.find_first_of(")]", at) - at);
    std::ranges::replace(unit, '_', '/');
    return unit;
  }
  for (const char* unit : {"khz", "mhz", "ghz"}) {
    if (heading.find(unit) != std::string::npos) return unit;
  }
  return "";
}

std::optional<MaskLayout> read_mask_heading(const std::vector<std::string>& fields) {
  MaskLayout layout;
  for (size_t i = 0; i < fields.size(); ++i) {
    if (starts_as_number(fields[i])) continue;
    const std::string heading = lower(fields[i]);
    const std::string word =
        fmt::format(" {} ", heading.substr(0, heading.find_first_not_of("abcdefghijklmnopqrstuvwxyz")));
    const auto among = [&](std::string_view words) { return words.find(word) != std::string_view::npos; };
    const MaskColumn column{i, mask_unit_in(heading)};
    if (column.unit.starts_with("db") || among(" limit level mask amplitude power field ")) {
      if (layout.limit && column.unit.starts_with("db") && layout.limit->unit.starts_with("db"))
        throw UsageError("has two columns of levels; keep only the limit");
      if (!layout.limit || column.unit.starts_with("db")) layout.limit = column;
    } else if (among(" bandwidth bw rbw reference ref measurement ") ||
               heading.find("bandwidth") != std::string::npos) {
      layout.bandwidth = column;
    } else if (among(" hi high upper stop end to max ")) {
      layout.to = column;
    } else if (among(" lo low lower start from min frequency freq f mhz khz ghz hz ")) {
      (layout.from ? layout.to : layout.from) = column;
    }
  }
  return layout.from && layout.limit ? std::optional(layout) : std::nullopt;
}

/// With no heading, the limit is known by its unit. One or two frequencies come before it.
MaskLayout layout_of_mask_row(const std::vector<std::string>& fields) {
  for (const size_t at : {1U, 2U}) {
    if (at >= fields.size() || lower(fields[at]).find("db") == std::string::npos) continue;
    return {MaskColumn{0}, at == 2 ? std::optional(MaskColumn{1}) : std::nullopt, MaskColumn{at},
            MaskColumn{at + 1}};
  }
  throw UsageError("cannot tell the limit or its unit; start the file with a heading such as {}", mask_example);
}

/// A cell with its heading's unit, unless it has its own.
std::string mask_cell(const CsvRow& row, const std::optional<MaskColumn>& column) {
  if (!column || column->index >= row.fields.size() || row.fields[column->index].empty()) return "";
  const std::string& field = row.fields[column->index];
  return std::isalpha(uint8_t(field.back())) != 0 ? field : field + column->unit;
}

MaskRow read_mask_row(const CsvRow& row, const MaskLayout& layout, bool decimal_comma) {
  const auto cell = [&](const std::optional<MaskColumn>& column) {
    std::string text = mask_cell(row, column);
    if (decimal_comma) std::ranges::replace(text, ',', '.');
    return text;
  };
  const auto needed = [&](const std::optional<MaskColumn>& column, std::string_view what) {
    std::string text = cell(column);
    if (text.empty()) throw UsageError("the {} is missing", what);
    return text;
  };
  MaskRow read{row.line};
  read.band.lo_hz = parse_hz(needed(layout.from, "frequency"));
  read.band.hi_hz = layout.to ? parse_hz(needed(layout.to, "upper edge")) : read.band.lo_hz;
  if (layout.to && read.band.empty()) throw UsageError("the upper edge must lie above the lower");
  std::string limit = lower(needed(layout.limit, "limit"));
  std::string bandwidth = cell(layout.bandwidth);
  if (limit.find("db") == std::string::npos)
    throw UsageError("the limit has no unit; head its column `limit (dBm)`, or with dBFS or dBuV/m");
  // A density, such as dBm/MHz or dBm/100kHz, holds its bandwidth.
  if (const size_t slash = limit.rfind('/'); slash != std::string::npos && limit.ends_with("hz")) {
    if (!bandwidth.empty())
      throw UsageError("the bandwidth is given twice, in the limit's unit and in a column");
    bandwidth = trim(std::string_view(limit).substr(slash + 1));
    if (!starts_as_number(bandwidth)) bandwidth.insert(0, "1");
    limit.erase(slash);
  }
  read.limit = parse_level(limit);
  if (!bandwidth.empty()) read.bandwidth_hz = parse_hz(bandwidth);
  if (!bandwidth.empty() && !(read.bandwidth_hz > 0)) throw UsageError("the bandwidth must be above zero");
  return read;
}

std::vector<MaskSegment> segments_between(const std::vector<MaskRow>& corners, const std::string& name) {
  std::vector<MaskSegment> segments;
  for (size_t i = 1; i < corners.size(); ++i) {
    const MaskRow& from = corners[i - 1];
    const MaskRow& to = corners[i];
    if (to.band.lo_hz < from.band.lo_hz) throw Error("{}:{}: the frequencies must rise", name, to.line);
    if (to.band.lo_hz > from.band.lo_hz)
      segments.push_back({{from.band.lo_hz, to.band.lo_hz}, from.limit.db, to.limit.db, from.bandwidth_hz});
  }
  return segments;
}

std::vector<MaskSegment> segments_over(std::vector<MaskRow> bands, const std::string& name) {
  std::ranges::stable_sort(bands, {}, &MaskRow::band);
  std::vector<MaskSegment> segments;
  for (size_t i = 0; i < bands.size(); ++i) {
    // Edges that were typed alike in different units may differ by a rounding error.
    constexpr double rounding_hz = 1e-3;
    if (i > 0 && bands[i].band.lo_hz < bands[i - 1].band.hi_hz - rounding_hz) {
      throw Error("{}:{}: overlaps the band of line {}; give each frequency one limit", name, bands[i].line,
                  bands[i - 1].line);
    }
    segments.push_back({bands[i].band, bands[i].limit.db, bands[i].limit.db, bands[i].bandwidth_hz});
  }
  return segments;
}

}  // namespace

Mask parse_mask(std::string_view text, const std::string& name) {
  const Csv csv = parse_csv(text, Hashes::kept);
  std::optional<MaskLayout> layout;
  std::vector<MaskRow> rows;
  for (const CsvRow& row : csv.rows) {
    if (is_mask_comment(row)) continue;
    try {
      if (!layout) {
        layout = read_mask_heading(row.fields);
        // Any other line of words is a title.
        if (layout || row.fields.size() < 2 || !starts_as_number(row.fields[0]) ||
            !starts_as_number(row.fields[1]))
          continue;
        layout = layout_of_mask_row(row.fields);
      }
      rows.push_back(read_mask_row(row, *layout, csv.separator == ';'));
      if (rows.back().limit.scale != rows[0].limit.scale)
        throw UsageError("all limits must have one unit, and the first is in {}",
                         scale_name(rows[0].limit.scale));
      if (rows.size() > most_mask_rows) throw UsageError("a mask may have {} rows at most", most_mask_rows);
    } catch (const Error& error) {
      throw Error("{}:{}: {}", name, row.line, error.what());
    }
  }
  std::vector<MaskSegment> segments =
      layout && layout->to ? segments_over(rows, name) : segments_between(rows, name);
  if (segments.empty())
    throw Error("{}: holds no limit line; give bands under a heading such as {}", name, mask_example);
  return {std::filesystem::path(name).filename(), rows[0].limit.scale, std::move(segments)};
}

Mask load_mask(const std::string& path) {
  return path.empty() ? Mask() : parse_mask(read_text(path, 4U << 20U), path);
}

}  // namespace mpsense
