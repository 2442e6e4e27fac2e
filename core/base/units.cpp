#include "core/base/units.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <initializer_list>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

struct Unit {
  std::string_view name;
  double factor;
};

std::string with_decimal_point(std::string_view text) {
  std::string number(text);
  const size_t comma = number.find(',');
  if (comma == std::string::npos) return number;
  const auto groups = split(text.substr(0, text.find('.')), ",", true);
  const bool grouped = std::all_of(groups.begin() + 1, groups.end(), [](auto group) {
    return group.size() == 3 && group.back() >= '0' && group.back() <= '9';
  });
  if (grouped && (groups.size() > 2 || number.find('.') != std::string::npos)) {
    std::erase(number, ',');
  } else if (grouped && groups[0].size() <= 3 && groups[0] != "0") {
    throw UsageError("the comma in '{}' could mark decimals or thousands; use a decimal point or no comma",
                     excerpt(text));
  } else {
    number[comma] = '.';
  }
  return number;
}

std::optional<double> with_unit(std::string_view text, std::initializer_list<Unit> units) {
  for (const Unit& unit : units) {
    if (!text.ends_with(unit.name)) continue;
    const auto number = to_number(with_decimal_point(trim(text.substr(0, text.size() - unit.name.size()))));
    if (number && std::isfinite(*number * unit.factor)) return *number * unit.factor;
  }
  return std::nullopt;
}

Unit prefix_for(double hz) {
  hz = std::abs(hz);
  if (hz >= 1e10) return {"G", 1e9};
  if (hz >= 1e6) return {"M", 1e6};
  return hz >= 1e3 ? Unit{"k", 1e3} : Unit{"", 1};
}

}  // namespace

std::optional<double> to_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const char* last = std::to_address(text.end());
  const auto [end, error] = std::from_chars(std::to_address(text.begin()), last, value);
  if (error != std::errc{} || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

double parse_number(std::string_view text) {
  if (const auto value = with_unit(lower(trim(text)), {{"", 1}, {"%", 0.01}, {"db", 1}, {"dbfs", 1}}))
    return *value;
  throw UsageError("'{}' is not a number", excerpt(text));
}

double parse_hz(std::string_view text) {
  std::string plain = lower(trim(text));
  for (const std::string_view unit : {"hz", "sps", "s/s"}) {
    if (plain.ends_with(unit)) plain.erase(plain.size() - unit.size());
  }
  if (const auto hz = with_unit(plain, {{"", 1}, {"k", 1e3}, {"m", 1e6}, {"g", 1e9}})) {
    return std::abs(*hz) < 1e13 ? std::round(*hz * 1e3) / 1e3 : *hz;  // 433.92 * 1e6 is not exact in binary
  }
  throw UsageError("'{}' is not a frequency; write it like 433.92M, 250k or 2.4e9", excerpt(text));
}

double parse_seconds(std::string_view text) {
  const auto seconds = with_unit(lower(trim(text)), {{"", 1},
                                                     {"s", 1},
                                                     {"ms", 1e-3},
                                                     {"us", 1e-6},
                                                     {"ns", 1e-9},
                                                     {"ps", 1e-12},
                                                     {"m", 60},
                                                     {"min", 60},
                                                     {"h", 3600},
                                                     {"d", 86400}});
  if (seconds) return *seconds;
  throw UsageError("'{}' is not a time; write it like 0.5, 100ms, 10m, 2h or 30d", excerpt(text));
}

Band parse_band(std::string_view text) {
  const auto edges = split(text, ":", true);
  if (edges.size() != 2) throw UsageError("'{}' is not a band; write LO:HI, like 88M:108M", excerpt(text));
  const Band band{parse_hz(edges[0]), parse_hz(edges[1])};
  if (band.empty()) throw UsageError("the band '{}' must end above its start", excerpt(text));
  return band;
}

std::string format_hz(double hz, int digits) {
  const Unit prefix = prefix_for(hz);
  const double rounded = to_number(fmt::format("{:.{}g}", hz / prefix.factor, digits)).value_or(0);
  return fmt::format("{} {}Hz", rounded, prefix.name);
}

std::string format_band(Band band) {
  const Unit prefix = prefix_for(std::max(std::abs(band.lo_hz), std::abs(band.hi_hz)));
  return fmt::format("{:.8g} to {:.8g} {}Hz", band.lo_hz / prefix.factor, band.hi_hz / prefix.factor,
                     prefix.name);
}

std::string typed_hz(double hz) {
  const Unit prefix = prefix_for(hz);
  return fmt::format("{:.14g}{}", hz / prefix.factor, prefix.name);
}

std::string format_seconds(double seconds) {
  const auto whole = std::llround(seconds);
  if (whole >= 86400) return fmt::format("{} d {} h", whole / 86400, whole % 86400 / 3600);
  if (whole >= 3600) return fmt::format("{} h {} min", whole / 3600, whole % 3600 / 60);
  if (whole >= 120) return fmt::format("{} min {} s", whole / 60, whole % 60);
  for (const Unit unit :
       {Unit{"s", 1}, Unit{"ms", 1e-3}, Unit{"us", 1e-6}, Unit{"ns", 1e-9}, Unit{"ps", 1e-12}}) {
    if (seconds >= 0.9995 * unit.factor) return fmt::format("{:.3g} {}", seconds / unit.factor, unit.name);
  }
  return "0 s";
}

}  // namespace mpsense
