#include "core/sources/power_log/table_settings.h"

#include <algorithm>
#include <string>

#include "core/base/text.h"
#include "core/sources/power_log/log_stamps.h"

namespace mpsense {
namespace {

/// The letters of a name in lower case, without a plural's `s`.
std::string letters_in(std::string_view name) {
  std::string letters(name);
  std::erase_if(letters, [](char c) { return c < 'a' || c > 'z'; });
  if (letters.ends_with('s')) letters.pop_back();
  return letters;
}

bool is_any_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

/// The frequency that a setting's value states, in `bare_unit_hz` if it names no unit.
std::optional<double> frequency_in(std::string_view value, std::optional<double> bare_unit_hz) {
  const auto parts = split(value, value.starts_with(';') ? ";\"" : ",;:=\t|\"");
  const auto number = parts.empty() ? std::nullopt : cell_number(parts[0]);
  const auto unit_hz = named_unit_hz(value) ? named_unit_hz(value) : bare_unit_hz;
  return number && unit_hz ? std::optional(*number * *unit_hz) : std::nullopt;
}

std::string bare_value(std::string_view value) {
  constexpr std::string_view around = ",;:=\t|\" \r";
  const size_t first = value.find_first_not_of(around);
  if (first == std::string_view::npos) return {};
  return std::string(value.substr(first, value.find_last_not_of(around) + 1 - first));
}

}  // namespace

void TableSettings::read(std::string_view line) {
  constexpr size_t longest_setting = 200;
  const std::string text = lower(line.substr(0, longest_setting));
  // FieldFox parts a name from its value by a space alone: `! FREQ UNIT Hz`.
  const size_t unit_at = text.find("unit");
  const size_t parted_at = std::min(text.find_first_of(",;:=\t|"), text.size());
  const size_t end = unit_at < parted_at ? text.find_first_not_of("units", unit_at) : parted_at;
  const std::string name = letters_in(std::string_view(text).substr(0, end));
  const std::string_view value = std::string_view(text).substr(std::min(end, text.size()));
  if (is_any_of(name, {"xaxisunit", "xunit", "frequnit", "frequencyunit"})) {
    unit_hz = named_unit_hz(value);
    over_time = is_any_of(letters_in(value), {"", "m", "u", "sec", "second"}) && mentions(value, {"s"});
  } else if (is_any_of(name, {"yaxisunit", "yunit", "dataunit", "rfunit", "levelunit", "amplitudeunit",
                              "ampunit", "traceunit", "powerunit", "unit"})) {
    if (const auto named = named_level_scale(value)) scale = named;
  } else if (is_any_of(name, {"reflevel", "referencelevel"})) {
    reference_scale = named_level_scale(value);
  } else if (name.starts_with("frequencyrange")) {
    if (const auto named = named_unit_hz(name)) unit_hz = named;
  } else if (is_any_of(name, {"stop", "stopfreq", "stopfrequency"})) {
    stop_hz = frequency_in(value, std::nullopt);
  } else if (is_any_of(name, {"rbw", "resbw", "resolutionbandwidth"})) {
    // Anritsu writes `RBW=0.030000`, in megahertz.
    rbw_hz = frequency_in(value, value.starts_with('=') ? 1e6 : 1);
  } else if (is_any_of(name, {"detector", "detectortype", "detection", "tracedetector"})) {
    sampled = bare_value(value).starts_with("samp");
  } else if (is_any_of(name, {"date", "datetime", "timestamp"})) {
    date = bare_value(value);
  } else if (name == "time" && read_stamp("1970-01-01", bare_value(value)) &&
             bare_value(value).find(':') != std::string::npos) {
    clock = bare_value(value);
  }
}

std::optional<double> TableSettings::stated_utc(const LogHints& hints) const {
  std::optional<Stamp> stamp = read_stamp(date, clock);
  if (!stamp) stamp = read_stamp(date, "");
  if (!stamp) stamp = read_stamp(date, "0:00");
  if (!stamp) return std::nullopt;
  const DateOrder order = stamp->evident_order().value_or(hints.date_order);
  if (stamp->order_open && order == DateOrder::automatic) return std::nullopt;
  return LogClock().moment(*stamp, order, hints.zone == LogZone::utc ? Zone::utc : Zone::local);
}

}  // namespace mpsense
