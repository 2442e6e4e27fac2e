#include "core/sources/radio/band_plan.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/sources/radio/choices.h"

namespace mpsense {
namespace {

/// A DC spike's flicker noise and the notch of its removal stay within this share of the rate.
constexpr double dc_skirt = 0.02;
/// A band this wide, as a share of the rate, fits between the spike and the filter's edge with room to spare.
constexpr double beside_dc_width = 0.3;
/// The share of a decimated rate that a band may fill.
constexpr double zoomed_width = 0.7;
/// Hops are this share of the passband apart: just under half, so that a neighbour covers each spike's skirt.
constexpr double hop_step = 0.375 / (2 * usable_share);

constexpr unsigned most_halvings = 10;
constexpr double most_hops = 20000;

Band shifted(Band band, double hz) {
  return {band.lo_hz + hz, band.hi_hz + hz};
}

class Planner {
 public:
  Planner(const TuningRequest& request, double rate_hz, const RadioFacts& facts)
      : request_(request),
        facts_(facts),
        bands_(unite(request.bands)),
        passband_(*facts.receiver.passband),
        dc_offset_hz_(*facts.receiver.dc_offset_hz),
        reachable_(facts.tuning.intersect(shifted(facts.tuning, -dc_offset_hz_))),
        rate_hz_(rate_hz),
        bin_hz_(rate_hz / double(request.bins)),
        // With few bins, the spike's own main lobe is wider than its skirt.
        skirt_hz_(std::min(std::max(dc_skirt * rate_hz, 14 * bin_hz_), passband_.width_hz() / 8)) {}

  [[nodiscard]] BandPlan plan() const {
    if (const auto center = request_.center_hz) {
      const Band seen{*center - usable_share * rate_hz_, *center + usable_share * rate_hz_};
      if (std::ranges::all_of(bands_, [&](Band band) { return seen.covers(band); })) {
        if (!facts_.tuning.covers({*center, *center})) refuse(format_hz(*center));
        return {BandPlan::Kind::as_asked, {*center}};
      }
      log_warning("--center {} is not used, since one tuning there does not hold the whole of --band at {}",
                  format_hz(*center), format_hz(rate_hz_));
    }
    const Band audible{reachable_.lo_hz + passband_.lo_hz, reachable_.hi_hz + passband_.hi_hz};
    for (const Band band : bands_) {
      if (!audible.covers(band)) refuse(format_band(band));
    }
    const Band all = extent_of(bands_);
    if (const auto zoomed = zoom(all)) return *zoomed;
    if (const auto center = beside_dc(bands_)) return {BandPlan::Kind::beside_dc, {*center}};
    if (const Band centers = centers_for(all); facts_.format.channels > 1 && centers.width_hz() >= 0)
      return {BandPlan::Kind::around_dc, {std::round(centers.center_hz())}};

    BandPlan plan{all.width_hz() <= passband_.width_hz() ? BandPlan::Kind::two_tunings : BandPlan::Kind::hops};
    if (plan.kind == BandPlan::Kind::two_tunings) {
      plan.centers_hz = pair_for(all);
    } else {
      for (const Band band : bands_) add_hops(band, plan.centers_hz);
    }
    for (double& center : plan.centers_hz) center = std::clamp(center, reachable_.lo_hz, reachable_.hi_hz);
    std::ranges::sort(plan.centers_hz);
    plan.centers_hz.erase(std::ranges::unique(plan.centers_hz).begin(), plan.centers_hz.end());
    return plan;
  }

 private:
  [[noreturn]] void refuse(const std::string& frequencies) const {
    throw UsageError("{} tunes from {}, so it cannot receive {}{}", facts_.name, format_band(facts_.tuning),
                     frequencies, dc_offset_hz_ == 0 ? "" : " with this --lo-offset");
  }

  /// The centres from which all of a band is in the passband.
  [[nodiscard]] Band centers_for(Band band) const {
    return Band{band.hi_hz - passband_.hi_hz, band.lo_hz - passband_.lo_hz}.intersect(reachable_);
  }

  [[nodiscard]] std::optional<BandPlan> zoom(Band band) const {
    const double center = band.center_hz() - rate_hz_ / 4;
    const Band spike{center + dc_offset_hz_ - skirt_hz_, center + dc_offset_hz_ + skirt_hz_};
    if (facts_.format.channels > 1 || band.width_hz() > beside_dc_width * rate_hz_ ||
        !centers_for(band).contains(center) || spike.overlaps(band))
      return {};
    // Stop short of frames so long that an interval holds only a few.
    const double lowest_rate =
        std::max(band.width_hz() / zoomed_width, 16 * double(request_.bins) / request_.interval_s);
    const double halvings =
        std::clamp(std::floor(std::log2(rate_hz_ / lowest_rate)), 0.0, double(most_halvings));
    return BandPlan{BandPlan::Kind::beside_dc, {center}, unsigned(halvings)};
  }

