#include "app/sensor/availability_watch.h"

#include "app/sensor/rule_obstacles.h"
#include "core/availability/rule_levels.h"
#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// The shortest job needs this many frames' worth of samples, which at a low rate is a time that counts.
constexpr double frames_between_looks = 5;

bool is_stream(const Sensor& sensor) {
  if (sensor.settings().source.fast) return false;
  return sensor.info().live || sensor.traits().piped ||
         (sensor.traits().form == SourceForm::given && !sensor.info().duration_s);
}

AvailabilityPolicy policy_of(const Sensor& sensor, double listen_s, double guard_hz) {
  const SensorSettings& settings = sensor.settings();
  AvailabilityPolicy policy{listen_s, settings.stay_off_s.value_or(0), guard_hz};
  if (sensor.traits().form != SourceForm::log)
    policy.stale_after_s += frames_between_looks * double(settings.plan.bins) / sensor.info().rate_hz;
  policy.paced = sensor.traits().piped;
  if (settings.rule.empty()) return policy;
  const Rule& rule = policy.rule.emplace(rule_of(settings));
  if (policy.stay_off_s < rule.stay_off_s && settings.stay_off_s)
    log_warning("--stay-off is shorter than the {} of {}, which holds", format_seconds(rule.stay_off_s),
                rule.name);
  policy.listen_s = std::max(policy.listen_s, rule.listen_s);
  policy.stay_off_s = std::max(policy.stay_off_s, rule.stay_off_s);
  policy.obstacle = obstacles_to(rule, sensor);
  return policy;
}

}  // namespace

AvailabilityWatch::AvailabilityWatch(Sensor& sensor, double listen_s, double guard_hz,
                                     std::function<double()> clock)
    : availability_(std::make_shared<Availability>(policy_of(sensor, listen_s, guard_hz), std::move(clock))),
      stream_(is_stream(sensor)) {
  if (sensor.source() && !stream_) recorded_utc_ = sensor.source()->utc_at(0);
  const AvailabilityPolicy& policy = availability_->policy();
  if (!policy.rule) return;
  if (policy.obstacle.empty()) {
    sensor.vet_holes(
        [rule = *policy.rule, levels = sensor.presentation()](const Hole& hole, const Survey& survey) {
          return vet_by_rule(rule, levels, hole, survey);
        });
    return;
  }
  log_warning("nothing will be offered, since {}", policy.obstacle);
  warned_ = true;
  sensor.vet_holes([](const Hole& hole, const Survey&) { return rule_out_of_reach(hole.band); });
}

void AvailabilityWatch::warn_of_shortfall(const Report& report) {
  if (warned_ || !report.holes.empty()) return;
  const Finding* widest = nullptr;
  for (const Finding& finding : report.findings) {
    if (finding.says.check == rule_check &&
        (widest == nullptr || finding.band.width_hz() > widest->band.width_hz()))
      widest = &finding;
  }
  if (widest == nullptr) return;
  warned_ = true;
  log_warning("no band meets {} so far. In {}, {}", availability_->policy().rule->name,
              format_band(widest->band), shortfall_text(*widest));
}

ScanObserver AvailabilityWatch::observing(ScanObserver observer) {
  observer.report = [this, next = std::move(observer.report)](Report& report) {
    availability_->add(report);
    warn_of_shortfall(report);
    next(report);
  };
  if (!stream_) {
    observer.sighting = {};
    return observer;
  }
  observer.sighting = [this, next = std::move(observer.sighting)](const Sighting& sighting) {
    availability_->sight(sighting);
    if (next) next(sighting);
  };
  observer.looked = [this](Band band, double offset_s) { availability_->looked(band, offset_s); };
  return observer;
}

}  // namespace mpsense
