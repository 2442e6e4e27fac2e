#pragma once

#include <filesystem>
#include <functional>

#include "core/modulation/demodulator.h"

namespace mpsense {

/// What the user says of the sound that is wanted. The rest is measured.
struct SoundRequest {
  std::optional<SoundMode> mode;
  std::optional<Band> band;  ///< By default that of the strongest signal.
  std::optional<double> carrier_hz;
  std::optional<double> deemphasis_s;
  double start_s = 0;
  std::optional<double> duration_s;
};

/// The sound of one signal in a source.
class SourceSound {
 public:
  /// Reads the start of the source, which must outlive it, to find the signal. Throws Error when there is none.
  SourceSound(Source& source, const SoundRequest& request, std::stop_token stop = {});

  [[nodiscard]] const Listening& listening() const { return listening_; }
  /// The next of the sound, at Demodulator::sound_rate_hz. Returns nothing at the end.
  [[nodiscard]] std::optional<std::vector<float>> next();

 private:
  /// The next samples of the tuning that lie in the time asked for.
  [[nodiscard]] std::optional<Excerpt> read();
  void choose(const Excerpt& look, const SoundRequest& request);

  Source& source_;
  std::stop_token stop_;
  double tuning_hz_;
  int64_t begin_;
  int64_t end_;
  std::deque<Excerpt> looked_;  ///< Runs that were read to find the signal.
  Listening listening_;
  std::optional<Demodulator> demodulator_;
};

/// Writes all the sound as a WAV file of 16 bits, and returns its length in seconds.
double write_wav(SourceSound& sound, const std::filesystem::path& path);

}  // namespace mpsense
