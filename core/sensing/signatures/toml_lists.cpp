#include "core/sensing/signatures/toml_lists.h"

namespace mpsense {

std::vector<const TomlNode*> items_of(const TomlNode& table, std::string_view key) {
  constexpr size_t most_list_items = 256;
  const TomlNode* node = table.find(key);
  if (node == nullptr) return {};
  if (node->kind != TomlNode::Kind::array) return {node};
  if (node->items.size() > most_list_items) node->fail(fmt::format("may list at most {}", most_list_items));
  std::vector<const TomlNode*> items;
  items.reserve(node->items.size());
  for (const TomlNode& item : node->items) items.push_back(&item);
  return items;
}

double value_within(const TomlNode& node, double (*parse)(std::string_view), double lo, double hi) {
  const double value = node.read(parse);
  if (value < lo || value > hi) node.fail(fmt::format("must be from {:g} to {:g}", lo, hi));
  return value;
}

}  // namespace mpsense
