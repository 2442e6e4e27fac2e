#include "core/base/listen_address.h"

#include <charconv>
#include <cstdint>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {

ListenAddress parse_listen_address(std::string_view text) {
  text = trim(text);
  const size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const std::string_view digits = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  uint16_t port = 0;
  const char* const last = std::to_address(digits.end());
  const auto [end, error] = std::from_chars(std::to_address(digits.begin()), last, port);
  if (host.empty() || host.find_first_of(bracketed ? "/ " : "/ :") != std::string_view::npos ||
      error != std::errc() || end != last) {
    throw UsageError(
        "'{}' is not HOST:PORT; write 127.0.0.1:9464 for this machine alone, or 0.0.0.0:9464 for its networks "
        "too",
        excerpt(text));
  }
  return {std::string(host), port};
}

}  // namespace mpsense
