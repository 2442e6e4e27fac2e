#include "core/base/local_time.h"

#include <fmt/format.h>

#include <ctime>

#include "core/base/utc.h"

namespace mpsense {
namespace {

std::string zone_offset_text(double utc) {
  std::string text = format_time(utc, "%z", Zone::local);
  constexpr size_t sign_and_hours = 3;
  return text.size() > sign_and_hours ? text.insert(sign_and_hours, ":") : text;
}

}  // namespace

std::string format_local(double utc) {
  return format_time(utc, "%Y-%m-%dT%H:%M:%S", Zone::local) +
         (zone_offset_s(utc) == 0 ? "Z" : zone_offset_text(utc));
}

std::string local_stamp(double utc) {
  return format_time(utc, "%Y-%m-%d %H:%M:%S", Zone::local);
}

std::string local_span(double from_utc, double to_utc) {
  const std::string from = local_stamp(from_utc);
  const std::string to = local_stamp(to_utc);
  if (zone_offset_s(from_utc) != zone_offset_s(to_utc))
    return fmt::format("{}{} to {}{}", from, zone_offset_text(from_utc), to, zone_offset_text(to_utc));
  const size_t clock = to.find(' ') + 1;
  return fmt::format("{} to {}", from, to.substr(from.starts_with(to.substr(0, clock)) ? clock : 0));
}

std::string zone_name(double utc) {
  std::string name = format_time(utc, "%Z", Zone::local);
  if (name == "UTC") return name;
  return fmt::format("{} (UTC{})", name, zone_offset_text(utc));
}

std::string zone_name(double from_utc, double to_utc) {
  std::string first = zone_name(from_utc);
  const std::string last = zone_name(to_utc);
  if (first != last) first += " and then " + last;
  return first;
}

double zone_offset_s(double utc) {
  const auto whole = static_cast<std::time_t>(utc);
  std::tm fields{};
  return localtime_r(&whole, &fields) == nullptr ? 0 : double(fields.tm_gmtoff);
}

}  // namespace mpsense
