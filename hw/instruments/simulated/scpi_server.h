#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include "core/base/socket.h"
#include "core/dsp/random.h"

namespace mpsense {

/// A failure of a connection, which strikes once.
struct LinkFault {
  enum class Kind {
    none,
    cut,    ///< The connection closes. A new one works.
    stall,  ///< The connection falls silent. A new one works.
    dead    ///< The connection closes, and no other is taken.
  };
  Kind kind = Kind::none;
  uint64_t after_bytes = 0;  ///< In both directions together.
};

/// Serves an instrument on a port of loopback, from a thread of its own. As real ones do, it talks to one
/// client at a time while others wait, and it sends its replies in pieces.
class ScpiServer {
 public:
  /// Removes what it has understood from its argument, and returns the replies.
  using Answer = std::function<std::string(std::string& input)>;

  /// Port 0 takes any free one. With `ragged`, even short replies are now and then cut at a random place.
  ScpiServer(uint16_t port, Answer answer, LinkFault fault = {}, bool ragged = true);
  ~ScpiServer();

  [[nodiscard]] const TcpAddress& address() const { return address_; }
  /// Safe from any thread.
  [[nodiscard]] uint64_t bytes_passed() const { return bytes_passed_; }

 private:
  void serve(const Patience& patience);
  /// Returns whether the fault struck.
  bool converse(int client, const Patience& patience);
  /// Counts bytes, and returns those that pass before the fault strikes.
  std::string_view pass(std::string_view bytes);

  Answer answer_;
  LinkFault fault_;
  bool ragged_;
  Descriptor listener_;
  TcpAddress address_;
  Random random_{1};
  std::atomic<uint64_t> bytes_passed_ = 0;
  std::jthread thread_;
};

}  // namespace mpsense
