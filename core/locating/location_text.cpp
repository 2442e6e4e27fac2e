#include "core/locating/location_text.h"

#include <fmt/format.h>

#include "core/base/json.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/formats/markup.h"
#include "core/locating/globe.h"

namespace mpsense {
namespace {

/// A millionth of a degree is a tenth of a metre.
constexpr int degree_decimals = 6;

Json position_object(const Position& position) {
  return {{"lat_deg", rounded(position.latitude_deg, degree_decimals)},
          {"lon_deg", rounded(position.longitude_deg, degree_decimals)}};
}

Json place_object(const Place& place) {
  Json object = position_object(place.position);
  object["uncertainty_m"] = std::ceil(place.uncertainty_m);
  return object;
}

Json site_object(const Site& site) {
  Json object{{"name", site.name}};
  object.update(position_object(site.position));
  if (site.delay_s)
    object.update({{"delay_s", rounded(*site.delay_s, 10)}, {"delay_error_s", rounded(site.error, 10)}});
  if (site.bearing_deg)
    object.update(
        {{"bearing_deg", rounded(*site.bearing_deg, 2)}, {"bearing_error_deg", rounded(site.error, 2)}});
  if (!site.left_out.empty()) object["left_out"] = site.left_out;
  return object;
}

/// Anticlockwise and closed, as GeoJSON wants.
std::vector<Position> circle_round(const Place& place) {
  constexpr int corners = 48;
  const LocalMap map({&place.position, 1});
  std::vector<Position> points;
  for (int i = 0; i <= corners; ++i)
    points.push_back(map.place_of(std::polar(place.uncertainty_m, 2 * pi * (i % corners) / corners)));
  return points;
}

/// A line that crosses 180 degrees goes on past them, and not round the world.
Json coordinates_of(std::span<const Position> positions) {
  Json list = Json::array();
  double longitude_deg = positions.front().longitude_deg;
  for (const Position& position : positions) {
    longitude_deg += std::remainder(position.longitude_deg - longitude_deg, 360);
    list.push_back({rounded(longitude_deg, degree_decimals), rounded(position.latitude_deg, degree_decimals)});
  }
  return list;
}

std::string length_text(double metres) {
  return metres < 1000 ? fmt::format("{:.0f} m", std::ceil(metres)) : fmt::format("{:.1f} km", metres / 1000);
}

std::string position_text(const Position& position) {
  return fmt::format("{:.5f},{:.5f}", position.latitude_deg, position.longitude_deg);
}

std::string measurement_text(const Site& site) {
  if (site.delay_s) return fmt::format("delay {:+.3f} us (+-{:.3f})", 1e6 * *site.delay_s, 1e6 * site.error);
  if (site.bearing_deg) return fmt::format("bearing {:.1f} deg (+-{:.1f})", *site.bearing_deg, site.error);
  return "left out: " + site.left_out;
}

}  // namespace

std::string location_json(const Location& location) {
  Json line = json_line(location.trouble.empty() ? "location" : "no_location");
  if (location.trouble.empty()) {
    line.update(place_object(location.places.at(0)));
  } else {
    line["reason"] = location.trouble;
    for (const Place& place : location.places) line["candidates"].push_back(place_object(place));
  }
  line["method"] = location.method;
  for (const Site& site : location.sites) line["sites"].push_back(site_object(site));
  return dump(line) + '\n';
}

std::string location_table(const Location& location) {
  Table table{{"Site", "Name", "Position", "Measured"}};
  for (const Site& site : location.sites)
    table.push_back({std::to_string(table.size()), printable(site.name), position_text(site.position),
                     measurement_text(site)});
  std::string text = table_text(table);
  for (const Place& place : location.places) {
    text += fmt::format("The transmitter {} within {} of {}{}.\n", location.trouble.empty() ? "is" : "may be",
                        length_text(place.uncertainty_m), position_text(place.position),
                        location.trouble.empty() ? ", nine times in ten" : "");
  }
  return text;
}

std::string location_geojson(const Location& location) {
  Json features = Json::array();
  const auto add = [&](const char* kind, Json properties, const char* shape, const Json& coordinates) {
    properties["kind"] = kind;
    features.push_back({{"type", "Feature"},
                        {"properties", properties},
                        {"geometry", {{"type", shape}, {"coordinates", coordinates}}}});
  };
  for (const Site& site : location.sites)
    add("site", site_object(site), "Point", coordinates_of({&site.position, 1})[0]);
  for (const PositionLine& line : location.lines) {
    if (line.points.size() > 1) add("line", {{"name", line.name}}, "LineString", coordinates_of(line.points));
  }
  for (const Place& place : location.places) {
    add(location.trouble.empty() ? "location" : "candidate", place_object(place), "Point",
        coordinates_of({&place.position, 1})[0]);
    add("uncertainty", place_object(place), "Polygon", Json::array({coordinates_of(circle_round(place))}));
  }
  return dump({{"type", "FeatureCollection"}, {"generator", "mpsense"}, {"features", features}}) + '\n';
}

Chart location_chart(const Location& location) {
  std::vector<Position> positions;
  std::ranges::transform(location.sites, std::back_inserter(positions), &Site::position);
  const LocalMap map(positions);
  const Position centre = map.place_of(0);
  Chart chart{.name = "location",
              .title = location.trouble.empty()
                           ? "The transmitter is near " + position_text(location.places[0].position)
                           : "No one place fits",
              .x_label = fmt::format("km east of longitude {:.4f}", centre.longitude_deg),
              .y_label = fmt::format("km north of latitude {:.4f}", centre.latitude_deg),
              .square = true};
  const auto add = [&](const std::string& name, Series::Style style, std::span<const Position> points) {
    Series& series = chart.series.emplace_back(Series{name, style});
    for (const Position& point : points)
      series.add(map.point_of(point).real() / 1e3, map.point_of(point).imag() / 1e3);
  };
  add("Sites", Series::Style::dots, positions);
  std::vector<std::string> labels;
  labels.reserve(location.sites.size());
  for (const Site& site : location.sites)
    labels.push_back(fmt::format("{}: {}", labels.size() + 1, excerpt(site.name)));
  chart.series[0].labels = std::move(labels);
  for (const PositionLine& line : location.lines) add(line.name, Series::Style::line, line.points);
  positions.clear();
  for (const Place& place : location.places) {
    add("Within " + length_text(place.uncertainty_m), Series::Style::line, circle_round(place));
    positions.push_back(place.position);
  }
  if (!positions.empty())
    add(location.trouble.empty() ? "Transmitter" : "Candidates", Series::Style::dots, positions);
  return chart;
}

}  // namespace mpsense
