#include "core/base/toml.h"

#include <toml++/toml.h>

#include <algorithm>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr int max_toml_depth = 16;

std::string plain_key(std::string_view key) {
  std::string plain = lower(key);
  std::ranges::replace(plain, '-', '_');
  return plain;
}

TomlNode convert(const toml::node& node, const std::string& key, const std::string& name, int depth) {
  TomlNode result{.key = key, .place = fmt::format("{}:{}", name, std::max(1U, node.source().begin.line))};
  if (depth > max_toml_depth) result.fail(fmt::format("is nested more than {} deep", max_toml_depth));
  if (const auto* table = node.as_table()) {
    result.kind = TomlNode::Kind::table;
    for (const auto& [child_key, child] : *table) {
      TomlNode item = convert(child, plain_key(child_key.str()), name, depth + 1);
      if (table->size() < 1000 && result.find(item.key) != nullptr) item.fail("is given twice");
      result.items.push_back(std::move(item));
    }
  } else if (const auto* array = node.as_array()) {
    result.kind = TomlNode::Kind::array;
    for (const auto& child : *array) result.items.push_back(convert(child, key, name, depth + 1));
  } else if (node.is_string()) {
    result.text = node.as_string()->get();
  } else if (node.is_boolean()) {
    result.text = node.as_boolean()->get() ? "true" : "false";
  } else if (node.is_integer()) {
    result.text = std::to_string(node.as_integer()->get());
  } else if (node.is_floating_point()) {
    result.text = fmt::format("{}", node.as_floating_point()->get());
  } else {
    result.fail("is a date or time; put it in quotes");
  }
  return result;
}

}  // namespace

const TomlNode* TomlNode::find(std::string_view name) const {
  const auto found = std::ranges::find(items, plain_key(name), &TomlNode::key);
  return found == items.end() || kind != Kind::table ? nullptr : &*found;
}

const TomlNode& TomlNode::at(std::string_view name) const {
  const TomlNode* node = find(name);
  if (node == nullptr) fail(fmt::format("needs '{}'", name));
  return *node;
}

void TomlNode::allow_only(std::string_view names) const {
  if (kind != Kind::table) fail("must be a table");
  const auto allowed = split(names, " ");
  for (const TomlNode& item : items) {
    if (std::ranges::find(allowed, item.key) == allowed.end()) {
      item.fail(fmt::format("is not known here; the keys are: {}", names));
    }
  }
}

void TomlNode::check_version(int newest) const {
  if (number("version", parse_number, 1, 1e9, 1) > newest) {
    at("version").fail(fmt::format("is newer than this mpsense reads ({}); upgrade mpsense", newest));
  }
}

void TomlNode::fail(std::string_view why) const {
  throw UsageError("{}: {}{}{}", place, excerpt(key), key.empty() ? "" : ": ", why);
}

void TomlNode::doubt_bare_megahertz() const {
  // No band is allocated below this.
  constexpr double lowest_radio_hz = 8300;
  if (const double hz = to_number(trim(text)).value_or(0); hz > 0 && hz < lowest_radio_hz)
    fail(fmt::format(R"(is {0} Hz; did you mean {0} MHz? Write "{0}M", or "{0}Hz" if you did not)", hz));
}

double TomlNode::number(std::string_view name, double (*parse)(std::string_view), double lo, double hi,
                        std::optional<double> fallback) const {
  if (fallback && find(name) == nullptr) return *fallback;
  const double value = at(name).read(parse);
  if (value < lo || value > hi)
    at(name).fail(fmt::format("must be from {:g} to {:g}, not {:g}", lo, hi, value));
  return value;
}

std::string TomlNode::word(std::string_view name, std::string_view fallback) const {
  return find(name) == nullptr ? std::string(fallback)
                               : at(name).read([](const auto& typed) { return lower(trim(typed)); });
}

TomlNode read_toml(const std::filesystem::path& path) {
  return parse_toml(read_text(path, 1U << 20U), path.string());
}

TomlNode parse_toml(std::string_view text, const std::string& name) {
  const auto lines = split(text, "\n", true);
  for (size_t i = 0; i < lines.size(); ++i) {
    // The parser recurses on dotted keys without a limit of its own.
    if (std::ranges::count(lines[i], '.') > 200)
      throw UsageError("{}:{}: has more than 200 dots in a line", name, i + 1);
  }
  try {
    return convert(toml::parse(text), "", name, 0);
  } catch (const toml::parse_error& error) {
    const size_t line = std::clamp<size_t>(error.source().begin.line, 1, lines.size());
    throw UsageError(
        "{}:{}: '{}' is not valid TOML ({}); write key = value, with text, units and decimal commas in quotes",
        name, line, excerpt(lines[line - 1]), printable(error.description()));
  }
}

}  // namespace mpsense
