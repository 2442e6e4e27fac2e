#pragma once

#include <array>

#include "core/base/socket.h"
#include "core/base/utc.h"

namespace mpsense {

/// A client on loopback that sends just what a test says, and reads only when it is told to.
class RawClient {
 public:
  explicit RawClient(int port, std::string_view bytes = "")
      : socket_(connect_tcp({"127.0.0.1", uint16_t(port)}, patience_s).socket) {
    send(bytes);
  }

  bool send(std::string_view bytes) const { return send_all(socket_.get(), bytes, patience()); }
  /// Reads until `text` has come, or else to the end, and returns all that has been read.
  const std::string& read_until(std::string_view text = "") {
    std::array<char, 65536> piece{};
    for (const Patience whole = patience(); text.empty() || got_.find(text) == std::string::npos;) {
      const size_t count = steady_seconds() < whole.until_s ? receive_some(socket_.get(), piece, whole) : 0;
      ended = count == 0 && errno == ECONNRESET;
      if (count == 0) break;
      got_.append(piece.data(), count);
    }
    return got_;
  }

  bool ended = false;  ///< The server has closed the connection.

 private:
  static constexpr double patience_s = 30;
  static Patience patience() { return {steady_seconds() + patience_s}; }

  Descriptor socket_;
  std::string got_;
};

inline std::string get_request(std::string_view target, std::string_view headers = "Host: localhost\r\n") {
  return fmt::format("GET {} HTTP/1.1\r\n{}Connection: close\r\n\r\n", target, headers);
}

/// The whole reply, with its head.
inline std::string reply_to(int port, std::string_view request) {
  return RawClient(port, request).read_until();
}

}  // namespace mpsense
