#include "core/output/history_page.h"

#include <png.h>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/output/chart.h"
#include "core/output/colour_map.h"
#include "core/output/history_text.h"
#include "core/output/report_table.h"

namespace mpsense {
namespace {

constexpr uint32_t unseen_colour = 0xD9D9D9;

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

std::string svg_image(const std::vector<uint32_t>& colours, size_t columns, int x, int width, int height) {
  return fmt::format(
      R"(<image x="{}" y="20" width="{}" height="{}" preserveAspectRatio="none" style="image-rendering:pixelated" href="{}"/>)",
      x, width, height, png_uri(colours, columns));
}

std::vector<double> time_ticks(double from, double to) {
  double step = 86400 * std::ceil((to - from) / 86400 / 8);
  for (const double shorter : {43200, 21600, 10800, 3600, 1800, 600, 300, 60, 30, 10, 5, 1})
    step = (to - from) / shorter <= 10 ? shorter : step;
  std::vector<double> ticks;
  for (auto k = int64_t(std::ceil(from / step)); double(k) * step <= to; ++k) ticks.push_back(double(k) * step);
  return ticks;
}

std::string heat_map_svg(const HeatMap& map, const Presentation& presentation) {
  constexpr int left = 100;
  constexpr int width = 960;
  constexpr int height = 420;
  const auto [low, high] = colour_range(map);
  const auto& [from, to, band] = map.extent;
  std::vector<uint32_t> colours;
  colours.reserve(map.dbfs.size());
  for (const float level : map.dbfs)
    colours.push_back(std::isnan(level) ? unseen_colour : viridis((level - low) / (high - low)));
  std::vector<uint32_t> bar(100);
  for (size_t i = 0; i < bar.size(); ++i) bar[i] = viridis(1 - double(i) / 99);

  std::string svg =
      R"(<svg viewBox="0 0 1140 486" width="1140" font-size="12" fill="#222" role="img"><title>Power over time and frequency</title>)";
  svg +=
      svg_image(colours, map.columns, left, width, height) + svg_image(bar, 1, left + width + 14, 14, height);
  const auto text = [&](double x, double y, const char* anchor, const std::string& words) {
    svg += fmt::format(R"(<text x="{:.0f}" y="{:.0f}" dy="4" text-anchor="{}">{}</text>)", x, y, anchor, words);
  };
  const std::vector<double> ticks = round_ticks(band.lo_hz, band.hi_hz, 9);
  const FrequencyColumn column(band, 1.001 * (ticks.at(1) - ticks[0]));
  for (const double hz : ticks) {
    const double x = left + width * (hz - band.lo_hz) / band.width_hz();
    svg += fmt::format(R"(<path d="M{:.1f} {}v5" stroke="#222"/>)", x, 20 + height);
    text(x, height + 35, "middle", column(hz));
  }
  text(left + 0.5 * width, height + 55, "middle", fmt::format("Frequency ({})", column.unit()));
  for (const double utc : time_ticks(from, to))
    text(left - 6, 20 + height * (utc - from) / (to - from), "end",
         format_time(utc, to - from > 7200 ? "%m-%d %H:%M" : "%H:%M:%S", Zone::utc));
  text(left - 6, 6, "end", "Time (UTC)");
  const double shift = presentation.calibration_db.value_or(0);
  for (const double level : round_ticks(low + shift, high + shift, 6))
    text(left + width + 32, 20 + height * (high + shift - level) / (high - low), "start",
         fmt::format("{:g}", level));
  text(left + width + 14, 6, "start", presentation.calibration_db ? "dBm" : "dBFS");
  return svg + "</svg>";
}

/// The hourly table, with each cell in the colour of its value.
std::string hourly_html(const Occupancy& occupancy) {
  const Table table = hourly_table(occupancy);
  std::string html = R"(<table style="font-size:12px">)";
  for (const auto& row : table) {
    html += "<tr>";
    for (const std::string& cell : row) {
      const bool heading = &row == table.data() || &cell == row.data();
      const auto value = heading ? std::nullopt : to_number(cell);
      const std::string paint = value ? fmt::format("background:#{:06x};color:{};", viridis(*value / 100),
                                                    *value < 55 ? "#fff" : "#000")
                                      : "";
      html += fmt::format(R"(<td style="{}padding:1px 8px;text-align:{}">{}</td>)", paint,
                          &cell == row.data() ? "left" : "center", escape_html(cell));
    }
    html += "</tr>\n";
  }
  return html + "</table>";
}

std::string hours_svg(const Occupancy& occupancy) {
  const auto first = int64_t(occupancy.extent.from_utc / 3600);
  const std::string axis = format_time(3600 * double(first), "Hours from %Y-%m-%d %H:00 UTC", Zone::utc);
  Chart busy{"", "Band occupancy by hour", axis, "Occupied (%)", false, false, {{"", Series::Style::bars}}};
  Chart seen{"", "Coverage by hour", axis, "Observed (%)", false, false, {{"", Series::Style::bars}}};
  for (const auto& [number, hour] : occupancy.hours) {
    if (const auto share = hour.band.value()) busy.series[0].add(double(number - first), 100 * *share);
    seen.series[0].add(double(number - first), hour.observed_s / 36);
  }
  return chart_svg(busy) + chart_svg(seen);
}

}  // namespace

std::pair<double, double> colour_range(const HeatMap& map) {
  std::vector<float> seen;
  std::ranges::copy_if(map.dbfs, std::back_inserter(seen), [](float level) { return !std::isnan(level); });
  if (seen.empty()) return {-100, 0};
  const double low = quantile(seen, 0.05) - 2;
  return {low, std::max<double>(std::ranges::max(seen), low + 20)};
}

std::string history_page(const std::string& name, const HeatMap& map, const Occupancy& occupancy,
                         const std::vector<FreeStretch>& holes, const Presentation& presentation) {
  std::string body = table_html(occupancy_summary(occupancy));
  body +=
      "<h2>Heat map</h2><p>Each cell shows the strongest report that fell in it. Grey was not observed.</p>" +
      heat_map_svg(map, presentation);
  body +=
      "<h2>Best holes</h2><p>Bands in which nothing was detected, by width times duration. A signal weaker "
      "than the level given, or sent while the "
      "radio listened elsewhere, would have been missed. Each figure is the worst of its stretch, and a "
      "standard is named only if it was searched for throughout.</p>";
  if (holes.empty()) {
    body += occupancy.band.value() ? "<p>None.</p>" : "<p>This time and band were not observed.</p>";
  } else {
    body += table_html(stretch_table(holes, presentation));
  }
  body += "<h2>Occupancy and coverage over time</h2>" + hours_svg(occupancy);
  body += "<h2>Channels by hour of the day</h2>" + hourly_html(occupancy);
  body +=
      "<h2>Channels</h2><p>Occupancy is the share of observed reports with a signal in the channel. Airtime "
      "weighs each by its duty. Where only part of a channel's width was seen, both may be higher than "
      "shown.</p>" +
      table_html(channel_table(occupancy));
  return html_page("Spectrum history: " + name, body);
}

}  // namespace mpsense
