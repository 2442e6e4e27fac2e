#include "core/sources/power_log/log_stamps.h"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <string>
#include <utility>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/power_log/log_cells.h"

namespace mpsense {
namespace {

constexpr double day_s = 86400;
/// A spreadsheet's count of days on 1 January 1970.
constexpr double spreadsheet_epoch_days = 25569;
/// A bare number is taken for a date only if it falls in the years 2001 to 2099.
constexpr double earliest_bare_s = 978307200;
constexpr double latest_bare_s = 4102444800;
/// Two programs that share a log may write their rows this far out of order.
constexpr double disorder_s = 600;

std::optional<int> whole_number(std::string_view text) {
  if (text.empty() || text.size() > 4 || text.find_first_not_of("0123456789") != std::string_view::npos)
    return {};
  return int(*to_number(text));
}

std::optional<int> month_named(std::string_view text) {
  constexpr std::array<std::string_view, 12> names{"jan", "feb", "mar", "apr", "may", "jun",
                                                   "jul", "aug", "sep", "oct", "nov", "dec"};
  const auto* const found = std::ranges::find(names, lower(text.substr(0, 3)));
  return found == names.end() ? std::nullopt : std::optional(int(found - names.begin()) + 1);
}

std::optional<Stamp> read_bare_date(double number) {
  const bool in_days = number < earliest_bare_s;
  double seconds = in_days ? std::round((number - spreadsheet_epoch_days) * day_s * 10) / 10 : number;
  if (seconds > latest_bare_s) seconds /= 1000;
  if (seconds < earliest_bare_s || seconds > latest_bare_s) return std::nullopt;
  const auto whole = std::time_t(seconds);
  std::tm fields{};
  gmtime_r(&whole, &fields);
  return Stamp{{fields.tm_year + 1900, fields.tm_mon + 1, fields.tm_mday, fields.tm_hour, fields.tm_min,
                fields.tm_sec + seconds - double(whole)},
               false,
               in_days ? std::nullopt : std::optional(0.0)};
}

std::optional<Stamp> read_date(std::string_view text) {
  const auto parts = split(text, "-/., ");
  if (parts.size() != 3) return std::nullopt;
  const bool year_first = parts[0].size() == 4 && whole_number(parts[0]);
  const bool month_first = month_named(parts[0]).has_value();
  const auto named = month_named(parts[month_first ? 0 : 1]);
  const auto year = whole_number(parts[year_first ? 0 : 2]);
  const auto month = named ? named : whole_number(parts[1]);
  const auto day = whole_number(parts[year_first ? 2 : size_t(month_first)]);
  if (!year || !month || !day) return std::nullopt;
  // Wherever dates have dots, the day comes first.
  const bool open = !year_first && !named && text.find('.') == std::string_view::npos && *day != *month;
  return Stamp{{*year < 100 ? *year + 2000 : *year, *month, *day}, open};
}

bool read_offset(std::string text, Stamp& stamp) {
  std::erase(text, ':');
  if (text.starts_with("utc") || text.starts_with("gmt")) text.erase(0, 3);
  stamp.offset_s = 0;
  if (text.empty() || text == "z") return true;
  const auto digits = whole_number(std::string_view(text).substr(1));
  if (!digits || (text[0] != '+' && text[0] != '-')) return false;
  const int minutes = text.size() > 3 ? *digits / 100 * 60 + *digits % 100 : *digits * 60;
  stamp.offset_s = (text[0] == '-' ? -60 : 60) * minutes;
  return true;
}

bool read_clock(std::string_view written, Stamp& stamp) {
  CivilTime& time = stamp.time;
  if (const auto share = cell_number(written); share && *share >= 0 && *share < 1) {
    const int seconds = int(std::min(day_s - 1, std::round(*share * day_s)));
    time = {time.year, time.month, time.day, seconds / 3600, seconds / 60 % 60, double(seconds % 60)};
    return true;
  }
  const std::string text = lower(written);
  const size_t end = std::min(text.find_first_not_of("0123456789:.,"), text.size());
  const auto parts = split(std::string_view(text).substr(0, end), ":", true);
  if (parts.size() != 2 && parts.size() != 3) return false;
  time.hour = whole_number(parts[0]).value_or(-1);
  time.minute = whole_number(parts[1]).value_or(-1);
  time.second = parts.size() == 3 ? cell_number(parts[2]).value_or(-1) : 0;
  const std::string_view suffix = trim(std::string_view(text).substr(end));
  if (time.hour < 0 || time.minute < 0 || time.second < 0) return false;
  if (suffix != "am" && suffix != "pm") return suffix.empty() || read_offset(std::string(suffix), stamp);
  time.hour = time.hour % 12 + (suffix == "pm" ? 12 : 0);
  return true;
}

double local_offset_s(double utc) {
  const auto whole = std::time_t(utc);
  std::tm fields{};
  localtime_r(&whole, &fields);
  return double(fields.tm_gmtoff);
}

}  // namespace

std::optional<DateOrder> Stamp::evident_order() const {
  if (!order_open || (time.day > 12) == (time.month > 12)) return std::nullopt;
  return time.day > 12 ? DateOrder::day_first : DateOrder::month_first;
}

std::optional<Stamp> read_stamp(std::string_view date, std::string_view clock) {
  constexpr size_t longest_stamp = 60;
  if (date.size() + clock.size() > longest_stamp) return std::nullopt;
  if (const size_t colon = date.find(':'); colon != std::string_view::npos && clock.empty()) {
    const size_t gap = date.find_last_of("Tt ", colon);
    if (gap == std::string_view::npos) return std::nullopt;
    clock = date.substr(gap + 1);
    date = date.substr(0, gap);
  }
  std::optional<Stamp> stamp = read_date(date);
  if (!stamp) {
    const auto number = cell_number(date);
    stamp = number ? read_bare_date(*number) : std::nullopt;
    if (!stamp || stamp->offset_s || clock.empty()) return stamp;
  }
  return read_clock(clock, *stamp) ? stamp : std::nullopt;
}

LogClock::LogClock() {
  tzset();
}

std::optional<double> LogClock::moment(Stamp stamp, DateOrder order, Zone zone) {
  if (stamp.order_open && order == DateOrder::month_first) std::swap(stamp.time.day, stamp.time.month);
  const auto shown = to_utc(stamp.time);
  if (!shown) return std::nullopt;
  if (stamp.offset_s || zone == Zone::utc) return last_utc_ = *shown - stamp.offset_s.value_or(0);
  if (const double minute = std::floor(*shown / 60); minute != std::exchange(minute_, minute)) {
    // The offsets of the day before and the day after, where they give this local time back.
    const double before = local_offset_s(*shown - day_s);
    const double after = local_offset_s(*shown + day_s);
    const auto holds = [&](double offset_s) { return local_offset_s(*shown - offset_s) == offset_s; };
    offsets_s_ = {holds(before) || !holds(after) ? before : after, holds(after) ? after : before};
  }
  const double first = *shown - offsets_s_[0];
  return last_utc_ = first >= last_utc_ - disorder_s ? first : *shown - offsets_s_[1];
}

}  // namespace mpsense
