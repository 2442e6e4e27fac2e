#pragma once

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace mpsense {

/// How an emission is modulated. A figure is 0 where it does not apply, or could not be measured.
struct Modulation {
  enum class Kind { carrier, am, ssb, fm, ook, fsk2, fsk4, psk, qam, ofdm, chirp };

  Kind kind = Kind::carrier;
  double symbol_rate_hz = 0;
  double deviation_hz = 0;  ///< From the centre to the outermost tone of FSK, or the peak of FM.
  double pulse_s = 0;       ///< The usual length of OOK's shortest pulses.
  double gap_s = 0;         ///< And of its shortest gaps.
  double subcarrier_spacing_hz = 0;
  double guard_s = 0;        ///< OFDM's cyclic prefix.
  double sweep_hz_s = 0;     ///< A chirp's slope, which is negative when it falls.
  double constellation = 0;  ///< How many points PSK or QAM has.

  /// As in `fsk2`.
  [[nodiscard]] std::string_view name() const;
  /// Those that are not 0, by their names in JSON.
  [[nodiscard]] std::vector<std::pair<std::string_view, double>> figures() const;
  /// Ignores a name that it does not know.
  void set_figure(std::string_view figure, double value);

  bool operator==(const Modulation&) const = default;
};

/// The kind that has this name, if any.
[[nodiscard]] std::optional<Modulation::Kind> find_modulation(std::string_view name);

}  // namespace mpsense
