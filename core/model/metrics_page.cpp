#include "core/model/metrics_page.h"

#include <fmt/format.h>

#include "core/base/text.h"

namespace mpsense {
namespace {

std::string label_text(std::string_view value) {
  std::string text;
  for (const char letter : printable(decode_text(value))) {
    if (letter == '\\' || letter == '"' || letter == '\n') text += '\\';
    text += letter == '\n' ? 'n' : letter;
  }
  return text;
}

}  // namespace

void MetricsPage::gauge(std::string_view name, std::string_view help, double value) {
  begin(name, help, "gauge");
  add(name, "", value);
}

void MetricsPage::gauges(std::string_view name, std::string_view help, std::string_view label,
                         std::span<const Sample> samples) {
  begin(name, help, "gauge");
  for (const auto& [label_value, value] : samples)
    add(name, fmt::format("{{{}=\"{}\"}}", label, label_text(label_value)), value);
}

void MetricsPage::counter(std::string_view name, std::string_view help, double value) {
  begin(name, help, "counter");
  add(name, "", value);
}

void MetricsPage::begin(std::string_view name, std::string_view help, std::string_view type) {
  text_ += fmt::format("# HELP mpsense_{0} {1}\n# TYPE mpsense_{0} {2}\n", name, help, type);
}

void MetricsPage::add(std::string_view name, std::string_view labels, double value) {
  text_ += fmt::format("mpsense_{}{} {}\n", name, labels, value);
}

}  // namespace mpsense
