#include "core/availability/availability.h"

#include <fmt/format.h>

#include <utility>

#include "core/availability/band_sets.h"
#include "core/availability/rule_levels.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr Band every_band{-HUGE_VAL, HUGE_VAL};
/// Sums of intervals fall short of a round time by rounding alone.
constexpr double time_rounding_s = 1e-6;
/// Reports whose dates part by this share of one had something unseen between them, or a clock that stepped.
constexpr double largest_date_slip = 0.25;
/// Emitters past this many are kept only while they are expected back.
constexpr size_t most_idle_emitters = 2000;

/// A stream may run slower than the clock by this share, which is far more than any crystal's error.
constexpr double slowest_pace_share = 0.005;

bool carries_on(const Report& last, const Report& next) {
  const double slack_s = largest_date_slip * std::min(last.duration_s, next.duration_s);
  return std::abs(next.offset_s - last.offset_s - last.duration_s) < slack_s &&
         std::abs(next.utc - last.utc - last.duration_s) < slack_s;
}

Report heading_for_answers(const Report& report) {
  Report heading{.utc = report.utc,
                 .offset_s = report.offset_s,
                 .duration_s = report.duration_s,
                 .span = report.span,
                 .unknown = report.unknown,
                 .revisit_s = report.revisit_s};
  std::ranges::copy_if(report.findings, std::back_inserter(heading.findings),
                       [](const Finding& finding) { return finding.says.check == rule_check; });
  return heading;
}

std::span<const FreeBand> free_bands_in(std::span<const FreeBand> rising, Band band) {
  const auto first =
      std::ranges::partition_point(rising, [&](const FreeBand& free) { return free.band.hi_hz <= band.lo_hz; });
  return {first, std::ranges::partition_point(
                     first, rising.end(), [&](const FreeBand& free) { return free.band.lo_hz < band.hi_hz; })};
}

AvailabilityAnswer refused(Refusal refusal, std::string detail) {
  return {.refusal = refusal, .detail = std::move(detail)};
}

bool revisits_too_seldom(const std::optional<Rule>& rule, const Report& report) {
  return rule && report.revisit_s > rule->longest_gap_s.value_or(HUGE_VAL);
}

}  // namespace

Availability::Availability(AvailabilityPolicy policy, std::function<double()> clock)
    : policy_(std::move(policy)), clock_(std::move(clock)), heard_s_(clock_()) {}

bool Availability::stalled() const {
  const double pause_s = looking_ || !last_ ? 0 : last_->duration_s;
  return clock_() - heard_s_ > policy_.stale_after_s + pause_s;
}

void Availability::interrupt(Band band, double offset_s) {
  interrupted_.mark(band, offset_s);
  if (free_bands_in(spans_, band).empty()) return;
  for (const FreeBand& span : std::exchange(spans_, {})) {
    for (const Band part : bands_without(span.band, std::span(&band, 1))) spans_.push_back({part, span.free_s});
  }
}

void Availability::note_look(Band band, double offset_s) {
  heard_s_ = clock_();
  looks_.mark(band, heard_s_);
  now_s_ = std::max(now_s_, offset_s);
}

void Availability::keep_pace(double offset_s) {
  const double lag_s = clock_() - offset_s * (1 + slowest_pace_share);
  least_lag_s_ = std::min(least_lag_s_, lag_s);
  if (lag_s - least_lag_s_ <= policy_.stale_after_s) return;
  least_lag_s_ = lag_s;
  lost_.mark(every_band, offset_s);
  interrupt(every_band, offset_s);
}

void Availability::looked(Band band, double offset_s) {
  const std::lock_guard lock(mutex_);
  if (policy_.paced) keep_pace(offset_s);
  note_look(band, offset_s);
  looking_ = true;
}

void Availability::sight(const Sighting& sighting) {
  // A slow engine skips samples all the time. Only a rule that allows no such gap takes that for a loss.
  const bool unbroken = policy_.rule && policy_.rule->longest_gap_s.value_or(HUGE_VAL) < policy_.stale_after_s;
  if (sighting.state == State::no_samples && !unbroken) return;
  const std::lock_guard lock(mutex_);
  if (sighting.state == State::occupied) found_.mark(sighting.band, sighting.offset_s);
  if (sighting.state == State::outage || sighting.state == State::no_samples)
    lost_.mark(sighting.band, sighting.offset_s);
  interrupt(sighting.band, sighting.offset_s);
}

