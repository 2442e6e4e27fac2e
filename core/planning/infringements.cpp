#include "core/planning/infringements.h"

#include <algorithm>
#include <map>

#include "core/base/units.h"

namespace mpsense {
namespace {

/// A signal may lie outside the licensed channels by this share of its width, since its edges are not sharp.
constexpr double tolerated_spill_share = 0.2;

/// Gathers the sightings of each frequency, which must come in order of time.
class InfringementBook {
 public:
  void add(Infringement seen, double bin_hz) {
    Infringement* const known = find(seen.signal, bin_hz);
    if (known == nullptr) {
      overflowed_ = overflowed_ || by_hz_.size() == Infringements::most;
      const double hz = seen.signal.center_hz;
      if (!overflowed_) by_hz_.emplace(hz, std::move(seen));
      return;
    }
    // Where runs or sensors overlap, the time counts once.
    const double new_share =
        std::clamp((seen.last_utc - known->last_utc) / (seen.last_utc - seen.first_utc), 0.0, 1.0);
    const std::tuple times{known->first_utc, std::max(known->last_utc, seen.last_utc),
                           known->on_s + new_share * seen.on_s};
    if (seen.severity_db() > known->severity_db()) *known = std::move(seen);
    std::tie(known->first_utc, known->last_utc, known->on_s) = times;
  }

  /// Names each by the channel that holds it.
  [[nodiscard]] std::vector<Infringement> list(const ChannelPlan& plan) const {
    std::vector<Infringement> all;
    all.reserve(by_hz_.size());
    for (const auto& [first_hz, known] : by_hz_) {
      Infringement& one = all.emplace_back(known);
      for (const Channel& channel : plan) {
        if (!channel.band.contains(one.signal.center_hz) || !one.licensee.empty()) continue;
        one.signal.label = channel.name;
        one.licensee = channel.licensee.value_or("");
      }
    }
    return all;
  }
  [[nodiscard]] bool overflowed() const { return overflowed_; }

 private:
  /// Each of two signals must hold the other's centre to be the same.
  Infringement* find(const Signal& signal, double bin_hz) {
    auto near = by_hz_.lower_bound(signal.center_hz);
    if (near != by_hz_.begin() &&
        (near == by_hz_.end() || signal.center_hz - std::prev(near)->first < near->first - signal.center_hz))
      --near;
    if (near == by_hz_.end()) return nullptr;
    const double reach_hz =
        std::max(2 * bin_hz, std::min(signal.bandwidth_hz, near->second.signal.bandwidth_hz) / 2);
    return std::abs(near->first - signal.center_hz) <= reach_hz ? &near->second : nullptr;
  }

  std::map<double, Infringement> by_hz_;  ///< By the centre at which each was first seen.
  bool overflowed_ = false;
};

/// `licensed` rise and lie apart.
bool is_licensed(const Signal& signal, double bin_hz, std::span<const Band> licensed) {
  const double width_hz = own_width_hz(signal, bin_hz);
  const Band own{signal.center_hz - width_hz / 2, signal.center_hz + width_hz / 2};
  double inside_hz = 0;
  bool centred = false;
  for (auto band = std::ranges::lower_bound(licensed, own.lo_hz, {}, &Band::hi_hz);
       band != licensed.end() && band->lo_hz <= own.hi_hz; ++band) {
    inside_hz += band->shared_hz(own);
    centred = centred || band->contains(signal.center_hz);
  }
  return centred && inside_hz >= (1 - tolerated_spill_share) * width_hz;
}

/// What could not be checked. Bands are weighed by their width times their time.
struct Blindness {
  double limited = 0;  ///< Under the mask.
  double too_deep = 0;
  double unknown = 0;
  double merged_s = 0;

