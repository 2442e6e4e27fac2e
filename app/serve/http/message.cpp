#include "app/serve/http/message.h"

#include <algorithm>
#include <array>

#include "core/base/text.h"

namespace mpsense {

std::optional<std::string> HttpRequest::parameter(const std::string& name) const {
  const auto found = parameters.find(name);
  if (found == parameters.end()) return {};
  if (parameters.count(name) > 1) throw HttpRefusal(HttpStatus::bad_request, "{}: give it only once", name);
  if (trim(found->second).empty()) throw HttpRefusal(HttpStatus::bad_request, "{}: has no value", name);
  return found->second;
}

HttpResponse json_response(const Json& value) {
  return {"application/json", dump(value) + '\n'};
}

HttpResponse error_response(HttpStatus status, std::string_view message) {
  Json line = json_line("error");
  line["error"] = message;
  HttpResponse response = json_response(line);
  response.status = status;
  if (status == HttpStatus::unauthorized) response.headers.emplace_back("WWW-Authenticate", "Bearer");
  if (status == HttpStatus::method_not_allowed) response.headers.emplace_back("Allow", "GET, HEAD");
  if (status == HttpStatus::too_many_requests || status == HttpStatus::unavailable)
    response.headers.emplace_back("Retry-After", "1");
  return response;
}

std::optional<HttpHead> sift_http_head(std::string_view bytes) {
  constexpr std::array<std::string_view, 6> kept{"host",          "authorization",  "connection",
                                                 "last-event-id", "sec-fetch-site", "sec-fetch-mode"};
  HttpHead head;
  for (size_t end = 0; (end = bytes.find('\n', head.bytes_used)) != std::string_view::npos;) {
    std::string_view line = bytes.substr(head.bytes_used, end - head.bytes_used);
    head.bytes_used = end + 1;
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.empty() && head.text.empty()) continue;
    const std::string name = lower(line.substr(0, line.find(':')));
    if (head.text.empty() || line.empty() || std::ranges::count(kept, name) > 0)
      head.text.append(line).append("\r\n");
    if (line.empty()) return head;
    if (name == "content-length" || name == "transfer-encoding") head.has_body = true;
  }
  return {};
}

}  // namespace mpsense
