#include "core/events/alerter.h"

#include <array>
#include <cmath>
#include <utility>
#include "core/events/likeness.h"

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

bool is_at_usual_place(const KnownEmitter& usual, const Emission& emission) {
  return is_on_channel(usual, emission) || is_same_noise(usual, emission) || has_drifted(usual, emission) ||
         (is_within_hop(usual, emission) && usual.band.contains(emission.center_hz));
}

void take_names(KnownEmitter& usual, const KnownEmitter& emitter) {
  usual.id = emitter.id;
  usual.name = emitter.name;
  usual.note = emitter.note;
}

/// It keeps its usual level.
void take_own_traits(KnownEmitter& usual, const KnownEmitter& emitter) {
  const double usual_dbfs = usual.power_dbfs;
  usual = emitter;
  usual.power_dbfs = usual_dbfs;
}

}  // namespace

Alert alert_of(Alert::Kind kind, const Emission& emission, const KnownEmitter& emitter) {
  Alert alert{kind, emission.utc, emitter_of(emission), emitter.power_dbfs, emission};
  take_names(alert.emitter, emitter);
  alert.emitter.channels_hz = emitter.channels_hz;
  if (emission.open) alert.emitter.power_dbfs = emission.latest_dbfs;
  return alert;
}

std::string_view alert_name(Alert::Kind kind) {
  constexpr std::array names{"new", "gone", "back", "stronger", "watched", "busier", "quieter", "mask"};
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
    norm.meter.expect(emitter);
  }
}

Alerter::Norm* Alerter::norm_for(const Emission& emission, const KnownEmitter& heard) {
  Norm* best = nullptr;
  std::pair best_rank{HUGE_VAL, 0.0};
  for (Norm& norm : norms_) {
    const KnownEmitter& usual = norm.usual;
    const bool own = usual.id == heard.id;
    const bool like = is_at_usual_place(usual, emission);
    const int doubt =
        doubt_of_modulation(usual.modulation, emission.modulation) + doubt_of_length(usual, emission);
    // Where this scan's book has two emitters on one channel, neither stands for the other.
    const bool stands_in = doubt < other_sender && usual.template_name == heard.template_name &&
                           (like ? usual.id == 0 : may_be_part_of(heard, usual));
    if (!own && !stands_in) continue;
    // A baseline of release 0.2.0 has an emitter for each of the widths that one transmitter showed.
    norm.heard = norm.heard || !like || usual.longest_s == 0;
    const std::pair rank{own ? -1.0 : doubt + (like ? 0.0 : other_sender),
                         std::abs(usual.power_dbfs - heard.power_dbfs)};
    if (rank >= best_rank) continue;
    best_rank = rank;
    best = &norm;
  }
  return best;
}

std::optional<Alert::Kind> Alerter::judge(Norm& norm, const Emission& emission, const KnownEmitter& heard) {
  double& usual_dbfs = norm.usual.power_dbfs;
  if (std::exchange(norm.gone, false)) return Alert::Kind::back;
  if (heard.power_dbfs < usual_dbfs + much_stronger_db) {
    if (heard.power_dbfs > usual_dbfs - much_stronger_db)
      usual_dbfs = std::lerp(usual_dbfs, heard.power_dbfs, norm_speed);
    return {};
  }
  if (emission.end_s() < learn_s_) {
    usual_dbfs = heard.power_dbfs;
    return {};
  }
  if (std::exchange(norm.loud_until_s, emission.end_s() + calm_s) > emission.end_s()) return {};
  return Alert::Kind::stronger;
}

std::optional<Alert> Alerter::hear(const Emission& emission, const KnownEmitter& emitter) {
  Alert alert = alert_of(Alert::Kind::fresh, emission, emitter);
  Norm* norm = norm_for(emission, alert.emitter);
  const bool fresh = norm == nullptr;
  if (fresh) {
    if (norms_.size() >= most_norms) norms_.erase(std::ranges::max_element(norms_, {}, &Norm::silent_s));
    norm = &norms_.emplace_back(Norm{.usual = alert.emitter, .patience_s = HUGE_VAL});
  }
  norm->heard = true;
  if (norm->usual.id == emitter.id || (norm->usual.id == 0 && is_at_usual_place(norm->usual, emission))) {
    take_own_traits(norm->usual, emitter);
    if (const double patience_s = patience_for(emitter); std::isfinite(patience_s))
      norm->patience_s = patience_s;
    if (norm->gone) norm->meter.restart();
    norm->meter.hear(emitter);
    norm->last = emission;
  }
  alert.usual_dbfs = norm->usual.power_dbfs;
  if (fresh) return emission.offset_s < learn_s_ ? std::nullopt : std::optional(std::move(alert));
  const std::optional<Alert::Kind> kind = judge(*norm, emission, alert.emitter);
  if (!kind) return {};
  alert.kind = *kind;
  if (kind == Alert::Kind::stronger && emission.open) alert.utc = alert.emitter.last_utc;
  return alert;
}

void Alerter::update(const KnownEmitter& emitter) {
  const auto norm = std::ranges::find(norms_, emitter.id, [](const Norm& each) { return each.usual.id; });
  if (norm == norms_.end()) return;
  take_names(norm->usual, emitter);
  if (emitter.joined_to != 0) norms_.erase(norm);
}

std::vector<Alert> Alerter::pass(const Report& report) {
  std::vector<Alert> alerts;
  for (Norm& norm : norms_) {
    const double hz = norm.usual.center_hz;
    const auto hides = [&](const Unknown& unknown) { return unknown.band.contains(hz); };
    const bool observed = report.span.contains(hz) && std::ranges::none_of(report.unknown, hides);
    const bool heard = std::exchange(norm.heard, false);
    if (heard || observed) norm.silent_s = heard ? 0 : norm.silent_s + report.duration_s;
    Alert alert{Alert::Kind::gone, report.utc + report.duration_s};
    const auto raise = [&] {
      alert.emitter = norm.usual;
      alert.usual_dbfs = norm.usual.power_dbfs;
      alert.emission = norm.last;
      alerts.push_back(alert);
    };
    const bool learning = report.offset_s + report.duration_s < learn_s_;
    if (const auto change =
            norm.last && (heard || observed) ? norm.meter.pass(report.duration_s, learning) : std::nullopt) {
      alert.kind = change->duty > change->usual_duty ? Alert::Kind::busier : Alert::Kind::quieter;
      alert.duty = change->duty;
      alert.usual_duty = change->usual_duty;
      raise();
      continue;
    }
    // A signal may have faded too far to be followed, and still be listed.
    const auto holds = [&](const Signal& signal) {
      return signal.duty > 0.5 && 2 * signal.band.shared_hz(norm.usual.band) > norm.usual.band.width_hz();
    };
    if (norm.gone || norm.silent_s < norm.patience_s || std::ranges::any_of(report.occupied, holds)) continue;
    norm.gone = true;
    raise();
  }
  return alerts;
}

}  // namespace mpsense
