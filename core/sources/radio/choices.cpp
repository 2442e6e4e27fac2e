#include "core/sources/radio/choices.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// Nothing when the setting does not take the value.
std::optional<std::string> spell_value(const DriverSetting& setting, const std::string& value) {
  const std::string word = lower(value);
  if (setting.kind == DriverSetting::Kind::flag) {
    if (word == "true" || word == "1" || word == "on" || word == "yes") return "true";
    if (word == "false" || word == "0" || word == "off" || word == "no") return "false";
    return {};
  }
  if (setting.kind == DriverSetting::Kind::choice) {
    const auto found = std::ranges::find(setting.choices, word, lower);
    return found == setting.choices.end() ? std::nullopt : std::optional(*found);
  }
  if (setting.kind == DriverSetting::Kind::number) {
    const std::optional<double> number = to_number(value);
    if (!number || *number < setting.lowest || *number > setting.highest) return {};
  }
  return value;
}

}  // namespace

Band extent_of(const std::vector<Band>& ranges) {
  Band all = ranges.empty() ? Band{0, 1e12} : ranges[0];
  for (const Band range : ranges) all = all.hull(range);
  return all;
}

double nearest_in(const std::vector<Band>& ranges, double wanted) {
  double best = ranges.empty() ? wanted : HUGE_VAL;
  for (const Band range : ranges) {
    const double value = std::clamp(wanted, range.lo_hz, range.hi_hz);
    if (std::abs(value - wanted) < std::abs(best - wanted)) best = value;
  }
  return best;
}

std::string format_ranges(const std::vector<Band>& ranges) {
  constexpr size_t most_listed = 24;
  if (ranges.empty() || ranges.size() > most_listed) return format_band(extent_of(ranges));
  std::vector<std::string> parts(ranges.size());
  std::ranges::transform(ranges, parts.begin(), [](Band range) {
    return range.empty() ? format_hz(range.lo_hz) : format_band(range);
  });
  return join(parts, ", ");
}

void require_choice(const std::string& radio, std::string_view option, const std::string& value,
                    const std::vector<std::string>& choices) {
  if (std::ranges::count(choices, value) > 0) return;
  throw UsageError("{}: {} has {}, and no '{}'", option, radio,
                   choices.empty() ? "no choice of this" : join(choices, ", "), excerpt(value));
}

double choose_gain(const RadioFacts& facts, std::optional<double> wanted_db) {
  if (!wanted_db) return (facts.lowest_gain_db + facts.highest_gain_db) / 2;
  const double gain_db = std::clamp(*wanted_db, facts.lowest_gain_db, facts.highest_gain_db);
  if (gain_db != *wanted_db) {
    log_warning("--gain: {} takes {:g} to {:g} dB, so it runs at {:g} dB", facts.name, facts.lowest_gain_db,
                facts.highest_gain_db, gain_db);
  }
  return gain_db;
}

std::string format_values(const DriverSetting& setting) {
  if (setting.kind == DriverSetting::Kind::flag) return "true or false";
  if (setting.kind == DriverSetting::Kind::choice) return join(setting.choices, ", ");
  if (setting.kind == DriverSetting::Kind::text) return "any value";
  return fmt::format("{:g} to {:g}", setting.lowest, setting.highest);
}

std::map<std::string, std::string> choose_settings(const RadioFacts& facts,
                                                   const std::map<std::string, std::string>& device_args,
                                                   const std::map<std::string, std::string>& asked) {
  std::map<std::string, std::string> chosen;
  const auto take = [&](const std::string& key, const std::string& value) {
    const auto setting =
        std::ranges::find(facts.settings, lower(key), [](const DriverSetting& one) { return lower(one.key); });
    if (setting == facts.settings.end()) return false;
    const auto spelt = spell_value(*setting, value);
    if (!spelt) {
      throw UsageError("{}: {} takes {}, not '{}'", facts.name, setting->key, format_values(*setting),
                       excerpt(value));
    }
    chosen[setting->key] = *spelt;
    return true;
  };
  for (const auto& [key, value] : device_args) take(key, value);
  std::vector<std::string> keys(facts.settings.size());
  std::ranges::transform(facts.settings, keys.begin(), &DriverSetting::key);
  for (const auto& [key, value] : asked) {
    if (!take(key, value)) require_choice(facts.name, "--setting", key, keys);
  }
  return chosen;
}

}  // namespace mpsense
