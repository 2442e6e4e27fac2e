#include "core/model/channel_plan.h"

#include <cmath>

#include "core/base/csv.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr size_t most_channels = 20000;

struct Column {
  std::optional<size_t> index;
  std::string unit;  ///< From a heading such as `lo (MHz)`.
};

struct Layout {
  Column name{0};
  Column lo{1};
  Column hi{2};
  Column center;
  Column width;
  Column licensee;
};

std::string unit_in(std::string heading) {
  std::erase(heading, ' ');
  for (const auto& [unit, word] : {std::pair{"khz", "kilohertz"}, {"mhz", "megahertz"}, {"ghz", "gigahertz"}}) {
    if (heading.find(unit) != std::string::npos || heading.find(word) != std::string::npos) return unit;
  }
  return "";
}

std::optional<Layout> read_heading(const std::vector<std::string>& fields) {
  Layout layout{{}, {}, {}};
  const std::vector<std::pair<std::string_view, Column*>> names{
      {" name channel label ch id ", &layout.name},
      {" lo low lower start from min ", &layout.lo},
      {" hi high upper stop end to max ", &layout.hi},
      {" center centre frequency freq ", &layout.center},
      {" width bandwidth bw ", &layout.width},
      {" licensee licensed licenced licence license holder ", &layout.licensee}};
  for (size_t i = 0; i < fields.size(); ++i) {
    const std::string heading = lower(fields[i]);
    const std::string word = heading.substr(0, heading.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    for (const auto& [known, column] : names) {
      if (column->index || known.find(fmt::format(" {} ", word)) == std::string_view::npos) continue;
      *column = {i, unit_in(heading)};
    }
  }
  return (layout.lo.index && layout.hi.index) || (layout.center.index && layout.width.index)
             ? std::optional(layout)
             : std::nullopt;
}

std::optional<std::string> licensee_in(const std::vector<std::string>& fields, const Layout& layout) {
  if (!layout.licensee.index) return {};
  std::string licensee = *layout.licensee.index < fields.size() ? fields[*layout.licensee.index] : "";
  std::ranges::replace(licensee, '\n', ' ');
  const bool nobody =
      std::ranges::count(split("no n none nobody false 0 - – — n/a unlicensed vacant unassigned", " "),
                         lower(licensee)) > 0;
  return nobody ? "" : licensee;
}

Channel read_channel(const std::vector<std::string>& fields, const Layout& layout, bool decimal_comma) {
  const auto hz = [&](const Column& column) {
    if (*column.index >= fields.size() || fields[*column.index].empty())
      throw UsageError("column {} is missing; a row has a name, a lower edge and an upper edge",
                       *column.index + 1);
    std::string field = fields[*column.index];
    if (decimal_comma) std::ranges::replace(field, ',', '.');
    return parse_hz(std::isalpha(uint8_t(field.back())) != 0 ? field : field + column.unit);
  };
  const bool edges = layout.lo.index && layout.hi.index;
  const Band band =
      edges ? Band{hz(layout.lo), hz(layout.hi)}
            : Band{hz(layout.center) - hz(layout.width) / 2, hz(layout.center) + hz(layout.width) / 2};
  if (band.empty()) throw UsageError("the upper edge must lie above the lower");
  const bool named =
      layout.name.index && *layout.name.index < fields.size() && !fields[*layout.name.index].empty();
  // A spreadsheet's cell may be wrapped, but a label is one line.
  std::string name = named ? fields[*layout.name.index] : format_hz(band.center_hz());
  std::ranges::replace(name, '\n', ' ');
  return {name, band, licensee_in(fields, layout)};
}

/// The channel in a line that starts with `#`, if it is numbered, as `#1 Vocal` is. Any other such line is a
/// comment, though one that could be a channel is pointed out.
std::optional<Channel> read_hashed_channel(const CsvRow& row, const Layout& layout, bool decimal_comma,
                                           const std::string& name) {
  const std::string& first = row.fields[0];
  Channel channel;
  try {
    channel = read_channel(row.fields, layout, decimal_comma);
  } catch (const Error&) {
    return std::nullopt;
  }
  const size_t digit = first.find_first_of("0123456789");
  if (digit == 1) return channel;
  if (!first.starts_with("# ") || digit == 2) {
    log_warning("{}:{}: is read as a comment; if '{}' is a channel, put its name in quotes", name, row.line,
                excerpt(first));
  }
  return std::nullopt;
}

}  // namespace

