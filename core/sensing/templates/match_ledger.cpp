#include "core/sensing/templates/match_ledger.h"

#include <utility>

namespace mpsense {
namespace {

constexpr Testimony template_found{"templates", Claim::signal, "a copy of a template was found here"};

/// Copies that follow each other with no gap may seem to overlap by a little, but not by a tenth.
constexpr double least_copies_apart = 0.9;

/// A match with the phases too is the more exact, so it stands unless it explains far less of the power.
constexpr double envelope_handicap_db = 3;

bool one_copy(const TemplateMatch& a, const TemplateMatch& b) {
  // A strong copy's skirts and spurs have its envelope.
  return std::abs(a.start_s - b.start_s) < least_copies_apart * a.duration_s &&
         (a.band.overlaps(b.band) || a.by_envelope || b.by_envelope);
}

}  // namespace

double standing_db(const TemplateMatch& match) {
  return match.power_dbfs - (match.by_envelope ? envelope_handicap_db : 0);
}

std::vector<TemplateMatch> MatchLedger::add(std::span<const TemplateMatch> matches, double tuning_hz) {
  // The strongest go first, so that a sidelobe cannot hide a weaker copy next to its own.
  std::vector<TemplateMatch> by_power(matches.begin(), matches.end());
  std::ranges::stable_sort(by_power, std::greater(), standing_db);
  std::vector<TemplateMatch> standing;
  for (const TemplateMatch& match : by_power) {
    const auto is_rival = [&](const TemplateMatch& other) { return one_copy(match, other); };
    const auto hides = [&](const TemplateMatch& other) {
      return is_rival(other) && standing_db(other) >= standing_db(match);
    };
    if (std::ranges::any_of(held_, hides)) continue;
    std::erase_if(held_, is_rival);
    held_.push_back(match);
    standing.push_back(match);
    note(match, tuning_hz);
  }
  std::ranges::sort(held_, {}, &TemplateMatch::start_s);
  return standing;
}

std::vector<TemplateMatch> MatchLedger::release(double searched_s) {
  const auto open = std::ranges::find_if(held_, [&](const TemplateMatch& match) {
    return searched_s - match.start_s < least_copies_apart * match.duration_s;
  });
  std::vector<TemplateMatch> sure(held_.begin(), open);
  held_.erase(held_.begin(), open);
  return sure;
}

void MatchLedger::note(const TemplateMatch& match, double tuning_hz) {
  const auto known = std::ranges::find_if(places_, [&](const Place& place) {
    return place.tuning_hz == tuning_hz && place.band.overlaps(match.band);
  });
  Place& place = known != places_.end() ? *known : places_.emplace_back(Place{match, match.band, tuning_hz});
  if (match.power_dbfs > place.best.power_dbfs) place.best = match;
  place.band = place.band.hull(match.band);
  ++place.count;
}

void MatchLedger::testify(double tuning_hz, const Reading& reading, Findings& findings) {
  for (Place& place : places_) {
    if (place.tuning_hz != tuning_hz) continue;
    const Run bins{bin_nearest(reading.survey, place.band.lo_hz),
                   bin_nearest(reading.survey, place.band.hi_hz) + 1};
    place.shows = std::ranges::any_of(reading.runs_of(Above::signal),
                                      [&](Run run) { return run.first < bins.end && bins.first < run.end; });
    findings.add(template_found, bins, {{"snr_db", place.best.snr_db}, {"peak_db", place.best.peak_db}});
  }
}

void MatchLedger::describe(Report& report) {
  for (const Place& place : std::exchange(places_, {})) {
    const Band around{place.band.lo_hz - 2 * report.bin_hz, place.band.hi_hz + 2 * report.bin_hz};
    for (Signal& signal : report.occupied) {
      if (place.shows || !around.covers(signal.band) || !signal.band.contains(place.best.band.center_hz()))
        continue;
      signal.center_hz = place.best.band.center_hz();
      signal.bandwidth_hz = place.best.band.width_hz();
      signal.power_dbfs = place.best.power_dbfs;
      signal.snr_db = place.best.snr_db;
      signal.duty = std::min(1.0, double(place.count) * place.best.duration_s / report.duration_s);
    }
  }
}

}  // namespace mpsense