  /// A centre from which the spike falls below, between or above the bands, with the most room on both sides.
  [[nodiscard]] std::optional<double> beside_dc(const std::vector<Band>& bands) const {
    const Band possible = centers_for(extent_of(bands));
    Band best{0, -1};
    for (size_t i = 0; i <= bands.size(); ++i) {
      const Band gap{i == 0 ? -HUGE_VAL : bands[i - 1].hi_hz + skirt_hz_,
                     i == bands.size() ? HUGE_VAL : bands[i].lo_hz - skirt_hz_};
      const Band centers = shifted(gap, -dc_offset_hz_).intersect(possible);
      if (centers.width_hz() > best.width_hz()) best = centers;
    }
    // A band as wide as the passband leaves one centre.
    return best.width_hz() < 0 ? std::nullopt : std::optional(std::round(best.center_hz()));
  }

  /// As far apart as they can be while both hold the whole band, and never so near that their spikes meet.
  [[nodiscard]] std::vector<double> pair_for(Band band) const {
    const double apart = std::clamp(passband_.width_hz() - band.width_hz(), 4 * skirt_hz_,
                                    std::max(4 * skirt_hz_, hop_step * passband_.width_hz()));
    const double half = bin_hz_ * std::floor(apart / 2 / bin_hz_);
    const double middle = nearest_in({{reachable_.lo_hz + half, reachable_.hi_hz - half}},
                                     band.center_hz() - passband_.center_hz());
    return {middle - half, middle + half};
  }

  void add_hops(Band band, std::vector<double>& centers_hz) const {
    if (const auto center = beside_dc({band})) {
      centers_hz.push_back(*center);
      return;
    }
    const double travel = band.width_hz() - 2 * std::min(dc_skirt * rate_hz_, skirt_hz_);
    const double steps = std::max(1.0, std::ceil(travel / (hop_step * passband_.width_hz())));
    if (steps > most_hops)
      throw UsageError("{} would take {:.0f} hops; raise --rate", format_band(band), steps);
    // Whole bins apart, so that all hops share one grid.
    for (int i = 0; i <= int(steps); ++i) {
      centers_hz.push_back(band.center_hz() - passband_.center_hz() +
                           bin_hz_ * std::round((i / steps - 0.5) * travel / bin_hz_));
    }
  }

  const TuningRequest& request_;
  const RadioFacts& facts_;
  std::vector<Band> bands_;
  Band passband_;
  double dc_offset_hz_;
  Band reachable_;  ///< The centres that leave the oscillator within its range.
  double rate_hz_;
  double bin_hz_;
  double skirt_hz_;
};

}  // namespace

double least_rate_for(const TuningRequest& request, const RadioFacts& facts) {
  if (request.bands.empty()) return 0;
  // One channel can hop from band to band.
  const Band widest = facts.format.channels > 1 ? extent_of(request.bands)
                                                : std::ranges::max(unite(request.bands), {}, &Band::width_hz);
  return widest.width_hz() / (2 * usable_share);
}

std::vector<double> rates_to_try(const TuningRequest& request, const RadioFacts& facts) {
  const Receiver& receiver = facts.receiver;
  if (request.rate_hz) return {*request.rate_hz};
  if (request.bands.empty()) return {std::min(receiver.usual_rate_hz, 10e6)};
  const double least_hz = least_rate_for(request, facts);
  // With an offset oscillator, the whole passband is beside the spike.
  const double clear_hz = facts.shifts ? least_hz : least_hz * 2 * usable_share / beside_dc_width;
  std::vector<double> rates;
  for (const double needed_hz : {clear_hz, least_hz}) {
    // Each divides the 100 and 200 MHz clocks by an even number, which avoids droop.
    for (const double common : {2.5e6, 5e6, 10e6, 12.5e6, 25e6}) {
      const double rate = nearest_in(facts.rates, std::max(common, receiver.least_rate_hz));
      if (needed_hz <= rate && rate <= receiver.usual_rate_hz) rates.push_back(rate);
    }
    if (!rates.empty()) break;
  }
  rates.push_back(receiver.usual_rate_hz);
  return rates;
}

double offset_clear_of(const std::vector<Band>& bands, double rate_hz) {
  return std::round(extent_of(bands).width_hz() / 2 + 4 * dc_skirt * rate_hz);
}

BandPlan plan_tunings(const TuningRequest& request, double rate_hz, const RadioFacts& facts) {
  return Planner(request, rate_hz, facts).plan();
}

}  // namespace mpsense