ChannelPlan parse_channel_plan(std::string_view text, const std::string& name) {
  const Csv csv = parse_csv(text, Hashes::kept);
  const bool decimal_comma = csv.separator == ';';
  ChannelPlan plan;
  std::optional<Layout> layout;
  for (const CsvRow& row : csv.rows) {
    const std::vector<std::string>& fields = row.fields;
    const auto starts_with_digit = [](const std::string& field) {
      return field.find_first_of("0123456789") == 0;
    };
    // A column of numbers is often headed `#`.
    if (const auto heading = !row.hashed || fields[0] == "#" ? read_heading(fields) : std::nullopt) {
      layout = heading;
    } else if (row.hashed) {
      if (auto channel = read_hashed_channel(row, layout.value_or(Layout()), decimal_comma, name))
        plan.push_back(std::move(*channel));
    } else if (layout || !plan.empty() ||
               std::any_of(fields.begin() + 1, fields.end(), starts_with_digit)) {  // not a title
      try {
        plan.push_back(read_channel(fields, layout.value_or(Layout()), decimal_comma));
      } catch (const Error& error) {
        throw Error("{}:{}: {}", name, row.line, error.what());
      }
    }
    if (plan.size() > most_channels) throw Error("{}: has more than {} channels", name, most_channels);
  }
  std::ranges::stable_sort(plan, {}, &Channel::band);
  return plan;
}

ChannelPlan read_channel_plan(const std::filesystem::path& path) {
  ChannelPlan plan = parse_channel_plan(read_text(path, 4U << 20U), path.string());
  if (plan.empty())
    throw Error("{}: holds no channel; write rows such as `Channel 1,2401M,2423M`", path.string());
  return plan;
}

ChannelPlan make_raster(Band band, double width_hz) {
  const double count = std::ceil(band.width_hz() / width_hz - 1e-6);
  if (count > most_channels)
    throw UsageError("--raster {} makes {:.0f} channels, and the most is {}", typed_hz(width_hz), count,
                     most_channels);
  ChannelPlan plan;
  for (int i = 0; i < count; ++i) {
    const Band channel = band.intersect({band.lo_hz + i * width_hz, band.lo_hz + (i + 1) * width_hz});
    plan.push_back({format_hz(channel.center_hz(), 8), channel});
  }
  return plan;
}

std::string channels_within(const ChannelPlan& plan, Band band) {
  const Channel* first = nullptr;
  const Channel* last = nullptr;
  for (const Channel& channel : plan) {
    if (!band.covers(channel.band)) continue;
    first = first == nullptr ? &channel : first;
    last = &channel;
  }
  if (first == nullptr) return "";
  return first == last ? first->name : first->name + " to " + last->name;
}

void label_report(const ChannelPlan& plan, Report& report) {
  for (Signal& signal : report.occupied) {
    double best = 0;
    for (const Channel& channel : plan) {
      const double fit = channel.band.shared_hz(signal.band) / channel.band.hull(signal.band).width_hz() -
                         1e-9 * std::abs(channel.band.center_hz() - signal.center_hz) / channel.band.width_hz();
      if (!channel.band.contains(signal.center_hz) || fit <= best) continue;
      best = fit;
      signal.label = channel.name;
    }
  }
  for (Hole& hole : report.holes) hole.label = channels_within(plan, hole.band);
}

ChannelPlan load_plan(const std::string& name) {
  return name.empty() ? ChannelPlan() : read_channel_plan(find_resource(channel_plans, name));
}

}  // namespace mpsense
