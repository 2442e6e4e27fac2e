#include "core/planning/page/page_plots.h"

#include <png.h>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/utc.h"
#include "core/formats/chart.h"
#include "core/formats/colour_map.h"
#include "core/formats/markup.h"
#include "core/formats/report_table.h"
#include "core/planning/page/history_page.h"
#include "core/planning/page/page_words.h"

namespace mpsense {
namespace {

constexpr uint32_t unseen_colour = 0xC9CDD2;
constexpr std::string_view mask_colour = "#c4004f";
constexpr double plot_left = 84;
constexpr double plot_width = 880;
constexpr double plot_top = 26;

std::string png_uri(const std::vector<uint32_t>& colours, size_t columns) {
  std::vector<uint8_t> pixels;
  for (const uint32_t colour : colours)
    pixels.insert(pixels.end(), {uint8_t(colour >> 16U), uint8_t(colour >> 8U), uint8_t(colour)});
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = png_uint_32(columns);
  image.height = png_uint_32(colours.size() / columns);
  image.format = PNG_FORMAT_RGB;
  std::string bytes(2 * pixels.size() + 1024, '\0');
  png_alloc_size_t size = bytes.size();
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.data(), 0, nullptr) == 0)
    throw Error("cannot draw the heat map: {}", image.message);
  using namespace boost::archive::iterators;
  using Base64 = base64_from_binary<transform_width<const char*, 6, 8>>;
  return "data:image/png;base64," + std::string(Base64(bytes.data()), Base64(bytes.data() + size)) +
         std::string((3 - size % 3) % 3, '=');
}

std::string svg_image(const std::vector<uint32_t>& colours, size_t columns, double x, double width,
                      double height) {
  return fmt::format(
      R"(<image x="{}" y="{}" width="{}" height="{}" preserveAspectRatio="none" style="image-rendering:pixelated" href="{}"/>)",
      x, plot_top, width, height, png_uri(colours, columns));
}

std::string svg_text(double x, double y, const char* anchor, const std::string& words) {
  return fmt::format(R"(<text x="{:.0f}" y="{:.0f}" dy="5" text-anchor="{}">{}</text>)", x, y, anchor,
                     escape_html(words));
}

std::string svg_box(double x, double y, double width, double height, std::string_view colour) {
  return fmt::format(R"(<rect x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" fill="{}"/>)", x, y, width,
                     height, colour);
}

std::string svg_figure(std::string_view title, double height, const std::string& content) {
  return fmt::format(
      R"(<svg class="wide" viewBox="0 0 1040 {}" font-size="14" fill="#222" role="img"><title>{}</title>{}</svg>)",
      height, title, content);
}

double across(double value, double lo, double hi) {
  return plot_left + plot_width * (value - lo) / (hi - lo);
}

std::string frequency_axis(Band band, double y) {
  const std::vector<double> ticks = round_ticks(band.lo_hz, band.hi_hz, 8);
  const FrequencyColumn column(band, 1.001 * (ticks.at(1) - ticks[0]));
  std::string svg;
  for (const double hz : ticks) {
    const double x = across(hz, band.lo_hz, band.hi_hz);
    svg += svg_box(x - 0.5, y, 1, 5, "#222") + svg_text(x, y + 15, "middle", column(hz));
  }
  return svg +
         svg_text(plot_left + plot_width / 2, y + 36, "middle", fmt::format("Frequency ({})", column.unit()));
}

/// The scale of a picture's colours, on its right.
std::string colour_bar(double low, double high, double height, const std::string& unit) {
  std::vector<uint32_t> bar(100);
  for (size_t i = 0; i < bar.size(); ++i) bar[i] = viridis(1 - double(i) / 99);
  const double x = plot_left + plot_width + 14;
  std::string svg = svg_image(bar, 1, x, 14, height) + svg_text(x, 8, "start", unit);
  for (const double level : round_ticks(low, high, height < 150 ? 2 : 6))
    svg += svg_text(x + 18, plot_top + height * (high - level) / (high - low), "start",
                    fmt::format("{:g}", level));
  return svg;
}

struct TimeAxis {
  std::string title = "Local time";
  std::vector<std::pair<double, std::string>> ticks;
};

