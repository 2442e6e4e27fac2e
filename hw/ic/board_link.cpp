#include "hw/ic/board_link.h"

#include <fmt/ranges.h>
#include <algorithm>

#include "core/base/error.h"
#include "hw/ic/protocol.h"

namespace mpsense {

size_t BoardLink::longest_payload() const {
  return std::min<size_t>(spi_->longest_transfer() - protocol::overhead_bytes, UINT16_MAX);
}

std::span<const uint8_t> BoardLink::exchange(uint8_t operation, uint32_t address, size_t count,
                                             std::span<const uint8_t> payload) {
  using namespace protocol;
  constexpr int most_tries = 5;
  request_.assign(count + overhead_bytes, 0);
  reply_.resize(request_.size());
  const std::span request(request_);
  const std::span reply(reply_);
  request[0] = operation;
  put_number(address, request.subspan(1, 3));
  put_number(uint32_t(count), request.subspan(4, 2));
  std::ranges::copy(payload, request.begin() + header_bytes);
  put_number(request_checksum(request), request.last(9).first(4));

  for (int tries = 0; tries < most_tries; ++tries) {
    spi_->transfer(request, reply);
    traffic_ = {traffic_.transfers + 1, traffic_.bytes + request.size(),
                traffic_.retries + uint64_t(tries > 0)};
    const bool good = reply[0] == protocol::sync && reply.last(5)[0] == accepted &&
                      get_number(reply.last(4)) == reply_checksum(request, reply);
    if (trace_)
      trace_(fmt::format("{} > {:02x} < {:02x}\n", good ? "ok " : "BAD", fmt::join(request, ""),
                         fmt::join(reply, "")));
    if (good) return reply.subspan(header_bytes, count);
  }
  for (const int level : {0x00, 0xFF}) {
    if (std::ranges::count(reply, level) == std::ssize(reply))
      throw Error(
          "{}: the bus is stuck at 0x{:02X}; check the board's power, and the MISO and chip-select wires",
          name(), level);
  }
  throw Error(
      "{}: transfers are corrupted ({} tries at address 0x{:06X} failed their check); lower the SPI speed, or "
      "check the mode and the wiring",
      name(), most_tries, address);
}

void BoardLink::write_bytes(uint32_t address, std::span<const uint8_t> bytes) {
  for (size_t done = 0; done < bytes.size(); done += longest_payload()) {
    const size_t count = std::min(longest_payload(), bytes.size() - done);
    exchange(protocol::write_operation, address + uint32_t(done), count, bytes.subspan(done, count));
  }
}

std::vector<uint8_t> BoardLink::read_bytes(uint32_t address, size_t count) {
  std::vector<uint8_t> bytes;
  while (bytes.size() < count) {
    const auto part = exchange(protocol::read_operation, address + uint32_t(bytes.size()),
                               std::min(longest_payload(), count - bytes.size()), {});
    bytes.insert(bytes.end(), part.begin(), part.end());
  }
  return bytes;
}

uint32_t BoardLink::read_word(uint32_t address) {
  return protocol::get_number(exchange(protocol::read_operation, address, 4, {}));
}

void BoardLink::write(std::initializer_list<std::pair<Field, uint32_t>> fields) {
  for (const auto* entry = fields.begin(); entry != fields.end(); ++entry) {
    const FieldPlace& place = profile_[entry->first];
    uint32_t& word = written_[place.address];
    word = place.into(word, entry->second);
    if (entry + 1 != fields.end() && profile_[entry[1].first].address == place.address) continue;
    std::array<uint8_t, 4> bytes{};
    protocol::put_number(word, bytes);
    write_bytes(place.address, bytes);
    // These two act when they are written, and clear themselves.
    for (const Field strobe : {Field::start, Field::reset}) {
      if (profile_[strobe].address == place.address) word = profile_[strobe].into(word, 0);
    }
  }
}

void BoardLink::stage(Field field, uint32_t value, Field with) {
  const FieldPlace& place = profile_[field];
  if (place.address == profile_[with].address) {
    written_[place.address] = place.into(written_[place.address], value);
  } else {
    write({{field, value}});
  }
}

}  // namespace mpsense
