#include "core/history/history_reader.h"

#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/history/ages.h"
#include "core/history/emitter_names.h"
#include "core/history/sqlite_store.h"

namespace mpsense {

HistoryReader::HistoryReader(const std::filesystem::path& path, double now_utc)
    : HistoryReader(path.string(), open_sqlite_store(path), now_utc) {}

HistoryReader::HistoryReader(std::string name, std::unique_ptr<ReportStore> store, double now_utc)
    : name_(std::move(name)),
      store_(std::move(store)),
      now_utc_(now_utc),
      against_dates_utc_(store_->latest_against_dates()) {}

bool HistoryReader::leapt_ahead() const {
  return latest_utc() > now_utc_ + clock_tolerance_s &&
         !store_->hull({now_utc_ - clock_tolerance_s, now_utc_ + clock_tolerance_s});
}

Selection HistoryReader::last(double seconds, Selection selection) const {
  if (selection.to_utc != Selection().to_utc) {
    selection.from_utc = std::min(selection.to_utc, end_utc()) - seconds;
    return selection;
  }
  selection.from_utc = latest_utc() - seconds;
  selection.to_utc = std::min(selection.to_utc, misdated_from_utc());
  if (!leapt_ahead()) return selection;
  // A leap into the future is no time, so the stretch goes on before it.
  const std::optional<Selection> future = store_->hull({now_utc_, latest_utc()});
  if (!future || future->from_utc <= selection.from_utc) return selection;
  if (const std::optional<Selection> past = store_->hull({0, now_utc_}))
    selection.from_utc -= future->from_utc - past->to_utc;
  return selection;
}

Selection HistoryReader::fresh_part(const Selection& selection, double max_age_s) const {
  const std::string limit = format_seconds(max_age_s);
  if (latest_utc() > now_utc_ + std::max(max_age_s, clock_tolerance_s)) {
    throw Error("{}: its newest report is dated {}, so --max-age cannot tell its age; check the clocks", name_,
                age_text(latest_utc(), now_utc_));
  }
  double from_utc = now_utc_ - max_age_s;
  for (const SensorHealth& sensor : store_->sensors({0, 0})) {
    // A clock that is ahead makes its reports look younger.
    const double lead_s = std::max(0.0, sensor.clock_offset_s);
    from_utc = std::max(from_utc, now_utc_ - max_age_s + lead_s);
    if (sensor.last_report_utc.value_or(0) - lead_s > now_utc_ - max_age_s) continue;
    throw Error("{}: sensor {} {}, and --max-age is {}", name_, sensor.name,
                sensor.last_report_utc ? "last reported " + age_text(*sensor.last_report_utc - lead_s, now_utc_)
                                       : "has no report",
                limit);
  }
  const Selection fresh{std::max(selection.from_utc, from_utc), std::min(selection.to_utc, misdated_from_utc()),
                        selection.band};
  if (fresh.from_utc < fresh.to_utc && observed(fresh)) return fresh;
  const std::optional<Selection> held = find_extent({selection.from_utc, fresh.to_utc, selection.band});
  if (!held) throw Error("{}", not_observed());
  if (held->to_utc > fresh.from_utc)
    throw Error("{}: its reports of the last {} could see nothing of that band, and that is --max-age", name_,
                limit);
  throw Error("{}: that band was last observed at {}, {}, and --max-age is {}", name_, format_utc(held->to_utc),
              age_text(held->to_utc, now_utc_), limit);
}

std::vector<std::string> HistoryReader::cautions(const Selection& selection) const {
  std::vector<std::string> sentences = silences(selection);
  if (selection.to_utc >= misdated_from_utc()) {
    sentences.push_back(fmt::format(
        "a clock was wrong: the newest report ends at {}, but older ones are dated up to {}; {}",
        format_utc(latest_utc()), format_utc(end_utc()),
        selection.to_utc == misdated_from_utc() ? "those are left out" : "those count here by their dates"));
  }
  if (selection.to_utc > now_utc_ && leapt_ahead()) {
    sentences.push_back(fmt::format("the newest report is dated {}, so its clock or this machine's is wrong",
                                    age_text(latest_utc(), now_utc_)));
  }
  for (const SensorHealth& sensor : store_->sensors({0, 0})) {
    if (sensor.clock_offset_s == 0) continue;
    sentences.push_back(fmt::format("the clock of sensor {} is {} the hub's, so its reports are misdated",
                                    sensor.name, offset_text(sensor.clock_offset_s)));
  }
  return sentences;
}

std::vector<Emission> HistoryReader::emissions(const EmissionQuery& query) const {
  std::vector<KnownEmitter> only;
  if (!query.emitter.empty()) only = emitters_called(query.emitter, store_->emitters({}), name_);
  std::vector<Emission> emissions = store_->emissions(query.selection, only, query.limit);
  const auto key = [](const Emission& one) { return std::tuple{one.utc, one.center_hz, one.emitter}; };
  std::ranges::stable_sort(emissions, {}, key);
  // A recording may have been scanned twice.
  emissions.erase(std::ranges::unique(emissions, {}, key).begin(), emissions.end());
  return emissions;
}

std::vector<SensorHealth> HistoryReader::sensors(const Selection& selection) const {
  return store_->sensors(find_extent(selection).value_or(Selection{0, 0, selection.band}));
}

std::vector<std::string> HistoryReader::silences(const Selection& selection) const {
  std::vector<std::string> sentences;
  if (store_->sensor_count() < 2) return sentences;
  for (const SensorHealth& sensor : sensors(selection)) {
    if (sensor.silent_s == 0) continue;
    const std::string last = sensor.last_report_utc
                                 ? "its last report ended at " + format_utc(*sensor.last_report_utc)
                                 : "it has no report";
    sentences.push_back(
        sensor.reported_s == 0
            ? fmt::format("sensor {} was silent in that time and band, so all of it is unknown; {}",
                          sensor.name, last)
            : fmt::format("sensor {} was silent for {}, and that time is unknown; {}", sensor.name,
                          format_seconds(sensor.silent_s), last));
  }
  return sentences;
}

std::optional<Selection> HistoryReader::find_extent(const Selection& selection) const {
  const std::optional<Selection> hull = store_->hull(selection);
  if (!hull) return {};
  return Selection{std::max(selection.from_utc, hull->from_utc), std::min(selection.to_utc, hull->to_utc),
                   selection.band.intersect(hull->band)};
}

Selection HistoryReader::extent(const Selection& selection) const {
  if (const auto found = find_extent(selection)) return *found;
  throw Error("{}", not_observed());
}

std::string HistoryReader::not_observed() const {
  const auto all = find_extent({});
  if (!all) return fmt::format("{}: that time and band were not observed; it holds no report yet", name_);
  return fmt::format("{}: that time and band were not observed; its reports lie within {}, from {} to {}",
                     name_, format_band(all->band), format_utc(all->from_utc), format_utc(all->to_utc));
}

void HistoryReader::each_moment(const Selection& selection, Detail detail, const MomentMaker::Visit& visit,
                                LevelSieve* sieve) const {
  MomentMaker moments(*store_, detail, visit, sieve);
  Timeline timeline(selection.from_utc, selection.to_utc,
                    [&](const Timeline::Step& step) { moments.add(step); });
  store_->each_report(selection, [&](StoredReport&& report) { timeline.add(std::move(report)); });
  timeline.finish();
}

void HistoryReader::each_record(const Selection& selection, const std::function<bool(const Report&)>& wanted,
                                const std::function<void(const ReportRecord&)>& visit) const {
  store_->each_report(selection, [&](const StoredReport& report) {
    if (wanted(report.heading)) visit(store_->read_record(report));
  });
}

}  // namespace mpsense
