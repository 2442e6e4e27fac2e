#pragma once

#include <functional>
#include <string>

#include "app/options/settings.h"
#include "core/base/timebase.h"
#include "tests/support/files.h"

namespace mpsense {

/// Runs a scan in this process, from the words that follow `mpsense scan`. A virtual radio keeps `timebase`.
std::vector<Report> scan_with(const std::string& words, const std::function<void(const Report&)>& watch = {},
                              const std::shared_ptr<Timebase>& timebase = simulated_time());

/// The signals whose bands hold a frequency.
[[nodiscard]] long signals_at(const Report& report, double hz);

/// Writes a scene of steady tones at -50 dBFS, and returns its path. `more` is appended.
[[nodiscard]] std::string write_tone_scene(const TempFolder& folder, const std::vector<double>& tones_hz,
                                           const std::string& more = "");

/// What to put before a shell command, so that it finds the stand-in for a USB radio. See shims/usb/dongle.h.
[[nodiscard]] std::string with_dongle(const std::string& scene, const std::string& args = "");

}  // namespace mpsense
