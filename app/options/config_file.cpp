#include "app/options/config_file.h"

#include "core/base/toml.h"

namespace mpsense {
namespace {

void apply_table(const TomlNode& table, const Options& options) {
  for (const TomlNode& node : table.items) {
    if (node.key == "version") continue;
    if (node.kind == TomlNode::Kind::table) {
      apply_table(node, options);
      continue;
    }
    const Option* option = find_option(options, node.key);
    if (option == nullptr && (node.key == "frequency" || node.key == "freq"))
      node.fail(R"(is not an option; write center = "433.92M" for a centre of 433.92 MHz)");
    if (node.key == "center") node.doubt_bare_megahertz();
    if (option == nullptr || node.key == "config")
      node.fail("is not an option; the keys are the long options that --help lists");
    TomlNode value{.key = node.key, .place = node.place, .text = node.text};
    if (node.kind == TomlNode::Kind::array && !option->repeats) node.fail("takes one value, not a list");
    for (const TomlNode& item : node.items)
      value.text += item.read([](const std::string& text) { return text + ';'; });
    value.read(option->set);
  }
}

}  // namespace

void apply_config(const std::filesystem::path& path, const Options& options) {
  const TomlNode root = read_toml(path);
  root.check_version(1);
  apply_table(root, options);
}

}  // namespace mpsense
