#include "core/base/utc.h"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cmath>
#include <ctime>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// The field as a number, or -1, which no date accepts.
double digits_field(const std::vector<std::string_view>& fields, size_t index) {
  const double value = index < fields.size() ? to_number(fields[index]).value_or(-1) : 0;
  return std::abs(value) < 1e4 ? value : -1;
}

}  // namespace

double utc_now() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

double steady_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

std::optional<double> to_utc(const CivilTime& time, Zone zone) {
  if (time.year < 1970 || time.year > 2200 || time.month < 1 || time.month > 12 || time.day < 1 ||
      time.day > 31 || time.hour < 0 || time.hour > 23 || time.minute < 0 || time.minute > 59 ||
      time.second < 0 || time.second >= 61 || !(std::chrono::year(time.year) / time.month / time.day).ok()) {
    return std::nullopt;
  }
  std::tm fields{};
  fields.tm_year = time.year - 1900;
  fields.tm_mon = time.month - 1;
  fields.tm_mday = time.day;
  fields.tm_hour = time.hour;
  fields.tm_min = time.minute;
  fields.tm_isdst = -1;
  return static_cast<double>(zone == Zone::utc ? timegm(&fields) : std::mktime(&fields)) + time.second;
}

std::optional<double> parse_time(std::string_view text, Zone zone_if_none) {
  text = trim(text);
  const size_t date_end = text.find_first_of("Tt ");
  const auto date = split(text.substr(0, date_end), "-/", true);
  const auto rest = date_end == std::string_view::npos ? std::string_view{} : trim(text.substr(date_end + 1));
  const size_t zone_start = rest.find_first_of("Zz+-");
  const auto clock = split(rest.substr(0, zone_start), ":");
  if (date.size() != 3 || clock.size() > 3) return std::nullopt;
  const bool zoned = zone_start != std::string_view::npos;
  const auto utc = to_utc({int(digits_field(date, 0)), int(digits_field(date, 1)), int(digits_field(date, 2)),
                           int(digits_field(clock, 0)), int(digits_field(clock, 1)), digits_field(clock, 2)},
                          zoned ? Zone::utc : zone_if_none);
  if (!utc || !zoned) return utc;
  const auto offset = split(rest.substr(zone_start + 1), ":");
  const double hours = digits_field(offset, 0);
  const double minutes = digits_field(offset, 1);
  if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59) return std::nullopt;
  return *utc - (rest[zone_start] == '-' ? -1 : 1) * (3600 * hours + 60 * minutes);
}

std::string format_time(double utc, const char* pattern, Zone zone) {
  const auto whole = static_cast<std::time_t>(std::floor(utc + 0.0005));
  std::tm fields{};
  (zone == Zone::utc ? gmtime_r : localtime_r)(&whole, &fields);
  std::array<char, 64> text{};
  return {text.data(), std::strftime(text.data(), text.size(), pattern, &fields)};
}

std::string format_utc(double utc) {
  const auto milliseconds = std::llround(utc * 1000);
  return fmt::format("{}.{:03}Z",
                     format_time(std::floor(double(milliseconds) / 1000), "%Y-%m-%dT%H:%M:%S", Zone::utc),
                     milliseconds % 1000);
}

}  // namespace mpsense
