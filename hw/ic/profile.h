#pragma once

#include <array>
#include <cstdint>
#include <filesystem>

namespace mpsense {

enum class Field {
  id,
  cells,
  scratch,
  reset,
  length,
  sink,
  compute_time,
  sample_clock,
  x_slot,
  y_slot,
  tag,
  start,
  result,
  result_tag,
  configured,
  done
};

/// Where a field lies among the 32-bit registers.
struct FieldPlace {
  uint32_t address = 0;
  unsigned shift = 0;
  unsigned bits = 32;

  [[nodiscard]] uint32_t largest() const { return uint32_t((1ULL << bits) - 1); }
  [[nodiscard]] uint32_t from(uint32_t word) const { return word >> shift & largest(); }
  [[nodiscard]] uint32_t into(uint32_t word, uint32_t value) const {
    return (word & ~(largest() << shift)) | (value & largest()) << shift;
  }
};

struct SpiSettings {
  uint8_t mode = 0;
  uint32_t speed_hz = 1'000'000;
  uint8_t word_bits = 8;
};

/// The settings on which the chip's transfer curve depends.
struct OperatingPoint {
  size_t length = 0;  ///< 0 for all the cells.
  double sink_ohms = 0;
  double compute_time_s = 0;
  double sample_clock_hz = 0;
  double drive_v = 0;
  double back_gate_ratio = 1;
};

/// All that differs from one carrier board to another.
struct IcProfile {
  SpiSettings spi;
  uint32_t id = 0;
  OperatingPoint point;
  double spur_free_db = 0;
  uint32_t memory_address = 0;
  size_t slots = 0;
  size_t slot_bytes = 0;
  // What one count stands for.
  double operand_v = 0;
  double result_v = 0;
  double sink_ohms = 0;
  double compute_time_s = 0;
  double sample_clock_hz = 0;
  std::array<FieldPlace, 16> fields;

  [[nodiscard]] const FieldPlace& operator[](Field field) const { return fields.at(size_t(field)); }
};

/// Throws UsageError with the line.
[[nodiscard]] IcProfile read_ic_profile(const std::filesystem::path& path);

}  // namespace mpsense
