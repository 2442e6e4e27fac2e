#include "core/events/alerter.h"

#include <array>
#include <cmath>
#include <utility>

namespace mpsense {
namespace {

constexpr double much_stronger_db = 10;
/// The usual level moves this share of the way to each one that is heard, unless that is much stronger.
constexpr double norm_speed = 0.02;
/// An emitter must be back at its usual level for this long before it can raise that alert again.
constexpr double calm_s = 60;
constexpr double least_patience_s = 10;
constexpr size_t most_norms = 4000;

/// Only an emitter with regular habits can be missed. One that sends at random is silent for ten times its mean
/// pause once in 20,000 pauses.
double patience_for(const KnownEmitter& emitter) {
  constexpr double missed_periods = 5;
  constexpr double missed_pauses = 10;
  constexpr uint64_t habitual_count = 10;
  if (emitter.period_s) return std::max(least_patience_s, missed_periods * *emitter.period_s);
  const double pause_s = (emitter.span_s - emitter.on_s) / double(std::max<uint64_t>(emitter.count, 2) - 1);
  const bool steady = emitter.on_s >= least_patience_s && emitter.duty() > 0.5;
  const bool habitual = emitter.count >= habitual_count && emitter.span_s >= least_patience_s;
  return steady || habitual ? std::max(least_patience_s, missed_pauses * pause_s) : HUGE_VAL;
}

/// An emitter's width changes with what it sends, but not fourfold.
bool may_be_part_of(const KnownEmitter& heard, const KnownEmitter& usual) {
  const auto [narrow_hz, wide_hz] = std::minmax({heard.band.width_hz(), usual.band.width_hz()});
  return wide_hz <= 4 * narrow_hz && 2 * heard.band.shared_hz(usual.band) > narrow_hz;
}

}  // namespace

std::string_view alert_name(Alert::Kind kind) {
  constexpr std::array names{"new", "gone", "back", "stronger", "watched", "busier", "quieter"};
  return names.at(size_t(kind));
}

Alerter::Alerter(const std::vector<KnownEmitter>& baseline, double learn_s) : learn_s_(learn_s) {
  // What had already gone by the baseline's end is not missed again.
  double end_utc = 0;
  for (const KnownEmitter& emitter : baseline) end_utc = std::max(end_utc, emitter.last_utc);
  for (const KnownEmitter& emitter : baseline) {
    Norm& norm = norms_.emplace_back(Norm{emitter, patience_for(emitter)});
    norm.gone = end_utc - emitter.last_utc > norm.patience_s;
    norm.usual.id = 0;
  }
}

std::optional<Alert> Alerter::hear(const Emission& emission, const KnownEmitter& emitter) {
  KnownEmitter heard = emitter_of(emission);
  if (emission.open) heard.power_dbfs = emission.latest_dbfs;
  Norm* norm = nullptr;
  for (Norm& other : norms_) {
    // An open emission keeps its emitter while it widens, as a microphone does when someone begins to speak.
    if (other.usual.id == heard.id && heard.band.width_hz() > 2 * other.usual.band.width_hz()) {
      other.usual.band = heard.band;
      other.usual.center_hz = heard.center_hz;
      other.usual.bandwidth_hz = heard.bandwidth_hz;
    }
    const bool like = other.usual.is_like(heard);
    if (!like && !may_be_part_of(heard, other.usual)) continue;
    other.heard = true;
    if (norm == nullptr || like) norm = &other;
  }
  if (norm == nullptr) {
    if (norms_.size() >= most_norms) norms_.erase(std::ranges::max_element(norms_, {}, &Norm::silent_s));
    norms_.push_back({.usual = heard, .patience_s = patience_for(emitter), .heard = true});
    if (emission.offset_s < learn_s_) return {};
    return Alert{Alert::Kind::fresh, emission.utc, heard, heard.power_dbfs};
  }
  const double usual_dbfs = norm->usual.power_dbfs;
  norm->usual.id = heard.id;
  norm->usual.last_utc = heard.last_utc;
  if (const double patience_s = patience_for(emitter); std::isfinite(patience_s)) norm->patience_s = patience_s;
  if (std::exchange(norm->gone, false)) return Alert{Alert::Kind::back, emission.utc, heard, usual_dbfs};
  if (heard.power_dbfs < usual_dbfs + much_stronger_db) {
    if (heard.power_dbfs > usual_dbfs - much_stronger_db) norm->usual.move_towards(heard, norm_speed);
    return {};
  }
  if (emission.end_s() < learn_s_) {
    norm->usual.move_towards(heard, 1);
    return {};
  }
  if (std::exchange(norm->loud_until_s, emission.end_s() + calm_s) > emission.end_s()) return {};
  return Alert{Alert::Kind::stronger, emission.open ? heard.last_utc : emission.utc, heard, usual_dbfs};
}

std::vector<Alert> Alerter::pass(const Report& report) {
  std::vector<Alert> alerts;
  for (Norm& norm : norms_) {
    const double hz = norm.usual.center_hz;
    const auto hides = [&](const Unknown& unknown) { return unknown.band.contains(hz); };
    if (std::exchange(norm.heard, false)) {
      norm.silent_s = 0;
    } else if (report.span.contains(hz) && std::ranges::none_of(report.unknown, hides)) {
      norm.silent_s += report.duration_s;
    }
    // A signal may have faded too far to be followed, and still be listed.
    const auto holds = [&](const Signal& signal) {
      return signal.duty > 0.5 && 2 * signal.band.shared_hz(norm.usual.band) > norm.usual.band.width_hz();
    };
    if (norm.gone || norm.silent_s < norm.patience_s || std::ranges::any_of(report.occupied, holds)) continue;
    norm.gone = true;
    alerts.push_back({Alert::Kind::gone, report.utc + report.duration_s, norm.usual, norm.usual.power_dbfs});
  }
  return alerts;
}

}  // namespace mpsense
