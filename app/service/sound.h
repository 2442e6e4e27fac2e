#pragma once

#include "app/options/option.h"
#include "app/sensor/sensor_settings.h"
#include "core/modulation/source_sound.h"

namespace mpsense {

/// What `mpsense demodulate` and Python's `demodulate` are told.
struct SoundSettings {
  SourceSettings source;
  SoundRequest request;
};

[[nodiscard]] Options sound_options(SoundSettings& settings);

}  // namespace mpsense
