#pragma once

#include "core/dsp/random.h"
#include "core/model/match.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {

/// A stream of 500 kS/s at 433.9 MHz, to which copies are added, and a scan of it for a template.
class TemplateAir {
 public:
  static constexpr double rate_hz = 500e3;
  static constexpr double center_hz = 433.9e6;
  static constexpr double noise_power = 1e-4;

  using Wave = std::vector<Complex>;
  enum class Kind { bpsk, gmsk, ook, fsk };

  explicit TemplateAir(double duration_s, uint64_t seed = 1);

  /// Random symbols of ten samples each.
  [[nodiscard]] Wave burst(Kind kind, size_t symbols = 200);
  /// `energy_db` is over the noise's density.
  void add(const Wave& wave, double start_s, double offset_hz, double energy_db);
  /// Saves a recording at the stream's own rate and centre, and seeks it.
  void seek(const Wave& wave, const std::string& name = "wanted");
  /// With two tunings, they take turns every 20 ms, and the second lies 400 kHz higher.
  void scan(const EngineSettings& engine = {}, size_t tunings = 1);

  TempFolder folder;
  Wave samples;
  ScanPlan plan;
  std::vector<TemplateMatch> matches;
  std::vector<Report> reports;
  std::vector<Emission> emissions;  ///< Those with a template's name.
  std::vector<Sighting> sightings;
  std::vector<LagCurve> curves;
  bool wants_curves = false;

 private:
  Random random_;
};

}  // namespace mpsense