TimeAxis time_axis(double from, double to, int most_ticks) {
  constexpr double day_s = 86400;
  TimeAxis axis;
  if (to - from < 5) {  // A clock shows too few seconds.
    const bool milli = to - from < 0.5;
    axis.title = milli ? "Time (ms)" : "Time (s)";
    for (const double tick : round_ticks(0, to - from, 5))
      axis.ticks.emplace_back(from + tick, fmt::format("{:g}", milli ? 1e3 * tick : tick));
    return axis;
  }
  double step = day_s * std::ceil((to - from) / day_s / most_ticks);
  for (const double shorter :
       {43200, 21600, 10800, 7200, 3600, 1800, 900, 600, 300, 120, 60, 30, 15, 10, 5, 2, 1})
    step = (to - from) / shorter <= most_ticks ? shorter : step;
  const double offset_s = zone_offset_s(from);
  for (auto k = int64_t(std::ceil((from + offset_s) / step)); double(k) * step - offset_s <= to; ++k) {
    const double clock = double(k) * step;
    // Long steps keep to the clock when summer time begins or ends.
    const double utc = clock - (step > 3600 ? zone_offset_s(clock - offset_s) : offset_s);
    const bool midnight = format_time(utc, "%T", Zone::local) == "00:00:00";
    const char* pattern = step < 60 ? "%T" : (midnight || step >= day_s ? "%b %-d" : "%R");
    axis.ticks.emplace_back(utc, format_time(utc, pattern, Zone::local));
  }
  return axis;
}

/// With its levels in the presentation's unit.
HeatMap shown_map(HeatMap map, const Presentation& presentation) {
  const Band band = map.extent.band;
  for (size_t x = 0; x < map.columns; ++x) {
    const double hz = band.lo_hz + band.width_hz() * (double(x) + 0.5) / double(map.columns);
    const auto offset_db = float(presentation.offset_db(hz));
    for (size_t y = 0; y < map.rows; ++y) map.dbfs[y * map.columns + x] += offset_db;
  }
  return map;
}

std::string verdict_strip(const PageFindings& findings, double y) {
  const Band band = findings.occupancy.extent.band;
  std::string svg;
  const auto add = [&](const std::vector<BandFinding>& list, std::string_view colour, double least_width) {
    for (const BandFinding& each : list) {
      const double x = across(each.band.lo_hz, band.lo_hz, band.hi_hz);
      svg +=
          svg_box(x, y, std::max(least_width, across(each.band.hi_hz, band.lo_hz, band.hi_hz) - x), 14, colour);
    }
  };
  // What is not free comes last, and is at least a pixel wide.
  add(findings.free, "var(--free)", 0);
  add(findings.rare, "var(--rare)", 1);
  add(findings.unseen, "var(--unknown)", 1);
  add(findings.busy, "var(--busy)", 1);
  return svg;
}

/// Over the strip, a mark for each frequency of the sheet.
std::string sheet_marks(const CoordinationSheet& sheet, Band band, double y) {
  std::string svg;
  for (const Assignment& row : sheet.rows) {
    const double hz = row.channel.band.center_hz();
    if (row.placing == Placing::unplaced || !band.contains(hz)) continue;
    svg += fmt::format(R"(<path d="M{:.1f} {}l-4 -9h8z" fill="{}" stroke="#222"><title>{}</title></path>)",
                       across(hz, band.lo_hz, band.hi_hz), y, row.spare ? "#fff" : "#222",
                       escape_html(row.device));
  }
  return svg;
}

std::string spectrum_legend(const PageFindings& findings) {
  std::string svg;
  double x = plot_left;
  const auto add = [&](const std::string& words, std::string_view colour, double height, double width) {
    svg += svg_box(x, 11 - height / 2, 16, height, colour) + svg_text(x + 22, 11, "start", words);
    x += width;
  };
  add("Highest", "#e69f00", 2, 105);
  if (findings.levels.single_s > 0) add("Median", "#0b4f8a", 2, 105);
  if (findings.infringements.line) add("Mask", mask_colour, 3, 85);
  if (findings.sheet) svg += svg_text(x, 11, "start", "▼ Device   ▽ Spare");
  x = plot_left + 480;
  add("Free", "var(--free)", 12, 75);
  add("Rarely used", "var(--rare)", 12, 130);
  add("Busy", "var(--busy)", 12, 80);
  add("Not seen", "var(--unknown)", 12, 0);
  return svg;
}

using PlotPoints = std::vector<std::pair<double, double>>;

/// Where each exceedance was worst, and its level there.
PlotPoints exceedance_points(const Infringements& found, const Presentation& presentation) {
  PlotPoints points;
  for (const Infringement& one : found.exceedances) {
    if (const auto& worst = one.exceedance)
      points.emplace_back(worst->hz, worst->level_dbfs + presentation.offset_db(worst->hz));
  }
  return points;
}

