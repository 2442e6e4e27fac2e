#pragma once

#include <functional>
#include <map>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/json.h"

namespace mpsense {

/// A request's line and headers may be this long together. Browsers send cookies of other local servers too.
inline constexpr size_t longest_http_head_bytes = 16384;

enum class HttpStatus {
  ok = 200,
  bad_request = 400,
  unauthorized = 401,
  forbidden = 403,
  not_found = 404,
  method_not_allowed = 405,
  unprocessable = 422,
  too_many_requests = 429,
  head_too_large = 431,
  failed = 500,
  unavailable = 503
};

/// Ends a request with this status and message.
class HttpRefusal : public Error {
 public:
  template <class... Args>
  HttpRefusal(HttpStatus code, fmt::format_string<Args...> format, Args&&... args)
      : Error(format, std::forward<Args>(args)...), status(code) {}

  HttpStatus status;
};

/// A GET or a HEAD.
struct HttpRequest {
  std::string path;
  std::multimap<std::string, std::string> parameters;
  std::optional<std::string> host;  ///< Nothing unless there is exactly one such header.
  std::string authorization;
  std::string last_event_id;
  bool from_other_site = false;  ///< A browser says that another site's page has made it.
  std::stop_token stop;          ///< The server is ending.

  /// Throws HttpRefusal when it is repeated or empty.
  [[nodiscard]] std::optional<std::string> parameter(const std::string& name) const;
};

/// Waits until the client has taken the bytes. Returns false when it has gone, or takes too long.
using HttpSend = std::function<bool(std::string_view bytes)>;

struct HttpResponse {
  std::string type;
  std::string body;
  HttpStatus status = HttpStatus::ok;
  std::vector<std::pair<std::string, std::string>> headers;
  /// Writes the body in place of `body`. The connection ends with it.
  std::function<void(const HttpSend& send, const std::stop_token& stop)> stream;
};

[[nodiscard]] HttpResponse json_response(const Json& value);
/// `{"type":"error","error":...}`, with the headers that the status calls for.
[[nodiscard]] HttpResponse error_response(HttpStatus status, std::string_view message);

/// The start of a request, with only the headers that are acted on. cpp-httplib would answer `Range` and
/// `Accept-Encoding` by itself, at a cost that the client chooses.
struct HttpHead {
  std::string text;
  size_t bytes_used = 0;
  bool has_body = false;
};

/// Nothing until `bytes` holds a whole head.
[[nodiscard]] std::optional<HttpHead> sift_http_head(std::string_view bytes);

}  // namespace mpsense
