#include "app/serve/remote_sensor.h"

#include "app/serve/access.h"
#include "app/serve/feed_reader.h"
#include "app/serve/http/http_client.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/base/utc.h"
#include "core/fleet/wire_values.h"

namespace mpsense {
namespace {

constexpr double recall_after_s = 0.5;

HttpGet feed_request(const RemoteSettings& settings, const std::string& token) {
  const std::string_view url = trim(settings.url);
  if (!is_sensor_url(url))
    throw UsageError("'{}' is not a sensor's address; write http://HOST:PORT", excerpt(url));
  const bool tls = lower(url).starts_with("https");
  const std::string_view rest = url.substr(url.find("//") + 2);
  const std::string_view authority = rest.substr(0, rest.find('/'));
  std::string_view folder = rest.substr(authority.size());
  if (rest.find_first_of("@?#") != std::string_view::npos)
    throw UsageError("a sensor's address is http://HOST:PORT alone; its token goes in a file");
  if (folder.ends_with('/')) folder.remove_suffix(1);
  return {parse_tcp_address(authority, tls ? 443 : 80), tls, settings.ca_file, std::string(folder) + "/v1/feed",
          token};
}

std::string refusal_in(const HttpOutcome& outcome) {
  const Json body = Json::parse(outcome.refusal, nullptr, false);
  const bool has_words = body.is_object() && member(body, "error").is_string();
  return has_words ? text_in(body["error"]) : fmt::format("it answers with status {}", outcome.status);
}

/// Why a connection has ended. Throws UsageError where another would end in the same way.
std::string why_ended(const HttpGet& get, const HttpOutcome& outcome) {
  const std::string place = get.address.text();
  if (outcome.untrusted) {
    throw UsageError("{}: its certificate is not trusted, or is not for that name; give a copy of it to trust",
                     place);
  }
  switch (HttpStatus(outcome.status)) {
    case HttpStatus::unauthorized:
      throw UsageError("{}: {}; give a copy of the sensor's token file", place,
                       get.token.empty() ? "needs a token" : "refuses the token");
    case HttpStatus::forbidden:
      throw UsageError("{}: {}", place, refusal_in(outcome));
    case HttpStatus::ok:
      if (outcome.type.starts_with("text/event-stream")) return fmt::format("the link to {} is lost", place);
      [[fallthrough]];
    case HttpStatus::not_found:
      throw UsageError("{} is not a sensor; give the address of mpsense scan --serve", place);
    default:
      if (outcome.status != 0) return fmt::format("{}: {}", place, refusal_in(outcome));
      return fmt::format("{} does not answer {}", place, get.tls ? "HTTPS" : "HTTP");
  }
}

}  // namespace

bool is_sensor_url(std::string_view name) {
  const std::string text = lower(trim(name));
  return text.starts_with("http://") || text.starts_with("https://");
}

RemoteSensor::RemoteSensor(const RemoteSettings& settings)
    : settings_(settings), token_(settings.token_file.empty() ? "" : read_token(settings.token_file)) {
  std::ignore = feed_request(settings_, token_);
  if (!settings.ca_file.empty()) std::ignore = InputFile(settings.ca_file);
}

void RemoteSensor::follow(const RemoteObserver& observer, const std::stop_token& stop) const {
  const HttpGet get = feed_request(settings_, token_);
  FeedReader reader(observer);
  while (!stop.stop_requested()) {
    reader.begin();
    // Nothing may be thrown through cpp-httplib, which would leave its socket open.
    std::exception_ptr failure;
    const HttpOutcome outcome = http_get(get, [&](std::string_view bytes) {
      try {
        if (!stop.stop_requested()) reader.take(bytes, steady_seconds());
      } catch (...) {
        failure = std::current_exception();
      }
      return !failure && !stop.stop_requested();
    });
    if (stop.stop_requested()) return;
    std::string why = why_ended(get, outcome);
    try {
      if (failure) std::rethrow_exception(failure);
    } catch (const UsageError&) {
      throw;
    } catch (const Error& error) {
      why = fmt::format("{}: its feed cannot be read: {}", get.address.text(), error.what());
    }
    if (observer.status) observer.status({RemoteStatus::Link::lost, why});
    pause_for(recall_after_s, stop);
  }
}

}  // namespace mpsense