template <class Down>
std::string mask_marks(const PlotPoints& outline, const PlotPoints& rings, Band band, const Down& down) {
  std::string path;
  for (size_t i = 0; i < outline.size(); ++i) {
    const auto [hz, level] = outline[i];
    if (std::isnan(level)) continue;
    path += fmt::format("{}{:.1f} {:.1f}", i == 0 || std::isnan(outline[i - 1].second) ? 'M' : 'L',
                        across(hz, band.lo_hz, band.hi_hz), down(level));
  }
  for (const auto& [hz, level] : rings)
    path += fmt::format("M{:.1f} {:.1f}a5 5 0 0 0 0 10a5 5 0 0 0 0 -10", across(hz, band.lo_hz, band.hi_hz),
                        down(level) - 5);
  return path.empty() ? ""
                      : fmt::format(R"(<path class="mask" d="{}" fill="none" stroke="{}" stroke-width="2"/>)",
                                    path, mask_colour);
}

std::string time_ticks(double from, double to, double y) {
  std::string svg;
  for (const auto& [utc, words] : time_axis(from, to, 10).ticks)
    svg += svg_box(across(utc, from, to) - 0.5, y, 1, 5, "#222") +
           svg_text(across(utc, from, to), y + 15, "middle", words);
  return svg;
}

/// As much of a name as fits left of a plot, cut between two letters.
std::string short_label(std::string name) {
  constexpr size_t most_bytes = 13;
  if (name.size() <= most_bytes) return name;
  size_t end = most_bytes - 1;
  while (end > 0 && (uint8_t(name[end]) & 0xC0U) == 0x80) --end;
  return name.erase(end) + "…";
}

}  // namespace

std::string steps_svg(const Occupancy& occupancy) {
  constexpr double row_height = 16;
  constexpr double most_height = 560;  // About half of a printed page.
  std::vector<const ChannelOccupancy*> rows;
  std::vector<uint32_t> colours;
  for (const ChannelOccupancy& each : occupancy.channels) {
    if (each.visits.busy == 0 || each.steps.size() < 2) continue;
    rows.push_back(&each);
    for (const ChannelSamples& step : each.steps)
      colours.push_back(step.fco() ? viridis(step.fco().value_or(0)) : unseen_colour);
  }
  if (rows.empty()) return "";
  const size_t steps = rows[0]->steps.size();
  const double height = std::clamp(row_height * double(rows.size()), 4 * row_height, most_height);
  const double pitch = height / double(rows.size());
  std::string labels;
  for (size_t i = 0; i < rows.size(); i += size_t(std::ceil(row_height / pitch)))
    labels += svg_text(plot_left - 4, plot_top + pitch * (double(i) + 0.5) - 1, "end",
                       short_label(rows[i]->channel.name));
  const double from = occupancy.first_step_utc;
  const std::string svg = svg_image(colours, steps, plot_left, plot_width, height) + R"(<g font-size="11">)" +
                          labels + "</g>" + colour_bar(0, 100, height, "Busy %") +
                          time_ticks(from, from + occupancy.step_s * double(steps), plot_top + height);
  return svg_figure("Occupancy by channel and time", plot_top + height + 28, svg);
}

