#pragma once

#include "app/serve/http/message.h"
#include "core/model/metrics_page.h"

namespace mpsense {

struct Route {
  std::string path;                     ///< One that ends in `{name}` stands for all that start like it.
  std::vector<std::string> parameters;  ///< Any other is refused, so that no misspelling is answered.
  std::function<HttpResponse(const HttpRequest&)> answer;
};

using Routes = std::vector<Route>;

/// Answers by the route of the request's path. A UsageError becomes status 400. Throws HttpRefusal.
[[nodiscard]] HttpResponse answer_by_route(const Routes& routes, HttpRequest request);
/// The paths with their parameters, as an object of the type `routes`.
[[nodiscard]] Json routes_json(const Routes& routes);

/// Reads a parameter with a function that throws UsageError, and names the parameter in the message.
template <class Read>
auto read_parameter(const HttpRequest& request, const std::string& name, const Read& read)
    -> std::optional<decltype(read(std::string()))> {
  const std::optional<std::string> text = request.parameter(name);
  try {
    return text ? std::optional(read(*text)) : std::nullopt;
  } catch (const UsageError& error) {
    throw HttpRefusal(HttpStatus::bad_request, "{}: {}", name, error.what());
  }
}

[[nodiscard]] std::optional<size_t> count_parameter(const HttpRequest& request, const std::string& name,
                                                    size_t most);

/// `{"type":TYPE,"results":[...],"notes":[...]}`, from lines of JSON.
[[nodiscard]] HttpResponse list_response(std::string_view type, std::string_view lines,
                                         const std::vector<std::string>& notes = {});
[[nodiscard]] HttpResponse metrics_response(const std::function<void(MetricsPage&)>& fill);

}  // namespace mpsense
