#pragma once

#include "core/base/resources.h"
#include "core/dsp/random.h"
#include "core/sensing/preambles/preamble.h"
#include "tests/support/scans.h"

namespace mpsense {

/// White noise of unit power, and what is sent into it.
struct PreambleAir {
  PreambleAir(double center_hz, double rate_hz, double duration_s, uint64_t seed);

  /// Adds a waveform from `start_s` on, `offset_hz` from the centre. `snr_db` is within `width_hz`.
  void send(std::span<const Complex> waveform, double start_s, double offset_hz, double width_hz,
            double snr_db);
  /// The standards are named as for `--signatures`.
  [[nodiscard]] std::vector<Report> scan(const std::string& names, ScanPlan plan = {},
                                         const EngineSettings& engine = {}) const;

  Scene scene;
  std::vector<Complex> samples;
};

/// Whether a scan names a shipped standard by one preamble alone, which comes at a random time through a clock
/// up to 30 ppm off. The threshold is that of a report of one second.
[[nodiscard]] bool one_preamble_is_found(const std::string& name, double snr_db, uint64_t seed,
                                         const EngineSettings& engine = {});

}  // namespace mpsense