std::string spectrum_svg(const PageFindings& findings, const Presentation& presentation) {
  constexpr double height = 230;
  const HeatMap map = shown_map(findings.levels.map, presentation);
  const auto [least, most] = colour_range(map);
  const Band band = map.extent.band;
  const LevelTraces& traces = findings.levels;
  const auto shown = [&](const std::vector<float>& trace, size_t x) {
    return trace[x] +
           presentation.offset_db(band.lo_hz + band.width_hz() * (double(x) + 0.5) / double(trace.size()));
  };
  double lowest = least;
  for (size_t x = 0; x < traces.median_dbfs.size(); ++x)
    lowest = std::fmin(lowest, shown(traces.median_dbfs, x));
  const Infringements& found = findings.infringements;
  const PlotPoints outline = found.line ? found.line->outline(band, presentation) : PlotPoints();
  const PlotPoints rings = exceedance_points(found, presentation);
  double highest = most;
  for (const PlotPoints* points : {&outline, &rings}) {
    for (const auto& [hz, level] : *points) {
      lowest = std::fmin(lowest, level);
      highest = std::fmax(highest, level + 2);
    }
  }
  const double low = 10 * std::floor((lowest - 3) / 10);
  const double high = 10 * std::ceil((highest + 1) / 10);
  const auto down = [&](double level) {
    return plot_top + height * (high - std::max(level, low)) / (high - low);
  };
  std::string svg = spectrum_legend(findings) + svg_text(plot_left - 8, 8, "end", presentation.unit());
  for (const double level : round_ticks(low, high, 6)) {
    svg += svg_box(plot_left, down(level) - 0.5, plot_width, 1, "#e2e4e8") +
           svg_text(plot_left - 8, down(level), "end", fmt::format("{:g}", level));
  }
  for (const auto& [trace, colour] :
       {std::pair{&traces.highest_dbfs, "#e69f00"}, std::pair{&traces.median_dbfs, "#0b4f8a"}}) {
    std::string line;
    for (size_t x = 0; x < trace->size(); ++x) {
      if (std::isnan((*trace)[x])) continue;
      // A point that stands alone is drawn too, by its round cap.
      const bool starts = x == 0 || std::isnan((*trace)[x - 1]);
      line += fmt::format("{}{:.1f} {:.1f}{}", starts ? 'M' : 'L',
                          across(double(x) + 0.5, 0, double(trace->size())), down(shown(*trace, x)),
                          starts ? "h0" : "");
    }
    svg += fmt::format(R"(<path d="{}" fill="none" stroke="{}" stroke-width="1.3" stroke-linecap="round"/>)",
                       line, colour);
  }
  svg += mask_marks(outline, rings, band, down);
  const double strip_y = plot_top + height + 4;
  if (findings.sheet) svg += sheet_marks(*findings.sheet, band, strip_y - 1);
  svg += verdict_strip(findings, strip_y) + frequency_axis(map.extent.band, strip_y + 14);
  return svg_figure("Level by frequency", strip_y + 62, svg);
}

std::string heat_map_svg(const HeatMap& map, const Presentation& presentation) {
  const HeatMap shown = shown_map(map, presentation);
  const auto height = double(map.rows);
  const auto [low, high] = colour_range(shown);
  const auto& [from, to, band] = map.extent;
  std::vector<uint32_t> colours;
  colours.reserve(map.dbfs.size());
  for (const float level : shown.dbfs)
    colours.push_back(std::isnan(level) ? unseen_colour : viridis((level - low) / (high - low)));
  std::string svg = svg_image(colours, map.columns, plot_left, plot_width, height) +
                    colour_bar(low, high, height, presentation.unit()) +
                    frequency_axis(band, plot_top + height);
  const TimeAxis axis = time_axis(from, to, 9);
  for (const auto& [utc, words] : axis.ticks) {
    const double y = plot_top + height * (utc - from) / (to - from);
    svg += svg_box(plot_left - 5, y - 0.5, 5, 1, "#222") + svg_text(plot_left - 8, y, "end", words);
  }
  svg += svg_text(plot_left - 8, 8, "end", axis.title);
  return svg_figure("Level by time and frequency", plot_top + height + 48, svg);
}

std::string hours_svg(const Occupancy& occupancy) {
  constexpr double height = 120;
  constexpr double hour_s = 3600;
  const auto& [from, to, band] = occupancy.extent;
  double top = 0.001;
  for (const auto& [number, hour] : occupancy.hours) top = std::max(top, 1.1 * hour.band.value().value_or(0));
  std::string svg = svg_box(plot_left, plot_top, plot_width, height, "var(--unknown)");
  std::string bars;
  for (const auto& [number, hour] : occupancy.hours) {
    const std::optional<double> share = hour.band.value();
    if (!share) continue;
    const double x = across(std::max(from, hour_s * double(number)), from, to);
    // A little more, so that no seam shows between hours.
    const double width = across(std::min(to, hour_s * double(number + 1)), from, to) - x + 0.6;
    svg += svg_box(x, plot_top, width, height, "#f7f8fa");
    bars += svg_box(x, plot_top + height * (1 - *share / top), width, height * *share / top, "var(--busy)");
  }
  svg += bars + svg_text(plot_left - 8, 8, "end", "In use");
  for (const double percent : round_ticks(0, 100 * top, 4))
    svg += svg_text(plot_left - 8, plot_top + height * (1 - percent / 100 / top), "end",
                    fmt::format("{:g}%", percent));
  svg += time_ticks(from, to, plot_top + height);
  return svg_figure("The share of the band in use, by hour", plot_top + height + 28, svg);
}

}  // namespace mpsense
