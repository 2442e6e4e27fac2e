#include "core/sensing/signatures/standard.h"

#include <cmath>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sensing/preambles/preamble.h"
#include "core/sensing/signatures/toml_lists.h"

namespace mpsense {
namespace {

constexpr size_t most_modes = 64;
constexpr size_t most_centers = 2000;
/// A narrower slice has too few bins to whiten, and a wider one is more than any standard needs.
constexpr double narrowest_slice_hz = 5e3;
constexpr double widest_slice_hz = 200e6;
/// The profile of one period is kept for every mode, in cells of a fraction of the guard.
constexpr double most_guards_in_period = 1024;

std::string read_name(const TomlNode& node) {
  std::string name = node.read(lower);
  if (name.empty() || name.size() > 24 ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-") != std::string::npos)
    node.fail("must be up to 24 letters, digits, points and hyphens");
  return name;
}

void read_prefix(const TomlNode& table, std::vector<PrefixMode>& modes) {
  table.allow_only("size guards period carriers");
  const double size = table.number("size", parse_number, 8, 1e6);
  if (items_of(table, "guards").empty()) table.fail("needs guards, such as guards = [64, 128]");
  for (const TomlNode* item : items_of(table, "guards")) {
    const double guard = value_within(*item, parse_number, size / most_guards_in_period, size / 2);
    modes.push_back({size, guard, table.number("period", parse_number, size, 2 * size, size + guard),
                     int(table.number("carriers", parse_number, 0, size, 0))});
  }
  if (modes.size() > most_modes) table.fail(fmt::format("a standard may have at most {} modes", most_modes));
}

void read_centers(const TomlNode& table, ChannelRule& rule) {
  const double step = table.number("step", parse_hz, rule.width_hz / 8, 1e10, rule.width_hz);
  for (const TomlNode* item : items_of(table, "centers")) {
    const bool one = item->text.find(':') == std::string::npos;
    const Band range = one ? Band{item->read(parse_hz), item->read(parse_hz)} : item->read(parse_band);
    const double steps = std::round(range.width_hz() / step);
    if (double(rule.centers_hz.size()) + steps >= most_centers)
      item->fail(fmt::format("there may be at most {} channels", most_centers));
    if (std::abs(steps * step - range.width_hz()) > step / 100)
      item->fail(fmt::format("the last centre must lie a whole number of {} above the first", format_hz(step)));
    for (size_t i = 0; i <= size_t(steps); ++i) rule.centers_hz.push_back(range.lo_hz + double(i) * step);
  }
}

ChannelRule read_channel(const TomlNode& table, const Standard& standard) {
  table.allow_only("width occupied offset clock step centers bands");
  ChannelRule rule{.clock_hz = table.number("clock", parse_hz, 1e3, 1e10)};
  for (const TomlNode* item : items_of(table, "occupied"))
    rule.occupied_hz.push_back(value_within(*item, parse_hz, narrowest_slice_hz, widest_slice_hz));
  if (rule.occupied_hz.empty()) table.fail("needs occupied, the width of the signal");
  if (standard.slice_hz > 0 && std::ranges::max(rule.occupied_hz) > 64 * standard.slice_hz)
    table.at("occupied").fail("must be at most 64 slices wide");
  for (const TomlNode* item : items_of(table, "bands")) rule.bands.push_back(item->read(parse_band));
  if (rule.bands.empty() == items_of(table, "centers").empty())
    table.fail("needs either centers, for a raster, or bands, within which the signal may lie anywhere");
  if (!rule.bands.empty()) return rule;
  if (rule.occupied_hz.size() > 1) table.at("occupied").fail("must be one width on a raster");
  rule.width_hz =
      table.number("width", parse_hz, rule.occupied_hz[0], 2 * widest_slice_hz, rule.occupied_hz[0]);
  rule.offset_hz = table.number("offset", parse_hz, -rule.width_hz / 2, rule.width_hz / 2, 0);
  read_centers(table, rule);
  return rule;
}

SyncWord read_sync(const TomlNode& table) {
  table.allow_only("period word pilot");
  SyncWord sync{.period = size_t(table.number("period", parse_number, 16, 8192)),
                .pilot_hz = table.number("pilot", parse_hz, -widest_slice_hz, widest_slice_hz)};
  for (const TomlNode* item : items_of(table, "word"))
    sync.word.push_back(float(value_within(*item, parse_number, -10, 10)));
  if (sync.word.size() > sync.period || std::ranges::count(sync.word, 0.F) == std::ssize(sync.word))
    table.fail("needs a word that is not all zeros, and is no longer than its period");
  return sync;
}

}  // namespace

std::complex<double> SyncWord::line(double harmonic) const {
  std::complex<double> sum;
  for (size_t n = 0; n < word.size(); ++n)
    sum += double(word[n]) * phasor(-harmonic * double(n) / double(period));
  return sum;
}

std::vector<int> Standard::pilot_carriers(const PrefixMode& mode) const {
  std::vector<int> carriers;
  for (int base = 0; !pilots.empty() && base < mode.carriers; base += pilot_repeat) {
    for (const int pilot : pilots) {
      if (base + pilot < mode.carriers) carriers.push_back(base + pilot - mode.carriers / 2);
    }
  }
  return carriers;
}

Standard read_standard(const std::filesystem::path& path) {
  const TomlNode root = read_toml(path);
  root.check_version(1);
  root.allow_only("version name family timing slice prefix pilots sync preamble channel");
  Standard standard{.name = read_name(root.at("name")),
                    .family = read_name(root.at(root.find("family") != nullptr ? "family" : "name")),
                    .slice_hz = root.number("slice", parse_hz, narrowest_slice_hz, widest_slice_hz, 0)};
  const std::vector<std::string> timings{"continuous", "framed", "bursts"};
  const auto timing = std::ranges::find(timings, root.word("timing", timings[0]));
  if (timing == timings.end()) root.at("timing").fail("must be continuous, framed or bursts");
  standard.timing = Standard::Timing(timing - timings.begin());
  for (const TomlNode* table : items_of(root, "prefix")) read_prefix(*table, standard.modes);
  if (const TomlNode* pilots = root.find("pilots")) {
    pilots->allow_only("repeat at");
    standard.pilot_repeat = int(pilots->number("repeat", parse_number, 64, 1e6, 1e6));
    for (const TomlNode* item : items_of(*pilots, "at"))
      standard.pilots.push_back(int(value_within(*item, parse_number, 0, standard.pilot_repeat - 1)));
  }
  if (const TomlNode* sync = root.find("sync")) standard.sync = read_sync(*sync);
  if (const TomlNode* preamble = root.find("preamble")) {
    standard.preamble = std::make_shared<KnownPreamble>(read_known_preamble(*preamble));
    if ((standard.preamble->period_s == 0) != (standard.timing == Standard::Timing::bursts))
      preamble->fail(R"(needs either a period, or timing = "bursts" at the top of the file)");
  }
  if (standard.modes.empty() && !standard.sync && !standard.preamble)
    root.fail("a standard needs a prefix, a sync word or a preamble");
  for (const TomlNode* table : items_of(root, "channel"))
    standard.channels.push_back(read_channel(*table, standard));
  if (standard.channels.empty()) root.fail("a standard needs a [[channel]], which says where to search");
  return standard;
}

}  // namespace mpsense
