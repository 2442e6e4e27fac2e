#include "core/events/mask_watch.h"

#include <algorithm>

#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// A signal must keep under the line for this long before it raises another alert, so that bursts, and a level
/// that hovers at the limit, raise one.
constexpr double mask_calm_s = 60;
constexpr double much_further_db = 10;
/// Bounds the time that a report takes, whatever sweeps through the band.
constexpr size_t most_known_exceedances = 4000;

Alert mask_alert(const Report& report, const Signal& signal, const Exceedance& exceedance) {
  return {.kind = Alert::Kind::mask,
          .utc = report.utc,
          .emitter = {.band = signal.band,
                      .center_hz = signal.center_hz,
                      .bandwidth_hz = signal.bandwidth_hz,
                      .resolution_hz = report.bin_hz,
                      .first_utc = report.utc,
                      .last_utc = report.utc + report.duration_s,
                      .power_dbfs = signal.power_dbfs,
                      .snr_db = signal.snr_db,
                      .standard = signal.standard},
          .exceedance = exceedance};
}

}  // namespace

void MaskWatch::warn_of_reach(const Report& report) {
  if (std::exchange(watched_, report.span).empty() && line_.segments_in(report.span).empty())
    log_warning("{}: has no limit in {}, which is the band that is scanned", mask().name,
                format_band(report.span));
  for (const Hole& hole : report.holes) {
    if (warned_of_depth_ || line_.too_deep_hz(hole) == 0) continue;
    warned_of_depth_ = true;
    log_warning(
        "{}: lies below what the scan can detect within {}, so a signal may exceed it unseen; raise --gain, "
        "--bins or --interval",
        mask().name, format_band(hole.band));
  }
}

std::vector<Alert> MaskWatch::pass(const Report& report) {
  warn_of_reach(report);
  std::vector<Alert> alerts;
  for (const Signal& signal : report.occupied) {
    if (std::ranges::any_of(ignored_, [&](Band band) { return band.contains(signal.center_hz); })) continue;
    const std::optional<Exceedance> worst = line_.measure(report, signal);
    if (!worst || worst->excess_db() <= 0) continue;
    auto known = std::ranges::find_if(known_, [&](const Known& each) {
      return each.band.contains(signal.center_hz) && signal.band.contains(each.band.center_hz());
    });
    if (known == known_.end()) {
      if (known_.size() == most_known_exceedances)
        known_.erase(std::ranges::min_element(known_, {}, &Known::last_s));
      known = known_.insert(known_.end(), {.excess_db = -HUGE_VAL});
    }
    known->band = signal.band;
    known->last_s = report.offset_s + report.duration_s;
    if (worst->excess_db() < known->excess_db + much_further_db) continue;
    known->excess_db = worst->excess_db();
    alerts.push_back(mask_alert(report, signal, *worst));
  }
  const double end_s = report.offset_s + report.duration_s;
  std::erase_if(known_, [&](const Known& each) { return end_s - each.last_s >= mask_calm_s; });
  return alerts;
}

}  // namespace mpsense
