#include "core/history/channel_plan.h"

#include <boost/tokenizer.hpp>
#include <cmath>

#include "core/base/error.h"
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
};

std::vector<std::string> csv_fields(std::string_view line) {
  const bool other = line.find_first_of(";\t|") < line.find('"') || line.find(',') == std::string_view::npos ||
                     line.find("\";") != std::string_view::npos;
  // Boost's tokenizer knows an escape character, where CSV doubles a quote.
  std::string text(line);
  for (size_t at = 1; (at = text.find("\"\"", at)) != std::string::npos; ++at) {
    const bool empty_field = std::string_view(",;\t|").find(text[at - 1]) != std::string_view::npos &&
                             text.find_first_of(",;\t|", at) == at + 2;
    if (!empty_field) text[at++] = '\x01';
  }

  std::vector<std::string> fields;
  for (const std::string& token :
       boost::tokenizer<boost::escaped_list_separator<char>>(text, {"\x01", other ? ";\t|" : ",", "\""}))
    fields.emplace_back(trim(token));
  return fields;
}

std::optional<Layout> read_heading(const std::vector<std::string>& fields) {
  Layout layout{{}, {}, {}};
  const std::vector<std::pair<std::string_view, Column*>> names{
      {" name channel label ch id ", &layout.name},
      {" lo low lower start from min ", &layout.lo},
      {" hi high upper stop end to max ", &layout.hi},
      {" center centre frequency freq ", &layout.center},
      {" width bandwidth bw ", &layout.width}};
  for (size_t i = 0; i < fields.size(); ++i) {
    const std::string heading = lower(fields[i]);
    const auto words = split(heading, " _-()[]/");
    for (const auto& [known, column] : names) {
      if (words.empty() || column->index || known.find(fmt::format(" {} ", words[0])) == std::string_view::npos)
        continue;
      *column = {i, std::string(words.back().ends_with("hz") ? words.back() : "")};
    }
  }
  return (layout.lo.index && layout.hi.index) || (layout.center.index && layout.width.index)
             ? std::optional(layout)
             : std::nullopt;
}

Channel read_channel(const std::vector<std::string>& fields, const Layout& layout) {
  const auto hz = [&](const Column& column) {
    if (*column.index >= fields.size() || fields[*column.index].empty())
      throw UsageError("column {} is missing; a row has a name, a lower edge and an upper edge",
                       *column.index + 1);
    const std::string& field = fields[*column.index];
    return parse_hz(std::isalpha(uint8_t(field.back())) != 0 ? field : field + column.unit);
  };
  const bool edges = layout.lo.index && layout.hi.index;
  const Band band =
      edges ? Band{hz(layout.lo), hz(layout.hi)}
            : Band{hz(layout.center) - hz(layout.width) / 2, hz(layout.center) + hz(layout.width) / 2};
  if (band.empty()) throw UsageError("the upper edge must lie above the lower");
  const bool named =
      layout.name.index && *layout.name.index < fields.size() && !fields[*layout.name.index].empty();
  return {named ? fields[*layout.name.index] : format_hz(band.center_hz()), band};
}

}  // namespace

ChannelPlan read_channel_plan(const std::filesystem::path& path) {
  const std::string text = read_text(path);
  ChannelPlan plan;
  Layout layout;
  size_t number = 0;
  for (const std::string_view line : split(text, "\n", true)) {
    ++number;
    if (line.starts_with('#') || line.find_first_not_of(",;\t|\" ") == std::string_view::npos) continue;
    try {
      const std::vector<std::string> fields = csv_fields(line);
      const auto heading = read_heading(fields);
      const bool title =
          plan.empty() && std::ranges::none_of(fields.begin() + 1, fields.end(), [](const std::string& field) {
            return field.find_first_of("0123456789") == 0;
          });
      layout = heading.value_or(layout);
      if (!heading && !title) plan.push_back(read_channel(fields, layout));
    } catch (const std::runtime_error& error) {
      throw Error("{}:{}: {}", path.string(), number, error.what());
    }
    if (plan.size() > most_channels) throw Error("{}: has more than {} channels", path.string(), most_channels);
  }
  if (plan.empty())
    throw Error("{}: holds no channel; write rows such as `Channel 1,2401M,2423M`", path.string());
  std::ranges::stable_sort(plan, {}, &Channel::band);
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

}  // namespace mpsense
