#pragma once

#include <string>
#include <vector>

namespace mpsense {

struct Series {
  enum class Style { line, dots, bars };
  std::string name;
  Style style = Style::line;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<std::string> labels;  ///< Of the first points, in a picture.

  void add(double at, double value) {
    x.push_back(at);
    y.push_back(value);
  }
};

/// A plot as data, which the SVG writer and the window both draw.
struct Chart {
  std::string name;  ///< For its files.
  std::string title;
  std::string x_label;
  std::string y_label;
  bool log_x = false;
  bool square = false;  ///< Both axes have one scale.
  std::vector<Series> series;
};

[[nodiscard]] std::string chart_svg(const Chart& chart);
/// One row a point: series, x, y.
[[nodiscard]] std::string chart_csv(const Chart& chart);

/// Round values between `lo` and `hi`, about `count` of them.
[[nodiscard]] std::vector<double> round_ticks(double lo, double hi, int count);

}  // namespace mpsense
