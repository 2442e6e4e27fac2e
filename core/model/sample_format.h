#pragma once

#include <complex>
#include <optional>
#include <span>
#include <string>

namespace mpsense {

/// How samples are stored. Complex ones have I first.
struct SampleFormat {
  enum class Kind { floating, signed_integer, unsigned_integer };

  Kind kind = Kind::floating;
  size_t width = 4;  ///< Bytes in one component.
  bool real = false;
  bool big_endian = false;
  size_t channels = 1;  ///< With two, as bearings take, their samples alternate.

  [[nodiscard]] size_t components() const { return real ? 1 : 2; }
  [[nodiscard]] size_t sample_bytes() const { return width * components() * channels; }
  /// One count, where full scale is 1; 0 for floats.
  [[nodiscard]] double step() const;
  /// As in `cs16`, or `rf32_be`.
  [[nodiscard]] std::string name() const;
  /// As in `ci16_le`.
  [[nodiscard]] std::string sigmf_name() const;

  /// Writes one float for each component of one channel, with integers scaled to -1..1.
  void convert(std::span<const char> bytes, std::span<float> out, size_t channel = 0) const;
  /// The same for the first channel. Real samples get an imaginary part of zero.
  void read_complex(std::span<const char> bytes, std::span<std::complex<float>> out) const;

  bool operator==(const SampleFormat&) const = default;
};

inline constexpr SampleFormat cf32_format{};
inline constexpr SampleFormat cs16_format{SampleFormat::Kind::signed_integer, 2};

/// Knows the names of SigMF, UHD, rtl_433, inspectrum and URH, in any letter case.
[[nodiscard]] std::optional<SampleFormat> find_format(std::string_view name);

/// Says why these bytes cannot be samples of this format, or nothing when they may be.
[[nodiscard]] std::optional<std::string> doubt_format(std::span<const char> bytes, SampleFormat format);

}  // namespace mpsense
