#pragma once

#include <cstdint>
#include <string>

#include "core/base/socket.h"

namespace mpsense {

/// One connection to an rtl_tcp server. It sends a greeting and then samples without end, and answers no
/// command. Every call throws std::runtime_error when the connection has broken.
class RtlTcpLink {
 public:
  enum class Command : uint8_t {
    frequency = 1,
    rate = 2,
    manual_gain = 3,
    gain = 4,
    test_mode = 7,
    digital_agc = 8,
    direct_sampling = 9,
    offset_tuning = 10,
    bias_tee = 14
  };

  /// Connects, and reads the greeting. Throws an Error that says what to try.
  explicit RtlTcpLink(const TcpAddress& address);

  /// librtlsdr's number for the tuner chip.
  [[nodiscard]] uint32_t tuner() const { return tuner_; }
  [[nodiscard]] double round_trip_s() const;

  void send(Command command, uint32_t value);
  /// Whether the server's machine has all that was sent.
  [[nodiscard]] bool delivered();
  [[nodiscard]] bool readable_within(double timeout_s) const;
  /// Reads whole pairs of bytes, until `bytes` is full or the server pauses. Returns how many bytes.
  size_t read_burst(std::span<char> bytes);

 private:
  Descriptor socket_;
  uint32_t tuner_ = 0;
  bool unacknowledged_ = false;
};

}  // namespace mpsense
