#include "core/availability/rule.h"

#include <span>

#include "core/base/text.h"
#include "core/base/toml.h"
#include "core/base/units.h"
#include "core/model/pulse_train.h"

namespace mpsense {
namespace {

constexpr double longest_rule_time_s = 1e9;
constexpr size_t most_rule_items = 256;
constexpr size_t longest_rule_word = 40;

/// The items of a list, or the one value that stands in its place.
std::span<const TomlNode> listed_in_rule(const TomlNode& table, std::string_view key) {
  const TomlNode* node = table.find(key);
  if (node == nullptr) return {};
  if (node->kind != TomlNode::Kind::array) return {node, 1};
  if (node->items.size() > most_rule_items)
    node->fail(fmt::format("may have at most {} items", most_rule_items));
  return node->items;
}

std::string parse_rule_word(std::string_view text) {
  std::string word = lower(trim(text));
  if (word.empty() || word.size() > longest_rule_word ||
      word.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") != std::string::npos)
    throw UsageError("must be up to {} letters, digits, dots and dashes", longest_rule_word);
  return word;
}

/// `-64` or `-64 dBm`.
double parse_rule_dbm(std::string_view text) {
  const std::string level = lower(trim(text));
  if (level.ends_with("dbm")) return parse_number(level.substr(0, level.size() - 3));
  if (level.ends_with("dbfs")) throw UsageError("must be in dBm");
  return parse_number(level);
}

Protection read_protection(const TomlNode& table) {
  table.allow_only("signal level bandwidth");
  Protection protection{table.at("signal").read(parse_rule_word),
                        table.number("level", parse_rule_dbm, -200, 50)};
  // Only a tone has a level with no bandwidth.
  const bool may_be_tone = protection.signal == Protection::any_signal;
  protection.bandwidth_hz = table.number("bandwidth", parse_hz, may_be_tone ? 0 : 1, 1e10,
                                         may_be_tone ? std::optional(0.0) : std::nullopt);
  protection.steady = protection.signal != radar_standard;
  return protection;
}

}  // namespace

Rule parse_rule(const TomlNode& root) {
  root.check_version(1);
  root.allow_only("version name source bands listen longest_gap stay_off rule_out longer");
  const auto seconds = [](const TomlNode& table, std::string_view key, std::optional<double> fallback = {}) {
    return table.number(key, parse_seconds, 0, longest_rule_time_s, fallback);
  };
  Rule rule{.name = root.at("name").read(parse_rule_word),
            .source = root.word("source", ""),
            .listen_s = seconds(root, "listen"),
            .stay_off_s = seconds(root, "stay_off", 0)};
  if (root.find("longest_gap") != nullptr) rule.longest_gap_s = seconds(root, "longest_gap");
  for (const TomlNode& band : listed_in_rule(root, "bands")) rule.bands.push_back(band.read(parse_band));
  rule.bands = unite(std::move(rule.bands));
  for (const TomlNode& table : listed_in_rule(root, "rule_out"))
    rule.protections.push_back(read_protection(table));
  for (const TomlNode& table : listed_in_rule(root, "longer")) {
    table.allow_only("band listen");
    rule.longer.push_back({table.at("band").read(parse_band), seconds(table, "listen")});
  }
  return rule;
}

Rule read_rule(const std::string& name) {
  return parse_rule(read_toml(find_resource(rule_files, name)));
}

std::string bands_text(const Rule& rule) {
  std::vector<std::string> bands(rule.bands.size());
  std::ranges::transform(rule.bands, bands.begin(), format_band);
  return join(bands, " and ");
}

}  // namespace mpsense
