#include "core/capture/power_log/power_log.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr size_t most_row_bytes = 16U << 20U;
constexpr size_t most_sweep_bins = 1U << 22U;

/// Throws Error with the reason when the line is no row.
std::pair<double, LogRow> read_row(std::string_view line) {
  std::string text(line);
  if (text.find_first_of(";\t") != std::string::npos && text.find(", ") == std::string::npos)
    std::ranges::replace(text, ',', '.');
  std::erase(text, '"');
  const auto fields = split(text, ",;\t|", true);
  if (fields.size() < 7)
    throw Error("it has {} fields, not date, time, low, high, step, count and levels", fields.size());
  const auto utc = parse_time(fmt::format("{} {}", fields[0], fields[1]), Zone::local);
  if (!utc) throw Error("'{} {}' is not a date and a time", excerpt(fields[0]), excerpt(fields[1]));
  LogRow row{to_number(fields[2]).value_or(NAN), to_number(fields[3]).value_or(NAN)};
  const double step = to_number(fields[4]).value_or(NAN);
  const double bins = std::round((row.hi_hz - row.lo_hz) / step);
  if (!(step >= 0.01 && bins >= 1 && std::abs(row.lo_hz) < 1e13))
    throw Error("its edges and step make no bins");
  if (bins > double(fields.size() - 6)) throw Error("it is cut short");
  // hackrf_sweep, which alone writes fractions of a second, starts one bin up.
  row.first_hz = row.lo_hz + (fields[1].find('.') != std::string_view::npos ? step / 2 : 0);
  for (const std::string_view field : std::span(fields).subspan(6, size_t(bins))) {
    const double db = to_number(field).value_or(NAN);
    row.db.push_back(std::abs(db) < 250 ? float(db) : NAN);
  }
  return {*utc, std::move(row)};
}

/// Visits lines until `visit` returns false. Only a file in a wide encoding is held whole.
void each_line(const std::filesystem::path& path, const std::function<bool(std::string_view)>& visit) {
  const InputFile file(path);
  const bool wide = file.text_at(0, 8).find('\0') != std::string::npos;
  std::string rest;
  for (uint64_t offset = 0; offset < file.size();) {
    rest += wide ? read_text(path, 256U << 20U) : file.text_at(offset, 1U << 20U);
    offset += wide ? file.size() : 1U << 20U;
    const size_t whole = offset >= file.size()
                             ? rest.size()
                             : rest.find_last_of(rest.find('\n') == std::string::npos ? '\r' : '\n') + 1;
    if (rest.size() - whole > most_row_bytes)
      throw Error("{}: has a line of over {} MB", file.name(), most_row_bytes >> 20U);
    const std::string text = decode_text(std::string_view(rest).substr(0, whole));
    for (const std::string_view line :
         split(std::string_view(text).substr(0, text.size() - size_t(text.ends_with('\n'))), "\n", true)) {
      if (whole > 0 && !visit(line)) return;
    }
    rest.erase(0, whole);
  }
}

}  // namespace

bool is_power_log(const std::filesystem::path& path) {
  if (std::error_code missing; !std::filesystem::is_regular_file(path, missing)) return false;
  if (lower(path.extension().string()) == ".csv") return true;
  std::string head = InputFile(path).text_at(0, 512);
  std::erase(head, '\0');
  return std::ranges::any_of(split(head, "\r\n\xFE\xFF\xBF"), [](std::string_view line) {
    const auto fields = split(line, ",;\t\"");
    return fields.size() >= 7 && parse_time(fmt::format("{} {}", fields[0], fields[1])) && to_number(fields[2]);
  });
}

void read_power_log(const std::filesystem::path& path, const std::function<bool(LogSweep&&)>& visit) {
  LogSweep sweep;
  size_t bins = 0;
  size_t number = 0;
  size_t bad = 0;
  bool going = true;
  std::string first_fault;
  each_line(path, [&](std::string_view line) {
    ++number;
    const bool title = bins == 0 && line.find_first_of("0123456789") > 1;
    if (title || line.find_first_not_of(",;\t\" ") == std::string_view::npos) return true;
    std::pair<double, LogRow> row;
    try {
      row = read_row(line);
    } catch (const Error& error) {
      if (bad++ == 0) first_fault = fmt::format("line {}: {}", number, error.what());
      return bins > 0 || bad < 100;
    }
    if (sweep.rows.contains(row.second.lo_hz)) {
      going = visit(std::exchange(sweep, {}));
      bins = 0;
    }
    bins += row.second.db.size();
    if (bins > most_sweep_bins)
      throw Error("{}: a sweep has more than {} bins", path.string(), most_sweep_bins);
    sweep.utc = std::max(sweep.utc, row.first);
    sweep.rows[row.second.lo_hz] = std::move(row.second);
    return going;
  });
  if (bins == 0)
    throw Error("{}: is not a log of rtl_power or hackrf_sweep: {}", path.string(),
                bad > 0 ? first_fault : "it has no rows");
  if (bad > 0) log_warning("{}: skipped {} bad rows, the first at {}", path.string(), bad, first_fault);
  if (going) visit(std::move(sweep));
}

}  // namespace mpsense
