#include "core/sources/radio/hop_schedule.h"

#include <numeric>

namespace mpsense {
namespace {

/// Short hops make a short sweep. Two tunings both hold the band, so there only the cost of retuning counts.
constexpr double hop_dwell_s = 0.05;
constexpr double pair_dwell_s = 0.2;
constexpr double least_dwell_frames = 8;
/// What a retune is taken to cost until one has been timed, and how many the estimate then rests on.
constexpr double usual_retune_s = 0.02;
constexpr size_t retunes_averaged = 10;

/// A key fob or a short packet lasts about this long. A radio that comes round as often needs no brief hops.
constexpr double short_burst_s = 0.25;
/// A brief hop listens for this share of the time that it took to get there.
constexpr double brief_dwell_share = 0.25;
/// With long looks more often than this, brief hops would not even halve a sweep's time.
constexpr size_t least_stride = 4;

}  // namespace

HopSchedule::HopSchedule(const RadioSetup& setup, const TuningRequest& request)
    : setup_(setup), bins_(request.bins), interval_s_(request.interval_s) {}

void HopSchedule::note_retune(double took_s) {
  retune_s_ += (took_s - retune_s_) / double(std::min(++retunes_, retunes_averaged));
}

double HopSchedule::longest_dwell_s() const {
  return std::max(setup_.plan.kind == BandPlan::Kind::two_tunings ? pair_dwell_s : hop_dwell_s,
                  least_dwell_frames * double(bins_) / setup_.path.rate_hz);
}

int64_t HopSchedule::whole_frames(double dwell_s) const {
  return int64_t(std::max(least_dwell_frames, dwell_s * setup_.path.rate_hz / double(bins_))) * int64_t(bins_);
}

void HopSchedule::plan_round() {
  const size_t tunings = setup_.plan.centers_hz.size();
  const bool timed = retunes_ > 0;
  const double retune_s = timed ? retune_s_ : usual_retune_s;
  // The long looks take half of an interval at most, so that each report has one at every tuning.
  long_samples_ = whole_frames(std::min(interval_s_ / double(2 * tunings) - retune_s, longest_dwell_s()));
  brief_samples_ = whole_frames(brief_dwell_share * retune_s);
  const auto hop_s = [&](int64_t samples) { return retune_s + double(samples) / setup_.path.rate_hz; };
  // The brief hops take the other half. With no common factor, the long looks reach every tuning in turn.
  stride_ = 1 + size_t(hop_s(long_samples_) / hop_s(brief_samples_));
  while (std::gcd(stride_, tunings) > 1) --stride_;
  // The first round is all long looks, so that no band is offered before its standards have been sought.
  if (!timed || stride_ < least_stride || setup_.plan.kind != BandPlan::Kind::hops ||
      double(tunings) * hop_s(long_samples_) < short_burst_s)
    stride_ = 1;
}

Hop HopSchedule::next() {
  const std::vector<double>& centers = setup_.plan.centers_hz;
  if (!setup_.hopping()) return {centers[0], INT64_MAX};
  hop_ %= stride_ * centers.size();
  if (hop_ == 0) plan_round();
  const size_t place = hop_ % centers.size();
  const size_t half = (centers.size() + 1) / 2;
  const bool brief = hop_++ % stride_ != 0;
  return {centers[place < half ? 2 * place : 2 * (place - half) + 1], brief ? brief_samples_ : long_samples_,
          brief};
}

}  // namespace mpsense
