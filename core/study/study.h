#pragma once

#include <functional>
#include <optional>

#include "core/correlator/circuit/cell_array.h"
#include "core/correlator/engine/calibration.h"
#include "core/formats/chart.h"
#include "core/sensing/signatures/standard.h"

namespace mpsense {

/// One number that an experiment found.
struct Figure {
  std::string key;  ///< Its name in JSON.
  std::string what;
  double value = 0;
  std::string paper;  ///< The paper's figure, where it has one.
};

struct Study {
  std::string title;
  std::string method;
  std::vector<Figure> figures;
  std::vector<Chart> charts;
};

/// What experiments run on. A correlator is let go before the next is made, since hardware has one user at a
/// time.
struct Lab {
  std::string backend_name;
  CorrelatorFactory backend;  ///< The one that the user chose.
  bool backend_is_mp = true;
  std::vector<std::pair<std::string, CorrelatorFactory>> all_backends;
  /// The user's chip, uncalibrated, at a read-out time.
  std::function<std::unique_ptr<Correlator>(double compute_time_s)> chip_at;
  std::function<std::unique_ptr<Correlator>(const ChipModel&)> emulate;
  ChipModel model;
  std::vector<Standard> standards;
  double sink_ohms = 0;
  double drive_v = 0;
  double compute_time_s = 0;
  std::optional<size_t> length;
  double bits = 8;
  double energy_pj = 6.27;
  /// Takes the share of the experiment that is done. It may throw to end the experiment.
  std::function<void(double)> progress = [](double) {};
};

[[nodiscard]] inline Response response_of(Correlator& correlator) {
  return [&correlator](auto x, auto y) { return correlator.respond(x, y); };
}

[[nodiscard]] Study study_spg(const Lab& lab);
[[nodiscard]] Study study_transient(const Lab& lab);
[[nodiscard]] Study study_entropy(const Lab& lab);
[[nodiscard]] Study study_precision(const Lab& lab);
[[nodiscard]] Study study_energy(const Lab& lab);
[[nodiscard]] Study study_pvt(const Lab& lab);
[[nodiscard]] Study study_detection(const Lab& lab);
[[nodiscard]] Study study_signatures(const Lab& lab);
[[nodiscard]] Study study_recovery(const Lab& lab);
[[nodiscard]] Study study_codes(const Lab& lab);

/// For the window: the transfer curve, the transient, a code search and a constellation, with fresh noise for
/// each seed.
[[nodiscard]] std::vector<Chart> demonstrate(const Lab& lab, double snr_db, uint64_t seed);

}  // namespace mpsense
