#include "app/options/option.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace mpsense {

void add_group(Options& options, const std::string& group, Options more) {
  for (Option& option : more) options.emplace_back(std::move(option)).group = group;
}

const Option* find_option(const Options& options, std::string_view name) {
  std::string plain = lower(name);
  std::ranges::replace(plain, '_', '-');
  const auto found = std::ranges::find(options, plain, &Option::name);
  return found == options.end() ? nullptr : &*found;
}

double Range::read(std::string_view text) const {
  const auto parse = unit == Unit::hz ? parse_hz : parse_number;
  const double value = unit == Unit::seconds ? parse_seconds(text) : parse(text);
  if (value < lo || value > hi || (unit == Unit::whole && value != std::floor(value))) {
    throw UsageError("must be {}from {} to {}, not {}", unit == Unit::whole ? "a whole number " : "", write(lo),
                     write(hi), excerpt(text));
  }
  return value;
}

std::string Range::write(double value) const {
  return unit == Unit::hz ? typed_hz(value) : fmt::format("{:.12g}", value);
}

size_t read_choice(std::string_view text, const std::vector<std::string>& choices) {
  const auto found = std::ranges::find(choices, lower(trim(text)));
  if (found == choices.end())
    throw UsageError("must be one of {}, not '{}'", join(choices, ", "), excerpt(text));
  return found - choices.begin();
}

Option flag_option(std::string name, std::string help, bool& value) {
  return {std::move(name), "", std::move(help),
          [&value](std::string_view text) { value = read_choice(text, {"false", "true"}) == 1; },
          [&value] { return value ? "true" : "false"; }};
}

Option text_option(std::string name, std::string value_name, std::string help, std::string& value) {
  return {std::move(name), std::move(value_name), std::move(help),
          [&value](std::string_view text) { value = text; }, [&value] { return value; }};
}

Option number_option(std::string name, std::string value_name, std::string help, Range range, double& value) {
  return {std::move(name), std::move(value_name), std::move(help),
          [&value, range](std::string_view text) { value = range.read(text); },
          [&value, range] { return range.write(value); }};
}

Option number_option(std::string name, std::string value_name, std::string help, Range range,
                     std::optional<double>& value) {
  return {std::move(name), std::move(value_name), std::move(help),
          [&value, range](std::string_view text) {
            value = trim(text).empty() ? std::nullopt : std::optional(range.read(text));
          },
          [&value, range] { return value ? range.write(*value) : ""; }};
}

Option count_option(std::string name, std::string help, size_t lo, size_t hi, size_t& value) {
  const Range range{Unit::whole, double(lo), double(hi)};
  return {std::move(name), "N", std::move(help),
          [&value, range](std::string_view text) { value = size_t(range.read(text)); },
          [&value] { return std::to_string(value); }};
}

}  // namespace mpsense
