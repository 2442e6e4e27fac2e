#include "core/sensing/judge/decide.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr Testimony left_out{"policy", Claim::objection, "--ignore leaves this band out", State::ignored};
constexpr Testimony too_dull{"policy", Claim::objection, "a tone at the level of --free-below could be missed",
                             State::masked};

/// A hole that falls short of a rule is tried again in pieces of this many bins.
constexpr size_t vetted_bins = 16;

/// A stretch with one verdict.
struct Ruling {
  Band band;
  State state = State::no_samples;
  Run bins;  ///< Empty for what a cut took from a hole.
};

bool is_too_dull(const Evidence& evidence, const Survey& survey, size_t k, const LevelLimit& free_below) {
  return survey.bins[k].sensitivity > from_db(free_below.dbfs_in(evidence.band_of({k, k + 1})));
}

State verdict_on(const Evidence& evidence, const Survey& survey, size_t k, const HolePolicy& policy) {
  Standing standing = evidence.standings()[k];
  if (policy.free_below_dbfs && standing.proved)
    standing.weakness =
        is_too_dull(evidence, survey, k, *policy.free_below_dbfs) ? too_dull.reason : std::nullopt;
  return standing.state();
}

/// Takes the cuts out of the holes, in one pass over both.
std::vector<Ruling> cut_holes(std::span<const Ruling> whole, std::vector<Unknown> cuts) {
  std::ranges::sort(cuts, {}, [](const Unknown& cut) { return std::pair(cut.band, cut.reason); });
  std::vector<Ruling> rulings;
  auto cut = cuts.begin();
  for (Ruling rest : whole) {
    for (; rest.state == State::hole && cut != cuts.end() && cut->band.lo_hz < rest.band.hi_hz; ++cut) {
      const Band taken = cut->band.intersect(rest.band);
      if (taken.empty()) continue;
      if (taken.lo_hz > rest.band.lo_hz)
        rulings.push_back({{rest.band.lo_hz, taken.lo_hz}, rest.state, rest.bins});
      rulings.push_back({taken, cut->reason});
      rest.band.lo_hz = taken.hi_hz;
      if (rest.band.empty()) break;
    }
    if (!rest.band.empty()) rulings.push_back(rest);
  }
  // What a channel took from a bin at its edge belongs to the signal beside it.
  for (size_t i = 0; i < rulings.size(); ++i) {
    Ruling& sliver = rulings[i];
    if (sliver.state != State::occupied || sliver.bins.size() > 0) continue;
    sliver.state = State::masked;
    for (const size_t beside : {i - 1, i + 1}) {
      if (beside >= rulings.size() || rulings[beside].state != State::occupied || sliver.band.empty()) continue;
      rulings[beside].band = rulings[beside].band.hull(std::exchange(sliver.band, {}));
    }
  }
  std::erase_if(rulings, [](const Ruling& ruling) { return ruling.band.empty(); });
  return rulings;
}

/// Where the bins of two tunings meet, a piece with no power of its own can be parted from its signal.
void rejoin_empty_pieces(Survey& survey) {
  std::vector<Bin>& bins = survey.bins;
  const auto has_power = [](const Bin& bin) { return bin.mean - bin.spike > bin.floor; };
  for (const Run run : signals_in(survey)) {
    if (std::ranges::any_of(std::span(bins).subspan(run.first, run.size()), has_power)) continue;
    bins[run.end < bins.size() && bins[run.end].state == State::occupied ? run.end : run.first].starts = false;
  }
}

/// Sets the state of each bin of `survey`, which is a copy of the evidence's.
std::vector<Ruling> rule_on(const Evidence& evidence, const HolePolicy& policy, Survey& survey) {
  std::vector<Bin>& bins = survey.bins;
  for (size_t k = 0; k < bins.size(); ++k) bins[k].state = verdict_on(evidence, survey, k, policy);
  rejoin_empty_pieces(survey);
  const auto joins = [&](size_t k) {
    return bins[k].state == bins[k - 1].state && !(bins[k].state == State::occupied && bins[k].starts);
  };
  std::vector<Ruling> rulings;
  for (const Run run : split_runs({0, bins.size()}, joins))
    rulings.push_back({evidence.band_of(run), bins[run.first].state, run});
  std::vector<Unknown> cuts(evidence.cuts().begin(), evidence.cuts().end());
  for (const Band band : policy.ignored) {
    if (band.overlaps(evidence.band())) cuts.push_back({band, State::ignored});
  }
  rulings = cut_holes(rulings, std::move(cuts));
  for (const Ruling& ruling : rulings) {
    const Run run = ruling.bins.size() == 0 ? bins_within(survey, ruling.band) : Run();
    for (size_t k = run.first; k < run.end; ++k) bins[k].state = ruling.state;
  }
  return rulings;
}

