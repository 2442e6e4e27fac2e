#include "hw/instruments/simulated/scpi_server.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <array>
#include <cmath>

#include "core/base/error.h"

namespace mpsense {
namespace {

/// What one Ethernet frame carries.
constexpr size_t longest_piece_bytes = 1460;
/// One reply in this many is cut at a random place, when they are ragged.
constexpr uint64_t replies_per_early_cut = 8;
/// A client whose line grows past this is dropped.
constexpr size_t longest_line_bytes = 64U << 20U;

}  // namespace

ScpiServer::ScpiServer(uint16_t port, Answer answer, LinkFault fault, bool ragged)
    : answer_(std::move(answer)),
      fault_(fault),
      ragged_(ragged),
      listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_in place{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* const generic = reinterpret_cast<sockaddr*>(&place);
  socklen_t size = sizeof place;
  const int yes = 1;
  if (setsockopt(listener_.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) != 0 ||
      setsockopt(listener_.get(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes) != 0 ||
      bind(listener_.get(), generic, size) != 0 || listen(listener_.get(), SOMAXCONN) != 0 ||
      getsockname(listener_.get(), generic, &size) != 0)
    throw Error("cannot listen on port {}: {}", port, last_system_error());
  address_ = {"127.0.0.1", ntohs(place.sin_port)};
  thread_ = std::jthread([this](const std::stop_token& stop) { serve({HUGE_VAL, stop}); });
}

ScpiServer::~ScpiServer() {
  thread_.request_stop();
  shutdown(listener_.get(), SHUT_RDWR);
}

void ScpiServer::serve(const Patience& patience) {
  while (!patience.stop.stop_requested() && await_socket(listener_.get(), POLLIN, patience)) {
    const Descriptor client(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
    if (client.get() < 0 || !converse(client.get(), patience)) continue;
    if (fault_.kind == LinkFault::Kind::dead) {
      shutdown(listener_.get(), SHUT_RDWR);
      return;
    }
    std::array<char, 4096> ignored;
    while (fault_.kind == LinkFault::Kind::stall && receive_some(client.get(), ignored, patience) > 0) {
    }
    fault_ = {};
  }
}

std::string_view ScpiServer::pass(std::string_view bytes) {
  if (fault_.kind != LinkFault::Kind::none) bytes = bytes.substr(0, fault_.after_bytes - bytes_passed_);
  bytes_passed_ += bytes.size();
  return bytes;
}

bool ScpiServer::converse(int client, const Patience& patience) {
  std::array<char, 16384> bytes;
  for (std::string input; input.size() < longest_line_bytes && !patience.stop.stop_requested();) {
    const size_t count = receive_some(client, bytes, patience);
    if (count == 0) break;
    const std::string_view arrived = pass({bytes.data(), count});
    input += arrived;
    const std::string replies = answer_(input);
    std::string_view left = pass(replies);
    const bool struck = arrived.size() < count || left.size() < replies.size();
    for (bool early = ragged_ && random_.below(replies_per_early_cut) == 0; !left.empty(); early = false) {
      const size_t piece = std::min(longest_piece_bytes, early ? 1 + random_.below(left.size()) : left.size());
      if (!send_all(client, left.substr(0, piece), patience)) return struck;
      left.remove_prefix(piece);
      if (!left.empty()) std::this_thread::yield();
    }
    if (struck) return true;
  }
  return false;
}

}  // namespace mpsense
