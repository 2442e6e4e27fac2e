#pragma once

#include "core/base/numbers.h"
#include "core/base/toml.h"

namespace mpsense {

/// Known bits, and how a sender keys them.
struct KeyedWord {
  enum class Modulation { ook, bpsk, fsk, oqpsk };

  std::vector<bool> bits;  ///< In the order sent. For O-QPSK they are chips, and the first is on I.
  Modulation modulation = Modulation::fsk;
  double bit_rate_hz = 1;
  double deviation_hz = 0;  ///< Of a 1 in FSK. It is negative where a 1 is the lower tone.
  double bt = 0;            ///< Of the Gaussian filter before the modulator; 0 for none.

  [[nodiscard]] double duration_s() const { return double(bits.size()) / bit_rate_hz; }
  /// Its waveform about 0 Hz, with a peak of 1. Sample i stands for the time (i + 1/2) / rate.
  [[nodiscard]] std::vector<Complex> render(double rate_hz) const;
};

/// The keys that `read_keyed_word` reads, for a caller's `allow_only`.
inline constexpr std::string_view keyed_word_keys = "bits modulation rate deviation bt";

/// Reads a table. `bits` is a text of 0s and 1s, or of hexadecimal digits after 0x, high bit first.
/// `modulation` is ook, bpsk, fsk, gfsk, msk, gmsk or oqpsk. Throws UsageError.
[[nodiscard]] KeyedWord read_keyed_word(const TomlNode& table);

}  // namespace mpsense
