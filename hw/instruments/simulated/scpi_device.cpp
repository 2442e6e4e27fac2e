#include "hw/instruments/simulated/scpi_device.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <span>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr size_t error_queue_length = 16;

std::string short_form(std::string_view mnemonic) {
  std::string capitals(mnemonic);
  std::erase_if(capitals, [](char letter) { return letter >= 'a' && letter <= 'z'; });
  return capitals;
}

bool is_form_of(std::string_view given, std::string_view mnemonic) {
  return lower(given) == lower(mnemonic) || lower(given) == lower(short_form(mnemonic));
}

bool header_matches(std::span<const std::string_view> given, std::span<const std::string_view> pattern,
                    std::string& suffix) {
  if (pattern.empty()) return given.empty();
  std::string_view node = pattern[0];
  if (node.starts_with('[')) {
    if (header_matches(given, pattern.subspan(1), suffix)) return true;
    node = node.substr(1, node.size() - 2);
  }
  if (given.empty()) return false;
  std::string_view name = given[0];
  if (node.ends_with('#')) {
    node.remove_suffix(1);
    name = name.substr(0, name.find_first_of("1234"));
    suffix = name == given[0] ? "1" : given[0].substr(name.size());
    if (suffix.size() != 1) return false;
  }
  return is_form_of(name, node) && header_matches(given.subspan(1), pattern.subspan(1), suffix);
}

/// A number, with a unit or without.
std::optional<double> quantity(std::string_view text) {
  const std::string typed = lower(trim(text));
  for (const auto& [unit, factor] : {std::pair<std::string_view, double>{"ghz", 1e9},
                                     {"mhz", 1e6},
                                     {"khz", 1e3},
                                     {"hz", 1},
                                     {"dbm", 1},
                                     {"v", 1},
                                     {"", 1}}) {
    if (!typed.ends_with(unit)) continue;
    const auto value = to_number(typed.substr(0, typed.size() - unit.size()));
    return value ? std::optional(*value * factor) : std::nullopt;
  }
  return {};
}

/// The two ends of a range, or nothing for words.
std::optional<std::pair<double, double>> range_of(const DeviceSetting& setting) {
  const size_t dots = setting.allowed.find("..");
  if (dots == std::string_view::npos) return {};
  return std::pair(*to_number(setting.allowed.substr(0, dots)), *to_number(setting.allowed.substr(dots + 2)));
}

bool is_whole(const DeviceSetting& setting) {
  return std::ranges::count(setting.allowed, '.') == 2;
}

}  // namespace

ScpiDevice::ScpiDevice(std::string identity, const Dialect& dialect, std::vector<DeviceSetting> settings)
    : dialect_(dialect), settings_(std::move(settings)) {
  on_query("*IDN", [identity = std::move(identity)](const Call&) { return identity; });
  on_query("*OPC", [](const Call&) { return "1"; });
  on_command("*WAI", [](const Call&) {});
  on_command("*CLS", [this](const Call&) { errors_.clear(); });
  on_command("*RST", [this](const Call&) { reset(); });
  on_query("SYSTem:ERRor:[NEXT]", [this](const Call&) {
    if (errors_.empty()) return std::string(dialect_.no_error);
    std::string oldest(errors_.front());
    errors_.pop_front();
    return oldest;
  });
  for (const DeviceSetting& setting : settings_) add_setting(setting);
}

void ScpiDevice::on_command(std::string_view header, std::function<void(const Call&)> action) {
  handlers_.push_back({header, false, [action = std::move(action)](const Call& call, std::string_view) {
                         action(call);
                         return std::string();
                       }});
}

void ScpiDevice::on_query(std::string_view header, std::function<std::string(const Call&)> answer) {
  handlers_.push_back({header, true, [answer = std::move(answer)](const Call& call, std::string_view) {
                         return answer(call);
                       }});
}

void ScpiDevice::add_setting(const DeviceSetting& setting) {
  handlers_.push_back({setting.header, false, [this, &setting](const Call& call, std::string_view suffix) {
                         const std::string key = key_of(setting, suffix);
                         const std::string before = word(setting.name, suffix);
                         const std::string value = checked_value(setting, call.arguments);
                         values_[key] = value;
                         try {
                           changed(setting.name);
                         } catch (const Refusal&) {
                           values_[key] = before;
                           throw;
                         }
                         return std::string();
                       }});
  handlers_.push_back({setting.header, true, [this, &setting](const Call& call, std::string_view suffix) {
                         std::string value = call.arguments.empty() ? word(setting.name, suffix)
                                                                    : checked_value(setting, call.arguments);
                         if (range_of(setting) && !is_whole(setting)) return number_text(*to_number(value));
                         if (dialect_.switches_as_digits && setting.allowed == "OFF ON")
                           value = value == "ON" ? "1" : "0";
                         return value;
                       }});
}

