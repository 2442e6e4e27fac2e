#include "app/serve/access.h"

#include <arpa/inet.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "core/base/listen_address.h"
#include "core/base/log.h"
#include "core/base/socket.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr size_t longest_token_bytes = 1024;
/// A shorter one, typed by a person, could be found by trying.
constexpr size_t safe_token_bytes = 16;
constexpr std::string_view token_advice = "make one with: openssl rand -hex 24 > token";

bool is_loopback(const in_addr& address) {
  return ntohl(address.s_addr) >> 24U == IN_LOOPBACKNET;
}

bool is_loopback(const SocketAddress& address) {
  if (address.storage.ss_family == AF_INET)
    return is_loopback(reinterpret_cast<const sockaddr_in&>(address.storage).sin_addr);
  return IN6_IS_ADDR_LOOPBACK(&reinterpret_cast<const sockaddr_in6&>(address.storage).sin6_addr);
}

/// Nothing for a name. It asks no name server.
std::optional<bool> number_is_loopback(const std::string& host) {
  if (in_addr four{}; inet_pton(AF_INET, host.c_str(), &four) == 1) return is_loopback(four);
  if (in6_addr six{}; inet_pton(AF_INET6, host.c_str(), &six) == 1) return IN6_IS_ADDR_LOOPBACK(&six);
  return {};
}

/// Without the port, which a tunnel or a router may have changed.
std::string bare_host(std::string_view text) {
  const size_t colon = text.rfind(':');
  const bool has_port = colon != std::string_view::npos &&
                        (text.find(':') == colon || text[colon - 1] == ']') &&
                        text.find_first_not_of("0123456789", colon + 1) == std::string_view::npos;
  if (has_port) text = text.substr(0, colon);
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  if (text.ends_with('.')) text.remove_suffix(1);
  return lower(text);
}

std::string machine_name() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return lower(name.data());
}

/// Its time does not tell how much of a guess was right.
bool equals_in_secret(std::string_view guess, std::string_view secret) {
  size_t difference = guess.size() ^ secret.size();
  for (size_t i = 0; i < guess.size(); ++i) difference |= uint8_t(guess[i] ^ secret[i % secret.size()]);
  return difference == 0;
}

}  // namespace

std::string read_token(const std::string& path) {
  std::string token(trim(read_text(path, 8 * longest_token_bytes)));
  if (token.empty()) throw Error("{}: holds no token; {}", path, token_advice);
  // cpp-httplib takes a percent sign in a header for an escape.
  const auto fits = [](char letter) { return letter > ' ' && letter <= '~' && letter != '%'; };
  if (token.size() > longest_token_bytes || !std::ranges::all_of(token, fits)) {
    throw Error("{}: a token is one word of up to {} ASCII characters, without %; {}", path,
                longest_token_bytes, token_advice);
  }
  return token;
}

Access::Access(const ServeSettings& settings)
    : token_(settings.token_file.empty() ? "" : read_token(settings.token_file)) {
  const std::string host = parse_listen_address(settings.address).host;
  const std::vector<SocketAddress> addresses = resolve({host});
  if (addresses.empty()) throw UsageError("--serve: '{}' is no address of this machine", excerpt(host));
  loopback_ = std::ranges::all_of(addresses, [](const SocketAddress& each) { return is_loopback(each); });
  if (!loopback_ && token_.empty()) {
    throw UsageError("--serve: other machines can reach {}, so it needs --serve-token-file; {}",
                     printable(host), token_advice);
  }
  if (settings.cert_file.empty() && !settings.key_file.empty())
    throw UsageError("--serve-key needs --serve-cert");
  if (!token_.empty() && token_.size() < safe_token_bytes)
    log_warning("{}: so short a token can be guessed; {}", settings.token_file, token_advice);
  if (!loopback_ && settings.cert_file.empty())
    log_warning("without --serve-cert, whoever can watch the network can read the token");
  names_ = {"localhost", bare_host(host)};
  if (!loopback_) names_.insert({machine_name(), machine_name() + ".local"});
  for (const std::string_view name : split(settings.host_names, ";,")) names_.insert(bare_host(name));
}

void Access::check_origin(const HttpRequest& request) const {
  if (!request.host) throw HttpRefusal(HttpStatus::bad_request, "a request needs one Host header");
  const std::string host = bare_host(*request.host);
  const std::optional<bool> number = number_is_loopback(host);
  if (!names_.contains(host) && !(number && (*number || !loopback_))) {
    throw HttpRefusal(HttpStatus::forbidden,
                      "this sensor is not called '{}'; use its address, or give it that --serve-name",
                      excerpt(host));
  }
  if (request.from_other_site) throw HttpRefusal(HttpStatus::forbidden, "other sites' pages are not answered");
}

bool Access::admits(const HttpRequest& request) const {
  constexpr std::string_view scheme = "bearer ";
  const std::string_view given = request.authorization;
  return token_.empty() || (lower(given.substr(0, scheme.size())) == scheme &&
                            equals_in_secret(trim(given.substr(scheme.size())), token_));
}

}  // namespace mpsense