  void add(const ReportRecord& record, const LimitLine& line, Band asked) {
    const Report& report = record.lists;
    const auto weight = [&](Band band) {
      double hz = 0;
      for (const MaskSegment& segment : line.segments_in(band))
        hz += segment.band.intersect(band).shared_hz(asked);
      return hz * report.duration_s;
    };
    limited += weight(report.span);
    for (const Unknown& each : report.unknown) unknown += weight(each.band);
    for (Hole hole : report.holes) {
      hole.band = hole.band.intersect(asked);
      if (!hole.band.empty()) too_deep += line.too_deep_hz(hole) * report.duration_s;
    }
    if (record.merged) merged_s += report.duration_s;
  }

  [[nodiscard]] std::vector<std::string> sentences() const {
    if (limited == 0)
      return {"The mask has no limit in the band that was observed, so nothing was held against it."};
    std::vector<std::string> all;
    if (too_deep > 0) {
      all.push_back(
          fmt::format("In {:.3g}% of the band and time, the mask lies below what the scan could detect, so a "
                      "signal may have exceeded it unseen.",
                      100 * too_deep / limited));
    }
    // Less than this is the usual DC spike, and the edges of signals that have just gone.
    constexpr double notable_share = 0.01;
    if (unknown >= notable_share * limited)
      all.push_back(fmt::format("{:.3g}% of the band and time under the mask could not be seen.",
                                100 * unknown / limited));
    if (merged_s > 0) {
      all.push_back(
          fmt::format("{} of the history is merged, and has only each signal's mean level over a minute, so a "
                      "briefer exceedance may be missing.",
                      format_seconds(merged_s)));
    }
    return all;
  }
};

}  // namespace

Infringements find_infringements(const HistoryReader& history, const Question& question) {
  Infringements found;
  const SurveyRules& rules = question.survey;
  if (!question.mask.segments.empty()) found.line.emplace(question.mask, rules.presentation);
  std::vector<Band> licensed;
  for (const Channel& channel : question.plan) {
    found.lists_licensees = found.lists_licensees || channel.licensee;
    if (!channel.licensee.value_or("").empty()) licensed.push_back(channel.band);
  }
  if (!found.line && !found.lists_licensees) return found;
  licensed = unite(std::move(licensed));
  const LevelLimit threshold =
      rules.threshold ? rules.presentation.limit_of(*rules.threshold, "--threshold") : -HUGE_VAL;
  const Selection extent = history.extent(question.selection);
  InfringementBook over;
  InfringementBook unlicensed;
  Blindness blindness;
  const auto add = [&](const ReportRecord& record) {
    const Report& report = record.lists;
    const double from_utc = std::max(report.utc, extent.from_utc);
    const double to_utc = std::min(report.utc + report.duration_s, extent.to_utc);
    if (to_utc <= from_utc) return;
    if (found.line) blindness.add(record, *found.line, extent.band);
    for (const Signal& signal : report.occupied) {
      if (!extent.band.contains(signal.center_hz)) continue;
      const double on_s = signal.duty * (to_utc - from_utc);
      const auto worst = found.line ? found.line->estimate(signal, report.bin_hz) : std::nullopt;
      if (worst && worst->excess_db() > 0) over.add({signal, from_utc, to_utc, on_s, worst}, report.bin_hz);
      if (found.lists_licensees && signal.power_dbfs >= threshold.dbfs_at(signal.center_hz) &&
          !is_licensed(signal, report.bin_hz, licensed))
        unlicensed.add({signal, from_utc, to_utc, on_s}, report.bin_hz);
    }
  };
  history.each_record(extent, [](const Report& /*heading*/) { return true; }, add);
  found.exceedances = over.list(question.plan);
  found.unlicensed = unlicensed.list(question.plan);
  if (found.line) found.cautions = blindness.sentences();
  if (over.overflowed() || unlicensed.overflowed()) {
    found.cautions.push_back(fmt::format(
        "Only the first {} frequencies of a list were kept; narrow the band or the time for the rest.",
        Infringements::most));
  }
  return found;
}

}  // namespace mpsense