/// A standard is ruled out as deeply as its worst channel in the hole was searched, by the best tuning for
/// each.
void rule_out_standards(std::span<const Depth> depths, Hole& hole) {
  struct Reach {
    double snr_db = HUGE_VAL;
    double age_s = 0;
    auto operator<=>(const Reach&) const = default;
  };
  std::map<std::tuple<std::string_view, double, Band>, Reach> channels;
  const auto touches = [&](Band band) { return band.overlaps(hole.band); };
  for (const Depth& depth : depths) {
    if (!touches(depth.channel)) continue;
    Reach& best = channels[{depth.standard, depth.clock_hz, depth.channel}];
    if (depth.snr_db && std::ranges::none_of(depth.unseen, touches))
      best = std::min(best, {*depth.snr_db, depth.age_s});
  }
  std::map<std::string_view, Reach> standards;
  for (const auto& [channel, reach] : channels) {
    Reach& worst = standards.try_emplace(std::get<0>(channel), reach).first->second;
    worst = {std::max(worst.snr_db, reach.snr_db), std::max(worst.age_s, reach.age_s)};
  }
  for (const auto& [standard, reach] : standards) {
    if (std::isinf(reach.snr_db)) continue;
    hole.signatures.push_back({std::string(standard), reach.snr_db});
    hole.signatures_age_s = std::max(hole.signatures_age_s.value_or(0), reach.age_s);
  }
}

using RulingVet = std::function<std::optional<Finding>(const Ruling&)>;

/// Masks the pieces of each hole that fall short of a rule, so that its worst part does not cost all of it.
std::vector<Ruling> vetted(std::span<const Ruling> rulings, const RulingVet& vet, Survey& survey,
                           std::vector<Finding>& findings) {
  std::vector<Ruling> all;
  for (const Ruling& whole : rulings) {
    if (whole.state != State::hole || !vet(whole)) {
      all.push_back(whole);
      continue;
    }
    const size_t before = all.size();
    for (size_t k = whole.bins.first; k < whole.bins.end; k += vetted_bins) {
      const Run bins{k, std::min(k + vetted_bins, whole.bins.end)};
      const auto edge = [&](size_t bin) { return survey.hz(bin) - survey.bin_hz / 2; };
      Ruling piece{whole.band.intersect({k == whole.bins.first ? -HUGE_VAL : edge(k),
                                         bins.end == whole.bins.end ? HUGE_VAL : edge(bins.end)}),
                   State::hole, bins};
      if (piece.band.empty()) continue;
      const std::optional<Finding> objection = vet(piece);
      if (objection) piece.state = State::masked;
      for (Bin& bin : std::span(survey.bins).subspan(k, objection ? bins.size() : 0)) bin.state = State::masked;
      if (all.size() == before || all.back().state != piece.state) {
        all.push_back(piece);
        if (objection) findings.push_back(*objection);
      }
      all.back().band.hi_hz = piece.band.hi_hz;
      all.back().bins.end = bins.end;
      if (objection) findings.back().band = all.back().band;
    }
  }
  return all;
}

void add_unknown(Band band, State reason, Report& report) {
  if (band.empty()) return;
  if (!report.unknown.empty() && report.unknown.back().reason == reason &&
      report.unknown.back().band.hi_hz == band.lo_hz) {
    report.unknown.back().band.hi_hz = band.hi_hz;
  } else {
    report.unknown.push_back({band, reason});
  }
}

}  // namespace

void decide(std::span<const Evidence> parts, std::span<const Depth> depths, const HolePolicy& policy,
            Report& report) {
  double listed_hz = report.span.lo_hz;
  for (const Evidence& evidence : parts) {
    add_unknown({std::exchange(listed_hz, evidence.band().hi_hz), evidence.band().lo_hz}, State::no_samples,
                report);
    std::ranges::copy(evidence.findings(), std::back_inserter(report.findings));
    Survey& survey = report.surveys.emplace_back(evidence.survey());
    const auto hole_of = [&](const Ruling& ruling) {
      const Run run = ruling.bins;
      const size_t first = std::clamp(bin_nearest(survey, ruling.band.lo_hz), run.first, run.end - 1);
      const size_t last = std::clamp(bin_nearest(survey, ruling.band.hi_hz), first, run.end - 1);
      const auto bins = std::span(survey.bins).subspan(first, last + 1 - first);
      Hole hole{ruling.band, to_db(std::ranges::max(bins, {}, &Bin::sensitivity).sensitivity)};
      const auto [least, most] = std::ranges::minmax(bins, {}, &Bin::wideband);
      if (least.wideband > 0) hole.wideband_snr_db = to_db(most.wideband);
      rule_out_standards(depths, hole);
      return hole;
    };
    std::vector<Ruling> rulings = rule_on(evidence, policy, survey);
    if (policy.vet) {
      const auto vet = [&](const Ruling& ruling) { return policy.vet(hole_of(ruling), survey); };
      rulings = vetted(rulings, vet, survey, report.findings);
    }
    for (const Ruling& ruling : rulings) {
      const auto& [band, state, run] = ruling;
      if (state == State::occupied) {
        report.occupied.push_back(measure_signal(survey, run.first, run.end, band));
      } else if (state == State::hole) {
        report.holes.push_back(hole_of(ruling));
      } else {
        add_unknown(band, state, report);
        if (state == State::ignored) report.findings.push_back({left_out, band});
      }
    }
    if (!policy.free_below_dbfs) continue;
    const auto dull = [&](size_t k) { return is_too_dull(evidence, survey, k, *policy.free_below_dbfs); };
    for (const Run run : find_runs({0, survey.bins.size()}, dull)) {
      const Band band = evidence.band_of(run);
      report.findings.push_back({too_dull, band, {{"free_below_dbfs", policy.free_below_dbfs->dbfs_in(band)}}});
    }
  }
  add_unknown({listed_hz, report.span.hi_hz}, State::no_samples, report);
  if (const float noise = median_floor(report.surveys); noise > 0) report.noise_dbfs = to_db(noise);
}

}  // namespace mpsense