std::string ScpiDevice::checked_value(const DeviceSetting& setting, std::string_view text) const {
  if (const auto range = range_of(setting)) {
    std::optional<double> value = quantity(text);
    if (is_form_of(text, "MINimum")) value = range->first;
    if (is_form_of(text, "MAXimum")) value = range->second;
    if (!value || *value < range->first || *value > range->second) throw Refusal{dialect_.out_of_range};
    return is_whole(setting) ? std::to_string(std::lround(*value)) : fmt::format("{}", *value);
  }
  if (setting.allowed == "OFF ON" && (text == "0" || text == "1")) return text == "1" ? "ON" : "OFF";
  for (const std::string_view choice : split(setting.allowed, " ")) {
    if (is_form_of(text, choice)) return short_form(choice);
  }
  throw Refusal{dialect_.out_of_range};
}

const DeviceSetting& ScpiDevice::setting_named(std::string_view name) const {
  return settings_.at(size_t(std::ranges::find(settings_, name, &DeviceSetting::name) - settings_.begin()));
}

std::string ScpiDevice::key_of(const DeviceSetting& setting, std::string_view copy) const {
  std::string key = std::string(setting.name).append("/").append(copy);
  if (copy.empty() && !setting.picked_by.empty()) {
    for (const std::string_view picker : split(setting.picked_by, " ")) key += word(picker);
  }
  return key;
}

std::string ScpiDevice::word(std::string_view name, std::string_view copy) const {
  const DeviceSetting& setting = setting_named(name);
  const auto written = values_.find(key_of(setting, copy));
  return written == values_.end() ? std::string(setting.initial) : written->second;
}

double ScpiDevice::number(std::string_view name, std::string_view copy) const {
  return to_number(word(name, copy)).value();
}

std::string ScpiDevice::number_text(double value) const {
  return fmt::format(fmt::runtime(dialect_.number_format), value);
}

std::vector<double> ScpiDevice::numbers_in(const Call& call, size_t count) const {
  std::vector<double> numbers;
  for (const std::string_view field : split(call.arguments, ",")) {
    if (!to_number(field)) throw Refusal{dialect_.out_of_range};
    numbers.push_back(*to_number(field));
  }
  if (numbers.size() != count) throw Refusal{dialect_.out_of_range};
  return numbers;
}

/// Returns the length of the first line, or nothing until all of it has come. A block may hold any byte.
std::optional<size_t> ScpiDevice::parse_line(std::string_view input, std::vector<Call>& calls) {
  for (size_t start = 0;;) {
    size_t end = input.find_first_of("#;\n", start);
    if (end == std::string_view::npos) return {};
    const std::string_view text = trim(input.substr(start, end - start));
    const size_t gap = std::min(text.find_first_of(" \t"), text.size());
    Call call{text.substr(0, gap), trim(text.substr(gap))};
    if (input[end] == '#') {
      if (end + 2 > input.size()) return {};
      const size_t digits = input[end + 1] >= '1' && input[end + 1] <= '9' ? size_t(input[end + 1] - '0') : 0;
      const size_t data = end + 2 + digits;
      if (data > input.size()) return {};
      const auto size = size_t(std::clamp(to_number(input.substr(end + 2, digits)).value_or(0), 0.0, 1e9));
      call.block = input.substr(data, size);
      end = input.find_first_of(";\n", digits > 0 ? data + size : end);
      if (end == std::string_view::npos) return {};
    }
    if (!call.header.empty()) calls.push_back(call);
    start = end + 1;
    if (input[end] == '\n') return start;
  }
}

std::string ScpiDevice::run_call(const Call& call) {
  auto known = known_headers_.find(call.header);
  if (known == known_headers_.end()) {
    const bool query = call.header.ends_with('?');
    const auto nodes = split(call.header.substr(0, call.header.size() - size_t(query)), ":");
    std::string suffix;
    const auto handler = std::ranges::find_if(handlers_, [&](const Handler& each) {
      suffix.clear();
      return each.query == query && header_matches(nodes, split(each.header, ":"), suffix);
    });
    if (handler == handlers_.end()) throw Refusal{dialect_.unknown_header};
    known = known_headers_.emplace(call.header, std::pair(size_t(handler - handlers_.begin()), suffix)).first;
  }
  return handlers_[known->second.first].act(call, known->second.second);
}

std::string ScpiDevice::run(std::string& input) {
  std::string output;
  for (std::vector<Call> calls; const auto length = parse_line(input, calls); calls.clear()) {
    std::vector<std::string> replies;
    for (const Call& call : calls) {
      try {
        if (std::string reply = run_call(call); !reply.empty()) replies.push_back(std::move(reply));
      } catch (const Refusal& refusal) {
        if (errors_.size() < error_queue_length) errors_.push_back(refusal.error);
      }
    }
    if (!replies.empty()) output += join(replies, ";") + '\n';
    input.erase(0, *length);
  }
  return output;
}

}  // namespace mpsense
