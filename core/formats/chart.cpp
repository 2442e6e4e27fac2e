#include "core/formats/chart.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>

#include "core/formats/markup.h"

namespace mpsense {
namespace {

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
constexpr std::array series_colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                    "#e69f00", "#56b4e9", "#444444"};

struct Axis {
  double lo = HUGE_VAL;
  double hi = -HUGE_VAL;
  double from = 0;
  double to = 0;
  bool logarithmic = false;

  [[nodiscard]] double scaled(double value) const { return logarithmic ? std::log10(value) : value; }
  [[nodiscard]] double pixel(double value) const {
    return from + (to - from) * (scaled(value) - lo) / (hi - lo);
  }
  void include(double value) {
    lo = std::min(lo, scaled(value));
    hi = std::max(hi, scaled(value));
  }
  void pad() {
    if (lo > hi) lo = hi = 0;
    const double room = hi > lo ? 0.04 * (hi - lo) : 0.5;
    lo -= room;
    hi += room;
  }
  [[nodiscard]] std::vector<double> ticks() const {
    if (!logarithmic) return round_ticks(lo, hi, 7);
    std::vector<double> decades;
    for (auto power = int(std::ceil(lo)); power <= hi; ++power) decades.push_back(std::pow(10.0, power));
    return decades;
  }
};

std::string draw_series(const Series& series, std::string_view colour, const Axis& x, const Axis& y) {
  const bool dense = series.x.size() > 40;
  std::string line;
  std::string marks;
  for (size_t i = 0; i < series.x.size(); ++i) {
    const double left = x.pixel(series.x[i]);
    const double top = y.pixel(series.y[i]);
    if (series.style == Series::Style::line) line += fmt::format("{:.1f},{:.1f} ", left, top);
    if (i < series.labels.size())
      marks += fmt::format(R"(<text x="{:.1f}" y="{:.1f}">{}</text>)", left + 7, top - 6,
                           escape_html(series.labels[i]));
    if (series.style == Series::Style::bars) {
      const double half = 0.4 * (x.pixel(1) - x.pixel(0));
      marks += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"/>)", left - half, top,
                           2 * half, std::max(1.0, y.pixel(0) - top));
    } else if (series.style == Series::Style::dots || !dense) {
      marks += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", left, top,
                           dense ? 1.4 : (series.style == Series::Style::dots ? 4.5 : 2.2));
    }
  }
  return fmt::format(
             R"(<polyline fill="none" stroke="{0}" stroke-width="1.6" points="{1}"/><g fill="{0}">{2}</g>)",
             colour, line, marks) +
         '\n';
}

}  // namespace

std::vector<double> round_ticks(double lo, double hi, int count) {
  const double rough = (hi - lo) / count;
  const double decade = std::pow(10.0, std::floor(std::log10(rough)));
  const double step = decade * (rough > 7 * decade     ? 10
                                : rough > 3 * decade   ? 5
                                : rough > 1.5 * decade ? 2
                                                       : 1);
  std::vector<double> ticks;
  for (auto k = int64_t(std::ceil(lo / step)); double(k) * step <= hi; ++k) ticks.push_back(double(k) * step);
  return ticks;
}

std::string chart_svg(const Chart& chart) {
  constexpr int legend_columns = 3;
  const int width = chart.square ? 420 : 560;
  const int bottom = chart.square ? 374 : 290;
  const auto entries = chart.series.size() > 1 ? int(chart.series.size()) : 0;
  const int height = bottom + 48 + 17 * ((entries + legend_columns - 1) / legend_columns);
  Axis x{.from = 62, .to = width - 18.0, .logarithmic = chart.log_x};
  Axis y{.from = double(bottom), .to = 34};
  for (const Series& series : chart.series) {
    for (const double value : series.x) x.include(value);
    for (const double value : series.y) y.include(value);
    if (series.style != Series::Style::bars || series.x.empty()) continue;
    y.include(0);
    x.include(series.x.front() - 0.5);
    x.include(series.x.back() + 0.5);
  }
  if (chart.square) x.lo = y.lo = -(x.hi = y.hi = std::max({-x.lo, -y.lo, x.hi, y.hi}));
  x.pad();
  y.pad();

  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" role="img" font-family="sans-serif" font-size="12" fill="#222">)"
      R"(<title>{2}</title><rect width="100%" height="100%" fill="#fff"/><text x="62" y="20" font-size="14" font-weight="bold">{2}</text>)",
      width, height, escape_html(chart.title));
  for (const double tick : x.ticks())
    svg += fmt::format(
        R"(<path d="M{0:.1f} {1}V{2}" stroke="#e4e4e4"/><text x="{0:.1f}" y="{3}" text-anchor="middle">{4:g}</text>)",
        x.pixel(tick), y.from, y.to, bottom + 16, tick);
  for (const double tick : y.ticks())
    svg += fmt::format(
        R"(<path d="M{0} {1:.1f}H{2}" stroke="#e4e4e4"/><text x="56" y="{1:.1f}" dy="4" text-anchor="end">{3:g}</text>)",
        x.from, y.pixel(tick), x.to, tick);
  svg += fmt::format(
      R"svg(<text x="{}" y="{}" text-anchor="middle">{}</text><text transform="translate(15 {}) rotate(-90)" text-anchor="middle">{}</text>)svg",
      (x.from + x.to) / 2, bottom + 35, escape_html(chart.x_label), (y.from + y.to) / 2,
      escape_html(chart.y_label));
  for (int i = 0; i < std::ssize(chart.series); ++i) {
    const char* colour = series_colours.at(i % series_colours.size());
    svg += draw_series(chart.series[i], colour, x, y);
    const int left = 62 + i % legend_columns * (width - 70) / legend_columns;
    const int top = bottom + 46 + 17 * (i / legend_columns);
    if (entries > 0)
      svg +=
          fmt::format(R"(<rect x="{}" y="{}" width="10" height="10" fill="{}"/><text x="{}" y="{}">{}</text>)",
                      left, top, colour, left + 15, top + 9, escape_html(chart.series[i].name));
  }
  return svg + "</svg>\n";
}

std::string chart_csv(const Chart& chart) {
  std::string text = fmt::format("series,{},{}\n", escape_csv(chart.x_label), escape_csv(chart.y_label));
  for (const Series& series : chart.series) {
    for (size_t i = 0; i < series.x.size(); ++i)
      text += fmt::format("{},{:.9g},{:.9g}\n", escape_csv(series.name), series.x[i], series.y[i]);
  }
  return text;
}

}  // namespace mpsense