void Availability::extend_spans(const Report& report) {
  std::vector<FreeBand> before = std::exchange(spans_, {});
  if (revisits_too_seldom(policy_.rule, report)) return;
  if (last_ && !carries_on(*last_, report)) before.clear();
  // A rule counts only the time for which a hopping radio was there.
  const double heard_s = report.duration_s * (policy_.rule && report.revisit_s > 0 ? report.coverage : 1);
  const auto append = [&](Band band, double earlier_s) {
    if (band.empty()) return;
    const double free_s = earlier_s + heard_s;
    if (spans_.empty() || spans_.back().band.hi_hz != band.lo_hz || spans_.back().free_s != free_s)
      spans_.push_back({band, free_s});
    spans_.back().band.hi_hz = band.hi_hz;
  };
  const std::vector<Band> cuts = interrupted_.later_than(report.offset_s);
  for (const Hole& hole : report.holes) {
    for (Band rest : bands_without(hole.band, cuts)) {
      for (const FreeBand& old : free_bands_in(before, rest)) {
        append({rest.lo_hz, old.band.lo_hz}, 0);
        append(old.band.intersect(rest), old.free_s);
        rest.lo_hz = old.band.hi_hz;
      }
      append(rest, 0);
    }
  }
}

void Availability::add(const Report& report) {
  const std::lock_guard lock(mutex_);
  const double end_s = report.offset_s + report.duration_s;
  // A clock that has been set back must not shorten the time off.
  for (const auto& [band, utc] : std::exchange(recalled_, {}).marks())
    found_.mark(band, report.offset_s + std::min(0.0, utc - report.utc));
  if (!looking_) note_look(report.span, end_s);
  now_s_ = std::max(now_s_, end_s);
  for (const Signal& signal : report.occupied) found_.mark(signal.band, end_s);
  // A signal that fills the tuning is never listed as one.
  for (const Unknown& unknown : report.unknown) {
    if (unknown.reason == State::no_floor && policy_.stay_off_s > 0) found_.mark(unknown.band, report.offset_s);
  }
  extend_spans(report);
  interrupted_.forget_until(end_s);
  found_.forget_until(std::min(report.offset_s, now_s_ - policy_.stay_off_s));
  last_ = heading_for_answers(report);
}

void Availability::update(std::span<const KnownEmitter> emitters) {
  const std::lock_guard lock(mutex_);
  for (const KnownEmitter& emitter : emitters) emitters_[emitter.id] = emitter;
  if (emitters_.size() <= most_idle_emitters || !last_) return;
  std::erase_if(emitters_, [&](const auto& entry) { return !is_expected_back(entry.second, last_->utc); });
}

void Availability::recall(Band band, double utc) {
  const std::lock_guard lock(mutex_);
  recalled_.mark(band, utc);
}

void Availability::recall(std::span<const KnownEmitter> emitters) {
  const std::lock_guard lock(mutex_);
  earlier_emitters_.assign(emitters.begin(), emitters.end());
}

void Availability::finish() {
  const std::lock_guard lock(mutex_);
  over_ = true;
}

double Availability::listening_needed_s(Band band) const {
  double needed_s = policy_.listen_s;
  if (!policy_.rule) return needed_s;
  for (const LongerListening& longer : policy_.rule->longer) {
    if (longer.band.overlaps(band)) needed_s = std::max(needed_s, longer.listen_s);
  }
  return needed_s;
}

double Availability::listened_s(Band band) const {
  double least_s = HUGE_VAL;
  for (const FreeBand& span : free_bands_in(spans_, band)) {
    if (span.band.lo_hz > band.lo_hz) return 0;
    band.lo_hz = span.band.hi_hz;
    least_s = std::min(least_s, span.free_s);
  }
  return band.empty() && std::isfinite(least_s) ? least_s : 0;
}

std::vector<Band> Availability::open_now() const {
  if (!policy_.obstacle.empty()) return {};
  std::vector<Band> free;
  std::vector<Band> barred = found_.later_than(now_s_ - policy_.stay_off_s + time_rounding_s);
  for (const FreeBand& span : spans_) {
    const double free_s = span.free_s + time_rounding_s;
    if (free_s >= policy_.listen_s) free.push_back(span.band);
    if (!policy_.rule) continue;
    for (const LongerListening& longer : policy_.rule->longer) {
      if (free_s < longer.listen_s && longer.band.overlaps(span.band))
        barred.push_back(longer.band.intersect(span.band));
    }
  }
  if (policy_.rule && !policy_.rule->bands.empty())
    std::ranges::copy(bands_without(every_band, policy_.rule->bands), std::back_inserter(barred));
  barred = unite(std::move(barred));
  std::vector<Band> open;
  for (const Band band : unite(std::move(free)))
    std::ranges::copy(bands_without(band, barred), std::back_inserter(open));
  return open;
}

std::vector<Band> Availability::open_bands() const {
  const std::lock_guard lock(mutex_);
  return open_now();
}

