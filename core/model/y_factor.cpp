#include "core/model/y_factor.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/base/numbers.h"

namespace mpsense {
namespace {

/// Boltzmann's constant times 290 K.
constexpr double room_noise_dbm_hz = -173.975;
/// At this rise, a drift of 0.1 dB between the two measurements already costs 0.5 dB.
constexpr double least_rise_db = 1;
/// A source's ENR is known to about this, so a very quiet receiver may seem to be better than perfect.
constexpr double enr_doubt_db = 0.3;
constexpr size_t least_noise_bins = 8;

bool holds_true_noise(const Bin& bin) {
  using enum State;
  return bin.mean > 0 && bin.state != no_samples && bin.state != dc && bin.state != edge &&
         bin.state != stopband && bin.state != clipped && bin.state != outage && bin.state != corrupt;
}

}  // namespace

std::vector<double> noise_densities(const Report& report, std::span<const Band> bands) {
  std::vector<double> densities;
  for (const Band band : bands) {
    std::vector<double> seen;
    for (const Survey& survey : report.surveys) {
      const Run run = bins_within(survey, band);
      for (size_t k = run.first; k < run.end; ++k) {
        if (holds_true_noise(survey.bins[k]))
          seen.push_back(survey.bins[k].mean / (survey.noise_bins * survey.bin_hz));
      }
    }
    std::ranges::sort(seen);
    densities.push_back(seen.size() < least_noise_bins ? 0 : seen[seen.size() / 2]);
  }
  return densities;
}

YFactor y_factor(double on, double off, double enr_db) {
  const double y_db = to_db(on / off);
  if (y_db < -least_rise_db)
    throw Error("the noise fell by {:.1f} dB when the source was on; switch it on first, and then off", -y_db);
  if (y_db < least_rise_db) {
    throw Error(
        "the source raised the noise by only {:.1f} dB, and {} dB is needed; check its power and its port, or "
        "raise the gain or the ENR",
        std::max(y_db, 0.0), least_rise_db);
  }
  const double noise_figure_db = enr_db - to_db(on / off - 1);
  if (noise_figure_db < -enr_doubt_db) {
    throw Error("the source raised the noise by {:.1f} dB, which an ENR of {:.1f} dB cannot do; check --enr",
                y_db, enr_db);
  }
  return {y_db, room_noise_dbm_hz + enr_db - to_db(on - off), std::max(noise_figure_db, 0.0)};
}

}  // namespace mpsense
