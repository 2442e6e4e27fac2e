#include "app/serve/routes.h"

#include <algorithm>
#include <cmath>

#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

bool route_has_path(const Route& route, std::string_view path) {
  const size_t open = route.path.find('{');
  if (open == std::string::npos) return path == route.path;
  return path.size() > open && path.starts_with(std::string_view(route.path).substr(0, open));
}

}  // namespace

HttpResponse answer_by_route(const Routes& routes, HttpRequest request) {
  const auto route =
      std::ranges::find_if(routes, [&](const Route& each) { return route_has_path(each, request.path); });
  if (route == routes.end())
    throw HttpRefusal(HttpStatus::not_found, "there is no {}; /v1 lists the routes", excerpt(request.path));
  for (auto& [given, value] : std::exchange(request.parameters, {})) {
    // The command line's spelling is understood too.
    std::string name = given;
    std::ranges::replace(name, '-', '_');
    if (std::ranges::count(route->parameters, name) == 0) {
      throw HttpRefusal(HttpStatus::bad_request, "there is no parameter '{}'; {} takes {}", excerpt(given),
                        route->path, route->parameters.empty() ? "none" : join(route->parameters, ", "));
    }
    request.parameters.emplace(std::move(name), std::move(value));
  }
  try {
    return route->answer(request);
  } catch (const UsageError& error) {
    throw HttpRefusal(HttpStatus::bad_request, "{}", error.what());
  }
}

Json routes_json(const Routes& routes) {
  Json line = json_line("routes");
  for (const Route& route : routes) line["routes"][route.path] = route.parameters;
  return line;
}

std::optional<size_t> count_parameter(const HttpRequest& request, const std::string& name, size_t most) {
  return read_parameter(request, name, [&](const std::string& text) {
    const double count = parse_number(text);
    if (count < 1 || count > double(most) || count != std::floor(count))
      throw UsageError("must be a whole number from 1 to {}", most);
    return size_t(count);
  });
}

HttpResponse list_response(std::string_view type, std::string_view lines,
                           const std::vector<std::string>& notes) {
  Json line = json_line(type);
  line["notes"] = notes;
  std::string body = dump(line);
  body.pop_back();
  body += R"(,"results":[)";
  for (const std::string_view result : split(lines, "\n"))
    body.append(body.ends_with('[') ? "" : ",").append(result);
  return {"application/json", body + "]}\n"};
}

HttpResponse metrics_response(const std::function<void(MetricsPage&)>& fill) {
  MetricsPage page;
  fill(page);
  return {"text/plain; version=0.0.4; charset=utf-8", page.text()};
}

}  // namespace mpsense
