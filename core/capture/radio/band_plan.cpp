#include "core/capture/radio/band_plan.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/detection/stitcher.h"

namespace mpsense {
namespace {

// All as shares of the rate.
constexpr double hop_step = 0.375;
constexpr double beside_dc_width = 0.3;
constexpr double zoomed_width = 0.7;

constexpr unsigned most_halvings = 10;
constexpr double most_hops = 20000;

void require_reach(Band band, double rate_hz, const RadioFacts& facts) {
  const double reach = band.empty() ? 0 : usable_share * rate_hz;
  if (Band{facts.tuning.lo_hz - reach, facts.tuning.hi_hz + reach}.covers(band)) return;
  throw UsageError("{} tunes from {}, so it cannot receive {}", facts.name, format_band(facts.tuning),
                   band.empty() ? format_hz(band.lo_hz) : format_band(band));
}

void add_hops(Band band, double rate_hz, double bin_hz, std::vector<double>& centers_hz) {
  if (band.width_hz() <= beside_dc_width * rate_hz) {
    centers_hz.push_back(band.center_hz() - rate_hz / 4);
    return;
  }
  const double travel = band.width_hz() - 0.04 * rate_hz;
  const double steps = std::ceil(travel / (hop_step * rate_hz));
  if (steps > most_hops) throw UsageError("{} would take {:.0f} hops; raise --rate", format_band(band), steps);
  // Whole bins apart, so that all hops share one grid.
  for (int i = 0; i <= int(steps); ++i)
    centers_hz.push_back(band.center_hz() + bin_hz * std::round((i / steps - 0.5) * travel / bin_hz));
}

}  // namespace

double choose_rate(const TuningRequest& request, const RadioFacts& facts) {
  if (request.rate_hz) return *request.rate_hz;
  if (request.bands.empty()) return std::min(facts.usual_rate_hz, 10e6);
  const double widest = std::ranges::max(unite(request.bands), {}, &Band::width_hz).width_hz();
  // Each divides the 100 and 200 MHz clocks by an even number, which avoids droop.
  for (const double rate : {2.5e6, 5e6, 10e6, 12.5e6, 25e6}) {
    if (rate >= facts.rates.lo_hz && rate <= facts.usual_rate_hz && widest <= 2 * usable_share * rate)
      return rate;
  }
  return facts.usual_rate_hz;
}

BandPlan plan_tunings(const TuningRequest& request, double rate_hz, const RadioFacts& facts) {
  const std::vector<Band> bands = unite(request.bands);
  if (const auto center = request.center_hz) {
    const Band seen{*center - usable_share * rate_hz, *center + usable_share * rate_hz};
    if (std::ranges::all_of(bands, [&](Band band) { return seen.covers(band); })) {
      require_reach({*center, *center}, rate_hz, facts);
      return {{*center}};
    }
  }
  for (const Band band : bands) require_reach(band, rate_hz, facts);

  BandPlan plan;
  const Band all = bands.front().hull(bands.back());
  if (all.width_hz() <= beside_dc_width * rate_hz && facts.tuning.contains(all.center_hz() - rate_hz / 4)) {
    plan.centers_hz = {all.center_hz() - rate_hz / 4};
    // Stop short of frames so long that an interval holds only a few.
    const double lowest_rate =
        std::max(all.width_hz() / zoomed_width, 16 * double(request.bins) / request.interval_s);
    plan.halvings =
        unsigned(std::clamp(std::floor(std::log2(rate_hz / lowest_rate)), 0.0, double(most_halvings)));
  } else if (all.width_hz() <= 2 * usable_share * rate_hz) {
    plan.centers_hz = {all.center_hz()};
  } else {
    for (const Band band : bands) add_hops(band, rate_hz, rate_hz / double(request.bins), plan.centers_hz);
  }
  for (double& center : plan.centers_hz) center = std::clamp(center, facts.tuning.lo_hz, facts.tuning.hi_hz);
  std::ranges::sort(plan.centers_hz);
  plan.centers_hz.erase(std::ranges::unique(plan.centers_hz).begin(), plan.centers_hz.end());
  return plan;
}

}  // namespace mpsense
