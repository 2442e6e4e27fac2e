#pragma once

#include <boost/crc.hpp>
#include <cstdint>
#include <span>

// One transfer, with numbers big-endian:
//   host   operation:1  address:3  length:2  payload (zeros in a read)  request CRC:4  zeros:5
//   board  sync:1       zeros:5              payload (zeros in a write) zeros:4        verdict:1  reply CRC:4
// The request CRC covers all that the host sent before it. The reply CRC covers all that the board sent before
// it, and then the request CRC as the board received it, which ties the reply to its request.
namespace mpsense::protocol {

inline constexpr uint8_t write_operation = 0x02;
inline constexpr uint8_t read_operation = 0x03;
inline constexpr uint8_t sync = 0xA5;
inline constexpr uint8_t accepted = 0x5A;
inline constexpr uint8_t refused = 0xC3;
inline constexpr size_t header_bytes = 6;
inline constexpr size_t overhead_bytes = header_bytes + 9;

inline void put_number(uint32_t value, std::span<uint8_t> bytes) {
  for (size_t i = bytes.size(); i-- > 0; value >>= 8U) bytes[i] = uint8_t(value);
}

inline uint32_t get_number(std::span<const uint8_t> bytes) {
  uint32_t value = 0;
  for (const uint8_t byte : bytes) value = value << 8U | byte;
  return value;
}

/// Ethernet's CRC-32 of `first` followed by `second`.
inline uint32_t checksum(std::span<const uint8_t> first, std::span<const uint8_t> second = {}) {
  boost::crc_32_type crc;
  crc.process_bytes(first.data(), first.size());
  crc.process_bytes(second.data(), second.size());
  return crc.checksum();
}

inline uint32_t request_checksum(std::span<const uint8_t> request) {
  return checksum(request.first(request.size() - 9));
}

inline uint32_t reply_checksum(std::span<const uint8_t> request, std::span<const uint8_t> reply) {
  return checksum(reply.first(reply.size() - 4), request.last(9).first(4));
}

}  // namespace mpsense::protocol
