#include "app/options/logging_options.h"

#include <cmath>

#include "app/options/fleet_options.h"
#include "core/base/listen_address.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// `500M`, `10 GB`, `1.5GiB`. Only with the `i` is a kilobyte 1024 bytes.
double parse_bytes(std::string_view text) {
  constexpr std::string_view prefixes = "kmgt";
  std::string number = lower(trim(text));
  const auto drop = [&](char letter) {
    const bool found = number.ends_with(letter);
    if (found) number.pop_back();
    return found;
  };
  drop('b');
  const double base = drop('i') ? 1024 : 1000;
  const size_t prefix = number.empty() ? std::string_view::npos : prefixes.find(number.back());
  const double factor = prefix == std::string_view::npos ? 1 : std::pow(base, double(prefix + 1));
  if (factor > 1) number.pop_back();
  if (number.find_first_not_of("0123456789.,e+- ") != std::string::npos || trim(number).empty())
    throw UsageError("'{}' is not a size; write it like 500M, 10GB or 2GiB", excerpt(text));
  return std::round(factor * parse_number(number));
}

}  // namespace

Option metrics_option(std::string& address) {
  const auto set = [&address](std::string_view text) {
    if (!trim(text).empty()) static_cast<void>(parse_listen_address(text));
    address = trim(text);
  };
  return {"metrics", "HOST:PORT", "Serve its health to Prometheus, such as at 127.0.0.1:9464", set,
          [&address] { return address; }};
}

Option size_option(std::optional<double>& bytes) {
  const auto set = [&bytes](std::string_view text) {
    // An empty history takes 100 kB.
    constexpr double least_bytes = 200e3;
    constexpr double most_bytes = 1e15;
    const auto read = trim(text).empty() ? std::nullopt : std::optional(parse_bytes(text));
    if (read && (*read < least_bytes || *read > most_bytes))
      throw UsageError("must be from 200k to 1000T, not {}", excerpt(text));
    bytes = read;
  };
  return {"max-size", "BYTES", "Delete the oldest history to keep its file this small, such as 10G", set,
          [&bytes] { return bytes ? fmt::format("{:.0f}", *bytes) : ""; }};
}

Options logging_options(OutputSettings& output) {
  constexpr Range ages{Unit::seconds, 1, 1e10};
  Options options{
      number_option("retain", "S", "Delete history older than this, such as 30d", ages, output.limits.retain_s),
      number_option("merge-after", "S", "Merge history older than this into one report a minute, such as 1d",
                    ages, output.limits.merge_after_s),
      size_option(output.limits.max_bytes), metrics_option(output.metrics)};
  std::ranges::move(uplink_options(output.uplink), std::back_inserter(options));
  return options;
}

}  // namespace mpsense
