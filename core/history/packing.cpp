#include "core/history/packing.h"

#include <bit>
#include <memory>

#include "core/base/error.h"

namespace mpsense {
namespace {

constexpr unsigned more_follows = 0x80;

}  // namespace

void PackWriter::count(uint64_t value) {
  for (; value >= more_follows; value >>= 7U) bytes_ += char(value | more_follows);
  bytes_ += char(value);
}

void PackWriter::whole(int64_t value) {
  count(value < 0 ? 2 * ~uint64_t(value) + 1 : 2 * uint64_t(value));
}

void PackWriter::single(float value) {
  fixed(std::bit_cast<uint32_t>(value), sizeof value);
}

void PackWriter::real(double value) {
  fixed(std::bit_cast<uint64_t>(value), sizeof value);
}

void PackWriter::fixed(uint64_t value, size_t size) {
  for (; size > 0; --size, value >>= 8U) bytes_ += char(value);
}

void PackWriter::bits(std::span<const uint32_t> values, unsigned width) {
  uint32_t held = 0;
  unsigned held_bits = 0;
  for (const uint32_t value : values) {
    held |= value << held_bits;
    for (held_bits += width; held_bits >= 8; held_bits -= 8, held >>= 8U) bytes_ += char(held);
  }
  if (held_bits > 0) bytes_ += char(held);
}

uint64_t PackedBits::sum(size_t count) const {
  if (width == 0) return 0;
  constexpr size_t group = 8;  // So many values fill whole bytes.
  uint64_t total = 0;
  size_t index = 0;
  if (width <= group) {
    const uint64_t mask = (1U << width) - 1;
    for (; index + group <= count; index += group) {
      const char* const first = bytes + index / group * width;
      uint64_t word = 0;
      for (unsigned k = 0; k < width; ++k) word |= uint64_t(uint8_t(first[k])) << (8 * k);
      for (size_t k = 0; k < group; ++k) total += word >> (k * width) & mask;
    }
  }
  for (; index < count; ++index) total += (*this)[index];
  return total;
}

void PackReader::refuse() {
  throw Error("a report's packed figures are damaged");
}

std::string_view PackReader::take(size_t size) {
  if (size > left_.size()) refuse();
  const std::string_view taken = left_.substr(0, size);
  left_.remove_prefix(size);
  return taken;
}

uint64_t PackReader::count(uint64_t most) {
  uint64_t value = 0;
  for (unsigned shift = 0; shift < 64 && !left_.empty(); shift += 7) {
    const auto byte = uint8_t(left_.front());
    left_.remove_prefix(1);
    value |= uint64_t(byte % more_follows) << shift;
    if (value > most) break;
    if (byte < more_follows) return value;
  }
  refuse();
}

int64_t PackReader::whole() {
  const uint64_t value = count(UINT64_MAX);
  return int64_t(value % 2 == 1 ? ~(value / 2) : value / 2);
}

uint64_t PackReader::fixed(size_t size) {
  const std::string_view bytes = take(size);
  uint64_t value = 0;
  for (size_t i = 0; i < size; ++i) value |= uint64_t(uint8_t(bytes[i])) << (8 * i);
  return value;
}

float PackReader::single() {
  return std::bit_cast<float>(uint32_t(fixed(sizeof(float))));
}

double PackReader::real() {
  return std::bit_cast<double>(fixed(sizeof(double)));
}

PackedBits PackReader::bits(size_t values, unsigned width) {
  if (width > PackedBits::widest) refuse();
  if (values * width == 0) return {};
  return {std::to_address(take((values * width + 7) / 8).begin()), width};
}

}  // namespace mpsense
