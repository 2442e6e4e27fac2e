#include "core/scan/emission_finder.h"

#include "core/base/log.h"

namespace mpsense {
namespace {

/// Enough frames for a good floor, and the most cells that may wait for one in all tunings together.
constexpr size_t floor_frames = 2048;
constexpr size_t most_waiting_cells = 8U << 20U;
/// Few emissions can be this long, so they are never merged into a crowd.
constexpr double lasting_s = 0.1;

/// A radio retunes within this time.
constexpr double longest_retune_s = 0.15;

/// How long after a burst's end a listener may tell of it. Searches work in blocks of samples.
double listeners_lag_s(const ScanPlan& plan, double rate_hz) {
  constexpr double most_lagging_samples = 1U << 20U;
  constexpr double template_lag_s = 0.6;
  constexpr double pulse_lag_s = 0.15;
  constexpr double least_lag_s = 0.05;
  if (plan.templates.files.empty() && !plan.pulses) return 0;
  return std::clamp(most_lagging_samples / rate_hz, least_lag_s,
                    plan.templates.files.empty() ? pulse_lag_s : template_lag_s);
}

/// Whether one was on as the radio left it, and the other as the radio arrived just after.
bool handed_over(const Emission& first, const Emission& second) {
  return first.unseen_end && second.unseen_start && second.offset_s > first.offset_s &&
         second.offset_s < first.end_s() + longest_retune_s;
}

/// Whether two tunings have heard the same signal, or parts of it.
bool heard_twice(const Emission& a, const Emission& b) {
  if (a.tuning_hz == b.tuning_hz || !a.band.overlaps(b.band)) return false;
  const bool at_once = a.offset_s < b.end_s() && b.offset_s < a.end_s();
  if (a.revisited && b.revisited) return at_once;
  // One may be cut short by the edge of its tuning, but its power in each hertz is the other's.
  constexpr double same_density_db = 6;
  return (at_once || handed_over(a, b) || handed_over(b, a)) && std::abs(a.snr_db - b.snr_db) < same_density_db;
}

/// The stronger of the two is the more whole. The other adds only what lies over a cell beyond it.
void take_in(Emission& whole, Emission part) {
  const double end_s = std::max(whole.end_s(), part.end_s());
  if (part.power_dbfs > whole.power_dbfs) std::swap(whole, part);
  whole.id = std::min(whole.id, part.id);
  if (part.offset_s < whole.offset_s) {
    whole.cut_start = part.cut_start;
    whole.unseen_start = part.unseen_start;
  }
  if (part.end_s() > whole.end_s()) whole.unseen_end = part.unseen_end;
  whole.uncertainty_s = std::max(whole.uncertainty_s, part.uncertainty_s);
  whole.offset_s = std::min(whole.offset_s, part.offset_s);
  whole.duration_s = end_s - whole.offset_s;
  const Band reach{whole.band.lo_hz - 1.01 * whole.resolution_hz,
                   whole.band.hi_hz + 1.01 * whole.resolution_hz};
  if (reach.covers(part.band)) return;
  const Band band = whole.band.hull(part.band);
  const double own = from_db(whole.power_dbfs);
  const double added = from_db(part.power_dbfs) * (1 - part.band.shared_hz(whole.band) / part.band.width_hz());
  whole.center_hz += band.center_hz() - whole.band.center_hz();
  whole.bandwidth_hz += band.width_hz() - whole.band.width_hz();
  whole.latest_dbfs += to_db(1 + added / own);
  whole.power_dbfs = to_db(own + added);
  whole.band = band;
}

void join_tunings(std::vector<Emission>& emissions) {
  std::ranges::stable_sort(emissions, {}, [](const Emission& one) {
    return one.revisited ? std::pair{0.0, one.tuning_hz} : std::pair{one.offset_s, 0.0};
  });
  std::vector<Emission> joined;
  for (const Emission& emission : emissions) {
    const auto same = [&](const Emission& other) { return heard_twice(emission, other); };
    if (const auto whole = std::ranges::find_if(joined, same); whole != joined.end()) {
      take_in(*whole, emission);
    } else {
      joined.push_back(emission);
    }
  }
  emissions = std::move(joined);
}

}  // namespace

EmissionFinder::EmissionFinder(const Source& source, const StreamInfo& info, const ScanPlan& plan,
                               FrameShape shape, std::vector<Band> bands, const ScanObserver& observer)
    : source_(source),
      info_(info),
      plan_(plan),
      observer_(observer),
      looks_{shape, plan.overlap},
      hop_s_(std::max(1.0, std::round(double(shape.samples) * (1 - plan.overlap))) / info.rate_hz),
      bands_(std::move(bands)),
      ignored_(unite(plan.ignored)),
      joiner_(listeners_lag_s(plan, info.rate_hz)) {}

void EmissionFinder::feed(Follower& follower, const CellFrames& cells) const {
  const size_t count = looks_.shape.samples / looks_.lobe_bins();
  for (size_t i = 0; i < cells.frames.size(); ++i) {
    const auto pairs = std::span(cells.pairs).subspan(std::min(i * count, cells.pairs.size()));
    follower.add(std::span(cells.power).subspan(i * count, count), pairs.first(std::min(count, pairs.size())),
                 cells.frames[i].ghosts,
                 (double(cells.frames[i].start) + double(looks_.shape.samples) / 2) / info_.rate_hz);
  }
}

void EmissionFinder::set_floor(Tuning& tuning, double center_hz, const Survey& survey) {
  // Another tuning sees what lies under this one's DC spike.
  Band spike;
  if (const auto offset_hz = info_.receiver.dc_offset_hz; offset_hz && info_.centers_hz.size() > 1) {
    const double reach_hz = double(looks_.lobe_bins()) * survey.bin_hz;
    spike = {center_hz + *offset_hz - reach_hz, center_hz + *offset_hz + reach_hz};
  }
  tuning.follower.set_floor(survey, info_.heard_at(center_hz), spike);
  for (const CellFrames& cells : std::exchange(tuning.waiting, {})) {
    if (tuning.follower.has_floor()) feed(tuning.follower, cells);
  }
  tuning.waiting_frames = 0;
}

void EmissionFinder::add(const Job& job, CellFrames&& cells, Surveyor& surveyor) {
  if (cells.frames.empty()) return;
  const double reached_s = double(cells.frames.back().start) / info_.rate_hz;
  if (!tunings_.contains(job.center_hz))
    tunings_.emplace(job.center_hz, Tuning{{looks_, hop_s_, last_id_, plan_.bearings}});
  Tuning& tuning = tunings_.at(job.center_hz);
  if (tuning.follower.has_floor()) {
    feed(tuning.follower, cells);
  } else {
    const size_t cells_a_frame = (cells.power.size() + cells.pairs.size() * sizeof(PairPower) / sizeof(float)) /
                                 cells.frames.size() * info_.centers_hz.size();
    tuning.waiting_frames += cells.frames.size();
    tuning.waiting.push_back(std::move(cells));
    if (tuning.waiting_frames < floor_frames && tuning.waiting_frames * cells_a_frame < most_waiting_cells)
      return;
    set_floor(tuning, job.center_hz, surveyor.preview(job.center_hz));
  }
  if (job.ends_run) tuning.follower.pause();
  const auto is_followed = [](const auto& each) { return each.second.waiting.empty(); };
  if (std::ranges::all_of(tunings_, is_followed)) followed_s_ = reached_s;
  gather(tuning.follower, job.center_hz);
}

bool EmissionFinder::wanted(const Emission& emission) const {
  const auto ignored = std::ranges::upper_bound(ignored_, emission.center_hz, {}, &Band::hi_hz);
  return std::ranges::any_of(bands_, [&](Band band) { return band.overlaps(emission.band); }) &&
         (ignored == ignored_.end() || !ignored->contains(emission.center_hz));
}

/// An image lies where the tunings together found a hole, across the oscillator from a far stronger signal.
bool EmissionFinder::is_image(const Emission& emission, const Report& report) const {
  constexpr double least_image_rejection_db = 20;
  const double mirror_hz =
      2 * (emission.tuning_hz + info_.receiver.dc_offset_hz.value_or(0)) - emission.center_hz;
  const auto mirrors = [&](const Signal& signal) {
    return signal.band.contains(mirror_hz) &&
           signal.power_dbfs > emission.power_dbfs + least_image_rejection_db;
  };
  return emission.revisited && emission.end_s() > report.offset_s &&
         std::ranges::any_of(report.holes, [&](const Hole& hole) { return hole.band.covers(emission.band); }) &&
         std::ranges::any_of(report.occupied, mirrors);
}

std::vector<Emission> EmissionFinder::open_emissions() const {
  std::vector<Emission> all;
  for (const auto& [center_hz, tuning] : tunings_) {
    for (Emission& emission : tuning.follower.open())
      all.emplace_back(std::move(emission)).tuning_hz = center_hz;
  }
  return all;
}

void EmissionFinder::gather(Follower& follower, double center_hz) {
  std::vector<Emission> list;
  bool any_lasting = false;
  for (Emission& emission : follower.take_ended()) {
    emission.tuning_hz = center_hz;
    if (images_.contains(emission.id)) continue;
    if (tunings_.size() > 1 && (emission.revisited || emission.unseen_start || emission.unseen_end)) {
      any_lasting = true;
      ended_.push_back(std::move(emission));
    } else {
      admit(std::move(emission), list);
    }
  }
  if (any_lasting) {
    const std::vector<Emission> open = open_emissions();
    join_tunings(ended_);
    for (Emission& emission : std::exchange(ended_, {})) {
      const auto same = [&](const Emission& other) {
        return heard_twice(emission, other) && (!other.revisited || 2 * emission.duration_s > other.duration_s);
      };
      if (std::ranges::any_of(open, same)) {
        ended_.push_back(std::move(emission));
      } else {
        admit(std::move(emission), list);
      }
    }
  }
  offer(std::move(list));
}

void EmissionFinder::admit(Emission emission, std::vector<Emission>& list) {
  if (!wanted(emission)) return;
  if (emission.end_s() >= second_s_ + 1) {
    if (crowd_) list.push_back(*std::exchange(crowd_, {}));
    second_s_ = std::floor(emission.end_s());
    in_second_ = 0;
  }
  if (emission.duration_s >= lasting_s || ++in_second_ <= most_a_second) {
    list.push_back(std::move(emission));
    return;
  }
  if (!std::exchange(warned_, true))
    log_warning("there are over {} emissions a second, so the rest of each second's are merged", most_a_second);
  if (!crowd_) crowd_ = emission;
  const double end_s = std::max(crowd_->end_s(), emission.end_s());
  crowd_->offset_s = std::min(crowd_->offset_s, emission.offset_s);
  crowd_->duration_s = end_s - crowd_->offset_s;
  crowd_->band = crowd_->band.hull(emission.band);
  crowd_->center_hz = crowd_->band.center_hz();
  crowd_->bandwidth_hz = crowd_->band.width_hz();
  crowd_->power_dbfs = std::max(crowd_->power_dbfs, emission.power_dbfs);
  crowd_->snr_db = std::max(crowd_->snr_db, emission.snr_db);
  ++crowd_->merged;
}

void EmissionFinder::close_interval(const Hops& hops, const Report& report) {
  for (size_t i = 0; i < hops.views.size(); ++i) {
    const auto found = tunings_.find(hops.centers_hz[i]);
    if (found == tunings_.end()) continue;
    const Survey& survey = hops.views[i].evidence.survey();
    set_floor(found->second, found->first, survey);
    found->second.follower.adopt_steady(survey, report.offset_s, hops.observed_s[i]);
    gather(found->second.follower, found->first);
  }
  steady_signals_.clear();
  std::ranges::copy_if(report.occupied, std::back_inserter(steady_signals_),
                       [](const Signal& signal) { return signal.bearing && signal.duty > 0.5; });
  std::vector<Emission> open = open_emissions();
  images_.clear();
  for (const Emission& emission : open) {
    if (tunings_.size() > 1 && is_image(emission, report)) images_.insert(emission.id);
  }
  std::erase_if(open, [&](const Emission& emission) { return images_.contains(emission.id); });
  if (tunings_.size() > 1) join_tunings(open);
  std::erase_if(open, [&](const Emission& emission) { return !wanted(emission); });
  if (crowd_ && report.offset_s >= second_s_ + 1) open.push_back(*std::exchange(crowd_, {}));
  followed_s_ = report.offset_s + report.duration_s;
  offer(std::move(open));
}

void EmissionFinder::adopt(std::vector<Emission> heard) {
  for (Emission& emission : heard) {
    if (!wanted(emission)) continue;
    emission.id = ++last_id_;
    joiner_.add_heard(std::move(emission));
  }
}

void EmissionFinder::finish() {
  for (auto& [center_hz, tuning] : tunings_) {
    tuning.follower.finish();
    gather(tuning.follower, center_hz);
  }
  std::vector<Emission> list;
  for (Emission& emission : std::exchange(ended_, {})) admit(std::move(emission), list);
  if (crowd_) list.push_back(*std::exchange(crowd_, {}));
  followed_s_ = HUGE_VAL;
  offer(std::move(list));
}

void EmissionFinder::offer(std::vector<Emission> emissions) {
  std::vector<Emission> ready = joiner_.add_found(std::move(emissions));
  tell(joiner_.take_due(followed_s_, [this] { return open_emissions(); }));
  tell(std::move(ready));
}

void EmissionFinder::tell(std::vector<Emission> emissions) {
  for (Emission& emission : emissions) {
    emission.utc = source_.utc_at(std::llround(emission.offset_s * info_.rate_hz));
    // One that was taken from a report has no frames of its own yet.
    for (const Signal& signal : steady_signals_) {
      if (!emission.bearing && emission.duration_s >= lasting_s && signal.band.contains(emission.center_hz))
        emission.bearing = signal.bearing;
    }
    observer_.emission(emission);
  }
}

}  // namespace mpsense
