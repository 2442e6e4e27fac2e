#pragma once

#include "core/model/modulation.h"
#include "core/modulation/baseband.h"

namespace mpsense {

enum class SoundMode { am, fm, usb, lsb, cw };

/// As in `usb`.
[[nodiscard]] std::string_view name_of(SoundMode mode);

/// How to turn a signal into sound.
struct Listening {
  SoundMode mode = SoundMode::fm;
  Band band;              ///< What is let through.
  double carrier_hz = 0;  ///< For SSB, where the missing carrier would be.
  double deemphasis_s = 0;
  double amplitude = 0;   ///< Of the signal while it is on, if that is known. The gain starts from it.
  double noise_a_hz = 0;  ///< The power of the noise in one hertz, if that is known. FM is muted near it.
  std::optional<Modulation> modulation;
};

/// Measures the signal that lies in `band`, and chooses its carrier and, unless told, its mode.
[[nodiscard]] Listening choose_listening(const Excerpt& excerpt, Band band, std::optional<SoundMode> mode = {});

/// Turns a stream of samples into sound. One thread at a time may call it.
class Demodulator {
 public:
  static constexpr int sound_rate_hz = 48000;

  /// For samples at `rate_hz` whose 0 Hz is `center_hz`.
  Demodulator(const Listening& listening, double rate_hz, double center_hz);
  Demodulator(const Demodulator&) = delete;
  Demodulator& operator=(const Demodulator&) = delete;
  ~Demodulator();

  /// Returns the next of the sound: one channel within -1..1, at a level that suits a loudspeaker.
  [[nodiscard]] std::vector<float> push(std::span<const Complex> samples);
  [[nodiscard]] std::vector<float> push(const Excerpt& excerpt);

 private:
  struct Chain;
  std::unique_ptr<Chain> chain_;
};

}  // namespace mpsense
