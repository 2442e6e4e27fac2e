#include "tests/app/serve/fuzz_entries.h"

#include "app/serve/access.h"
#include "app/serve/event_hub.h"
#include "app/serve/feed_reader.h"
#include "app/serve/routes.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// cpp-httplib is not built for fuzzing, so the head is parted here, and escapes are left as they are.
HttpRequest request_in(const HttpHead& head) {
  HttpRequest request;
  const std::vector<std::string_view> lines = split(head.text, "\n", true);
  const std::vector<std::string_view> words = split(lines.at(0), " ?&");
  if (words.size() > 1) request.path = words[1];
  for (const std::string_view word : words) {
    if (const size_t sign = word.find('='); sign != std::string_view::npos)
      request.parameters.emplace(word.substr(0, sign), word.substr(sign + 1));
  }
  for (const std::string_view line : lines) {
    const std::string value(trim(line.substr(line.find(':') + 1)));
    if (line.starts_with("Host:")) request.host = value;
    if (line.starts_with("Last-Event-ID:")) request.last_event_id = value;
  }
  return request;
}

/// Reads one parameter of each kind that the routes take.
HttpResponse read_every_kind(const HttpRequest& request) {
  if (const auto band = read_parameter(request, "band", parse_band); band && !(band->lo_hz < band->hi_hz))
    throw std::logic_error("an empty band was accepted");
  if (count_parameter(request, "limit", 1000).value_or(1) - 1 >= 1000)
    throw std::logic_error("a count out of range was accepted");
  std::ignore = read_parameter(request, "hz", parse_hz);
  std::ignore = read_parameter(request, "max_age", parse_seconds);
  std::ignore =
      read_parameter(request, "from", [](const std::string& text) { return parse_time(text).value_or(0); });
  EventHub hub("r", {});
  std::ignore = hub.subscribe({}, request.last_event_id);
  return list_response("results", "", {request.path});
}

}  // namespace

void fuzz_http_request(const std::string& bytes) {
  static const Access access({"127.0.0.1:0"});
  static const Routes routes{{"/v1/{name}", {"band", "limit", "hz", "max_age", "from"}, read_every_kind}};
  const std::optional<HttpHead> head = sift_http_head(bytes);
  if (!head) return;
  if (head->bytes_used > bytes.size() || !head->text.ends_with("\r\n\r\n"))
    throw std::logic_error("a head has no end");
  HttpResponse response;
  try {
    const HttpRequest request = request_in(*head);
    access.check_origin(request);
    response = answer_by_route(routes, request);
  } catch (const HttpRefusal& refusal) {
    response = error_response(refusal.status, refusal.what());
  }
  if (!Json::accept(response.body)) throw std::logic_error("a reply is not JSON");
}

void fuzz_feed(const std::string& bytes) {
  const auto ignore = [](const auto& /*news*/) {};
  const RemoteObserver observer{ignore, ignore, ignore, ignore, ignore, ignore, ignore, ignore};
  FeedReader(observer).take(bytes, 0);
}

}  // namespace mpsense
