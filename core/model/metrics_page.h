#pragma once

#include <span>
#include <string>
#include <string_view>

namespace mpsense {

/// A page in Prometheus's text format. Every name gets the prefix `mpsense_`, and may be added once.
class MetricsPage {
 public:
  struct Sample {
    std::string_view label_value;  ///< Any text.
    double value = 0;
  };

  void gauge(std::string_view name, std::string_view help, double value);
  /// A gauge with one series for each value of a label.
  void gauges(std::string_view name, std::string_view help, std::string_view label,
              std::span<const Sample> samples);
  /// Its name must end in `_total`.
  void counter(std::string_view name, std::string_view help, double value);

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  void begin(std::string_view name, std::string_view help, std::string_view type);
  void add(std::string_view name, std::string_view labels, double value);

  std::string text_;
};

}  // namespace mpsense
