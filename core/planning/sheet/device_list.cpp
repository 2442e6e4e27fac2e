#include "core/planning/sheet/device_list.h"

#include <cmath>
#include <set>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr int device_list_version = 1;
constexpr double highest_device_hz = 1e12;
/// That of a wireless microphone.
constexpr double usual_device_width_hz = 200e3;
/// Under this, a width or a margin is a number of kilohertz that has lost its k.
constexpr double least_plausible_hz = 1000;
constexpr size_t longest_device_name = 100;

/// A list, or one value that stands for a list of itself.
std::span<const TomlNode> listed_under(const TomlNode& table, std::string_view key) {
  const TomlNode* node = table.find(key);
  if (node == nullptr) return {};
  return node->kind == TomlNode::Kind::array ? std::span(node->items) : std::span(node, 1);
}

std::vector<Band> bands_under(const TomlNode& table, std::string_view key) {
  std::vector<Band> bands;
  for (const TomlNode& node : listed_under(table, key)) {
    const Band band = node.read(parse_band);
    // An exclusion that was read as hertz would exclude nothing.
    if (band.lo_hz < 10 * least_plausible_hz)
      node.fail(
          fmt::format("starts at {}; give each edge its unit, as in \"470M:534M\"", format_hz(band.lo_hz)));
    bands.push_back(band);
  }
  return unite(std::move(bands));
}

std::optional<double> distance_under(const TomlNode& table, std::string_view key, double least_hz = 0) {
  const TomlNode* node = table.find(key);
  if (node == nullptr) return {};
  const double hz = table.number(key, parse_hz, least_hz, highest_device_hz);
  if (hz > 0 && hz < least_plausible_hz && to_number(node->text))
    node->fail(fmt::format("needs a unit: write \"{0}k\", or \"{0} Hz\" if you mean that", node->text));
  return hz;
}

size_t count_under(const TomlNode& table, std::string_view key) {
  const double count = table.number(key, parse_number, 0, most_free_channels, 0);
  if (count != std::floor(count)) table.at(key).fail("must be a whole number");
  return size_t(count);
}

double parse_percent(std::string_view text) {
  return parse_number(text.substr(0, text.size() - size_t(text.ends_with('%'))));
}

std::string parse_device_name(std::string_view text) {
  const std::string_view name = trim(text);
  if (name.empty() || name.size() > longest_device_name || name.find('\n') != std::string_view::npos)
    throw UsageError("a name is one line, of 1 to {} bytes", longest_device_name);
  return std::string(name);
}

Device parse_device(const TomlNode& node) {
  if (node.kind != TomlNode::Kind::table) return {node.read(parse_device_name)};
  node.allow_only("name fixed");
  Device device{node.at("name").read(parse_device_name)};
  if (const TomlNode* fixed = node.find("fixed")) {
    fixed->doubt_bare_megahertz();
    device.fixed_hz = node.number("fixed", parse_hz, 10 * least_plausible_hz, highest_device_hz);
  }
  return device;
}

DeviceGroup parse_device_group(const TomlNode& table) {
  if (table.kind != TomlNode::Kind::table) table.fail("must be a table, headed [[group]]");
  table.allow_only(
      "name devices count spares range width raster spacing clearance three_tone_clearance fifth_clearance "
      "guard");
  DeviceGroup group{.name = table.at("name").read(parse_device_name),
                    .spares = count_under(table, "spares"),
                    .ranges = bands_under(table, "range"),
                    .kind = {.width_hz = distance_under(table, "width", 1).value_or(usual_device_width_hz),
                             .raster_hz = distance_under(table, "raster", 1),
                             .spacing_hz = distance_under(table, "spacing"),
                             .clearance_hz = distance_under(table, "clearance"),
                             .three_tone_clearance_hz = distance_under(table, "three-tone-clearance"),
                             .fifth_clearance_hz = distance_under(table, "fifth-clearance").value_or(0),
                             .guard_hz = distance_under(table, "guard").value_or(0)}};
  std::set<std::string> names;
  for (const TomlNode& node : listed_under(table, "devices")) {
    group.devices.push_back(parse_device(node));
    if (!names.insert(lower(group.devices.back().name)).second)
      node.fail(fmt::format("'{}' comes twice in its group", excerpt(group.devices.back().name)));
  }
  const size_t count = count_under(table, "count");
  if (group.devices.empty() == (count == 0))
    table.fail(R"(give either the names, as in devices = ["Lead", "Choir"], or a number, as in count = 6)");
  for (size_t i = 1; i <= count; ++i) group.devices.push_back({fmt::format("{} {}", group.name, i)});
  return group;
}

}  // namespace

DeviceList parse_device_list(const TomlNode& file) {
  file.check_version(device_list_version);
  file.allow_only("version group exclude min_duration min_seen max_busy");
  DeviceList list{.exclusions = bands_under(file, "exclude")};
  ChannelRequest& standard = list.standard;
  standard.min_free_s = file.number("min-duration", parse_seconds, 0, 1e9, standard.min_free_s);
  standard.min_seen_percent = file.number("min-seen", parse_percent, 0, 100, standard.min_seen_percent);
  standard.max_busy_percent = file.number("max-busy", parse_percent, 0, 100, standard.max_busy_percent);
  std::set<std::string> names;
  size_t carriers = 0;
  for (const TomlNode& table : listed_under(file, "group")) {
    const DeviceGroup& group = list.groups.emplace_back(parse_device_group(table));
    if (!names.insert(lower(group.name)).second)
      table.fail(fmt::format("there is a group named '{}' already", excerpt(group.name)));
    carriers += group.devices.size() + group.spares;
    if (carriers > most_free_channels || names.size() > most_device_groups) {
      table.fail(fmt::format("the most is {} groups, with {} devices and spares in all", most_device_groups,
                             most_free_channels));
    }
  }
  if (list.groups.empty()) file.fail("holds no [[group]] of devices");
  return list;
}

DeviceList read_device_list(const std::filesystem::path& path) {
  return parse_device_list(read_toml(path));
}

}  // namespace mpsense