AvailabilityAnswer Availability::refusal_by_findings(Band band) const {
  const double found_s = found_.latest(band);
  if (found_s >= last_->offset_s + last_->duration_s) return refused(Refusal::occupied, "a signal is there");
  const double off_s = found_s + policy_.stay_off_s - now_s_;
  const double listen_s = listening_needed_s(band) - listened_s(band);
  const auto for_a_time = [&](Refusal refusal, std::string detail) {
    AvailabilityAnswer answer = refused(refusal, std::move(detail));
    answer.wait_s = std::max(off_s, listen_s);
    return answer;
  };
  if (off_s > time_rounding_s) {
    return for_a_time(Refusal::stay_off,
                      fmt::format("a signal was there {} ago, and the time to stay off is {}",
                                  format_seconds(now_s_ - found_s), format_seconds(policy_.stay_off_s)));
  }
  if (lost_.latest(band) > last_->offset_s)
    return for_a_time(Refusal::lost, "samples were lost, so the listening has begun again");
  for (const Finding& finding : last_->findings) {
    if (finding.band.overlaps(band)) return refused(Refusal::rule, shortfall_text(finding));
  }
  for (const Unknown& unknown : last_->unknown) {
    if (!unknown.band.overlaps(band)) continue;
    return refused(Refusal::unknown,
                   fmt::format("{} could not be judged: {}", format_band(unknown.band.intersect(band)),
                               explain(unknown.reason)));
  }
  if (listened_s(band) > 0 && listen_s <= time_rounding_s) return {};
  return for_a_time(Refusal::listening,
                    fmt::format("it has been free for {} of the {} that it must be listened to",
                                format_seconds(listened_s(band)), format_seconds(listening_needed_s(band))));
}

AvailabilityAnswer Availability::refusal_of(Band band) const {
  const std::optional<Rule>& rule = policy_.rule;
  if (!policy_.obstacle.empty()) return refused(Refusal::rule, policy_.obstacle);
  if (over_) return refused(Refusal::stale, "the scan has ended");
  if (stalled())
    return refused(Refusal::stale, "no samples have come for " + format_seconds(clock_() - heard_s_));
  if (!last_) return refused(Refusal::listening, "the first report has not been made yet");
  if (!(band.lo_hz < band.hi_hz) || !last_->span.covers(band))
    return refused(Refusal::outside, "the scan covers only " + format_band(last_->span));
  if (rule && !rule->bands.empty() && !bands_without(band, rule->bands).empty())
    return refused(Refusal::rule, fmt::format("{} is only for {}", rule->name, bands_text(*rule)));
  if (revisits_too_seldom(rule, *last_)) {
    return refused(Refusal::rule, fmt::format("the radio took {} to come back to a tuning, and {} allows {}",
                                              format_seconds(last_->revisit_s), rule->name,
                                              format_seconds(*rule->longest_gap_s)));
  }
  return refusal_by_findings(
      last_->span.intersect({band.lo_hz - policy_.guard_hz, band.hi_hz + policy_.guard_hz}));
}

AvailabilityAnswer Availability::answer_for(Band band) const {
  AvailabilityAnswer answer = refusal_of(band);
  answer.band = band;
  if (policy_.rule) answer.rule = policy_.rule->name;
  const double looked_s = looks_.earliest(band);
  answer.age_s = clock_() - (std::isfinite(looked_s) ? looked_s : heard_s_);
  if (last_ && std::isfinite(looked_s))
    answer.as_of_utc = last_->utc + (now_s_ - last_->offset_s) - (heard_s_ - looked_s);
  if (answer.refusal != Refusal::stale) answer.free_s = listened_s(band);
  return answer;
}

AvailabilityAnswer Availability::ask(Band band) const {
  const std::lock_guard lock(mutex_);
  return answer_for(band);
}

Offers Availability::offers() const {
  const std::lock_guard lock(mutex_);
  if (!last_ || over_ || stalled()) return {.answer = answer_for(last_ ? last_->span : Band())};
  Offers offers;
  // The guard is widened a little, so that rounding cannot make ask() refuse what is offered here.
  const double guard_hz = policy_.guard_hz * (1 + 1e-6);
  for (Band band : open_now()) {
    if (band.lo_hz > last_->span.lo_hz) band.lo_hz += guard_hz;
    if (band.hi_hz < last_->span.hi_hz) band.hi_hz -= guard_hz;
    if (!band.empty()) offers.bands.push_back({band, listened_s(band)});
  }
  std::vector<KnownEmitter> emitters = earlier_emitters_;
  for (const auto& [id, emitter] : emitters_) emitters.push_back(emitter);
  if (const auto best = best_hole(offers.bands, emitters, last_->utc + last_->duration_s))
    offers.best = {best->band, listened_s(best->band)};
  // With nothing on offer, the band that is nearest to it gives the most telling reason.
  const std::vector<FreeBand>& nearest = offers.bands.empty() ? spans_ : offers.bands;
  const auto widest =
      std::ranges::max_element(nearest, {}, [](const FreeBand& free) { return free.band.width_hz(); });
  offers.answer = answer_for(offers.best               ? offers.best->band
                             : widest != nearest.end() ? widest->band
                                                       : last_->span);
  return offers;
}

}  // namespace mpsense
