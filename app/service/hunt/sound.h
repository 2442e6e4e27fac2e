#pragma once

#include <thread>

#include "app/service/hunt/sample_store.h"
#include "core/modulation/demodulator.h"

namespace mpsense {

/// Demodulates a signal on a thread of its own, for a loudspeaker that takes the sound at its own pace.
class Sound {
 public:
  struct News {
    std::vector<float> samples;     ///< At Demodulator::sound_rate_hz.
    std::optional<SoundMode> mode;  ///< Once it has been chosen.
    bool ended = false;
    std::string fault;
  };

  /// Of samples that have been cut. With no mode, it is chosen to suit them.
  Sound(Cutting cutting, std::optional<SoundMode> mode);
  /// Of a band of a running scan, from now on. Throws Error when the radio hops, or does not sample the band.
  Sound(const SampleStore& store, Band band, std::optional<SoundMode> mode);

  [[nodiscard]] bool live() const { return live_; }
  [[nodiscard]] News take();

 private:
  void run(std::function<void(const std::stop_token&)> work);
  void follow(const SampleMemory& memory, double tuning_hz, Band band, std::optional<SoundMode> mode,
              const std::stop_token& stop);
  void put(const std::vector<float>& samples, SoundMode mode);

  bool live_ = false;
  std::mutex mutex_;
  News news_;
  std::jthread thread_;
};

}  // namespace mpsense
