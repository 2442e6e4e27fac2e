#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace mpsense {

/// Appends numbers to a string of bytes, lowest byte first.
class PackWriter {
 public:
  /// Seven bits to a byte, so that a small number takes one.
  void count(uint64_t value);
  void whole(int64_t value);
  void single(float value);
  void real(double value);
  /// Each value in `width` bits, from a fresh byte.
  void bits(std::span<const uint32_t> values, unsigned width);

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  void fixed(uint64_t value, size_t size);

  std::string bytes_;
};

/// Values of one width, still packed. It refers to the bytes.
struct PackedBits {
  /// A value of this many bits lies within two bytes, wherever it starts.
  static constexpr unsigned widest = 9;

  const char* bytes = "\0";  ///< One more byte follows the last value.
  unsigned width = 0;

  [[nodiscard]] uint32_t operator[](size_t index) const {
    const size_t bit = index * width;
    const uint32_t pair = uint8_t(bytes[bit / 8]) | uint32_t(uint8_t(bytes[bit / 8 + 1])) << 8U;
    return pair >> (bit % 8) & ((1U << width) - 1);
  }
  /// Of the first `count` values, several times as fast as one by one.
  [[nodiscard]] uint64_t sum(size_t count) const;
};

/// Reads what a PackWriter wrote. Every call throws Error if the bytes end too soon or hold too large a value.
class PackReader {
 public:
  /// A string, since its closing zero is the byte that PackedBits needs at the end.
  explicit PackReader(const std::string& bytes) : left_(bytes) {}

  [[nodiscard]] uint64_t count(uint64_t most);
  [[nodiscard]] int64_t whole();
  [[nodiscard]] float single();
  [[nodiscard]] double real();
  [[nodiscard]] PackedBits bits(size_t values, unsigned width);
  [[nodiscard]] bool done() const { return left_.empty(); }

  [[noreturn, gnu::noinline]] static void refuse();

 private:
  [[nodiscard]] std::string_view take(size_t size);
  [[nodiscard]] uint64_t fixed(size_t size);

  std::string_view left_;
};

}  // namespace mpsense
