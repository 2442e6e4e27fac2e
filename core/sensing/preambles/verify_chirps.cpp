#include <array>

#include "core/sensing/preambles/verify.h"
#include "core/sensing/signatures/surprise.h"

namespace mpsense {
namespace {

/// The chirps that are tested, counted from the first unlike one. The sync word lies at -2 and -1.
constexpr std::array tested_chirps{0, 1, -3, -4, -5, -6};
/// A chirp of a train has this much surprise, and this share of what the others have.
constexpr double least_chirp_surprise = 4;
constexpr double least_chirp_share = 0.3;
/// The unlike chirps are sought with so few trials that noise seldom gives this much.
constexpr double least_unlike_surprise = 7;
/// A packet's data are chirps too, and each is a peak. Only so many trains are followed to their ends.
constexpr size_t most_trains = 16;

class ChirpTrain {
 public:
  ChirpTrain(const Inquiry& inquiry, int factor)
      : inquiry_(inquiry),
        probe_(inquiry.probe),
        period_(probe_.patch().preamble().duration_s(*probe_.patch().rule, factor) *
                probe_.patch().cut.rate_hz),
        width_(probe_.patch().rule->clock_hz / probe_.patch().cut.rate_hz) {}

  /// The last of the like chirps that follow a peak; nothing when no other one lies beside it.
  [[nodiscard]] std::optional<Fit> last_like(const MatchedPeak& peak) const {
    const Fit first = probe_.at(peak.index, double(peak.lag), peak.offset);
    const auto beside = [&](const Fit& fit, double periods) -> std::optional<Fit> {
      const Fit next = probe_.at(fit.variant, fit.lag + periods * period_, fit.offset);
      if (next.surprise < least_chirp_surprise || next.share < least_chirp_share * first.share) return {};
      return probe_.climb(next, 0);
    };
    Fit last = first;
    while (const auto next = beside(last, 1)) last = *next;
    if (!beside(last, -1) || !beside(last, -2)) return {};
    return last;
  }

  /// An offset makes one kind of chirp early and the other late, so the two together give the true carrier.
  [[nodiscard]] std::optional<Fit> whole(const Fit& like) const {
    const auto unlike = unlike_after(like);
    if (!unlike) return {};
    const double slope = (like.variant == 0 ? 1 : -1) * width_ / period_;
    const double middle =
        (like.offset + unlike->offset + slope * std::remainder(unlike->lag - like.lag, period_)) / 2;
    Fit best;
    // The lags tell the carrier only to half the width, and the peak may be that of either unlike chirp.
    for (const double offset : {middle, middle - width_ / 2, middle + width_ / 2}) {
      for (const double periods : {0, 1}) {
        const double lag = unlike->lag - (offset - unlike->offset) / slope - periods * period_;
        if (const Fit fit = all_chirps(unlike->variant, lag, offset); fit.surprise > best.surprise) best = fit;
      }
    }
    return best;
  }

 private:
  [[nodiscard]] std::optional<Fit> unlike_after(const Fit& like) const {
    const auto samples = probe_.samples();
    const size_t first = std::min(samples.size(), size_t(like.lag + 1.5 * period_));
    const auto after = samples.subspan(first, std::min(samples.size() - first, size_t(5 * period_)));
    auto peaks = inquiry_.search.find(probe_.templates().bank, after,
                                      {probe_.figure_for(least_unlike_surprise), size_t(period_ / 2)});
    std::erase_if(peaks, [&](const MatchedPeak& peak) { return peak.index == like.variant; });
    if (peaks.empty()) return {};
    const MatchedPeak peak = std::ranges::max(peaks, {}, &MatchedPeak::figure);
    return probe_.climb(probe_.at(peak.index, double(first + peak.lag), peak.offset), 0);
  }

  /// The first unlike chirp, with the mean share and the joint surprise of all that are tested.
  [[nodiscard]] Fit all_chirps(size_t unlike, double lag, double offset) const {
    Fit all{unlike, lag, offset};
    double least_share = 1;
    for (const int place : tested_chirps) {
      const Fit one =
          probe_.climb(probe_.at(place < 0 ? 1 - unlike : unlike, lag + place * period_, offset), 0);
      if (place == 0) all.lag = one.lag;
      all.share += one.share / tested_chirps.size();
      all.power += one.power / tested_chirps.size();
      all.surprise += one.surprise;
      least_share = std::min(least_share, one.share);
    }
    all.surprise =
        least_share < least_chirp_share * all.share ? 0 : surprise_of_gamma(all.surprise, tested_chirps.size());
    return all;
  }

  const Inquiry& inquiry_;
  Probe& probe_;
  double period_;  ///< In samples.
  double width_;   ///< In cycles a sample.
};

}  // namespace

std::vector<PreambleFind> verify_chirps(const Inquiry& inquiry, std::span<const MatchedPeak> peaks,
                                        int factor) {
  const ChirpTrain train(inquiry, factor);
  const Patch& patch = inquiry.probe.patch();
  const double reach = (patch.reach_hz + patch.step_hz(factor) / 4) / patch.cut.rate_hz;
  std::vector<double> ends;
  for (const MatchedPeak& peak : peaks) {
    const auto last = train.last_like(peak);
    if (!last || std::ranges::any_of(ends, [&](double lag) { return std::abs(lag - last->lag) < 2; })) continue;
    if (ends.size() == most_trains) break;
    ends.push_back(last->lag);
    const auto fit = train.whole(*last);
    if (fit && fit->surprise >= inquiry.threshold && std::abs(fit->offset) <= reach &&
        inquiry.profile.leaves_only_noise(*fit, patch.preamble().fit) &&
        inquiry.probe.confirmed(*fit, inquiry.backend))
      return {inquiry.find_at(*fit)};
  }
  return {};
}

}  // namespace mpsense
