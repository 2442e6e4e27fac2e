#pragma once

#include "core/base/resources.h"
#include "core/dsp/random.h"
#include "core/dsp/vectors.h"
#include "core/sensing/signatures/catalogue.h"
#include "core/study/signature_study.h"
#include "tests/support/scans.h"

namespace mpsense {

inline constexpr double air_noise_dbfs_hz = -120;

inline Standard standard_named(const std::string& name) {
  return read_standard(find_resource(standard_files, name));
}

/// A receiver with a domed floor, a DC spike and three spurs.
inline Scene air_at(double center_hz, double rate_hz, double duration_s, uint64_t seed = 1) {
  Scene scene{rate_hz, center_hz, false, air_noise_dbfs_hz, duration_s, seed, {.dc_dbfs = -50, .dome_db = 2}};
  for (const double share : {-0.31, 0.113, 0.27})
    scene.emitters.push_back(tone_at(center_hz + share * rate_hz, -70));
  return scene;
}

/// `mode` counts in the standard's file.
inline Emitter transmitter(const std::string& name, size_t mode, double hz, double snr_db,
                           double width_hz = 0) {
  const Standard standard = standard_named(name);
  const ChannelRule& rule = standard.channels[0];
  Emitter emitter = emitter_of(standard, rule, standard.modes.at(mode), hz + rule.offset_hz,
                               width_hz > 0 ? width_hz : rule.occupied_hz[0]);
  emitter.power_dbfs = air_noise_dbfs_hz + to_db(emitter.bandwidth_hz) + snr_db;
  return emitter;
}

/// The standard that a report names at a frequency, or else "hole", "signal" or "unknown".
inline std::string verdict_at(const Report& report, double hz) {
  for (const Signal& signal : report.occupied) {
    if (signal.band.contains(hz)) return signal.standard.empty() ? "signal" : signal.standard;
  }
  return share_in(report.holes, {hz, hz + 1}) > 0 ? "hole" : "unknown";
}

inline std::optional<double> depth_at(const Report& report, double hz, const std::string& standard) {
  for (const Hole& hole : report.holes) {
    const auto found = std::ranges::find(hole.signatures, standard, &RuledOut::standard);
    if (hole.band.contains(hz) && found != hole.signatures.end()) return found->snr_db;
  }
  return {};
}

inline std::vector<Report> scan_reports(const Scene& scene, const ScanPlan& plan) {
  const Floats samples = render_scene(scene);
  MemorySource source(samples, scene);
  return scan_all(source, plan);
}

}  // namespace mpsense
