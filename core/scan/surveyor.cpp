#include "core/scan/surveyor.h"

#include <numeric>

#include "core/base/error.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// Receivers are flat to 3 dB, so a floor twice as far above the noise outside a decimated band is a signal
/// that fills the band.
constexpr float flatness = 2;
/// Neighbouring tunings have the same floor to 1.5 dB. One that is higher, over this share of what its
/// neighbour calls a signal, is filled by that signal.
constexpr float floor_mismatch = 1.4F;
/// Under a signal that both see, each floor is only a guess, which may be 4 dB out.
constexpr float crowded_floor_mismatch = 2.5F;
constexpr double least_hidden_share = 1.0 / 3;

constexpr Testimony lent_in_doubt{"floor", Claim::objection,
                                  "the floor was taken from a neighbouring tuning, where it is in doubt",
                                  State::no_floor};

constexpr Testimony seen_between{"device", Claim::objection,
                                 "the computer saw something here in the frames that the chip had no time for",
                                 State::no_samples};

/// Whether `neighbour` sees a signal in the `shared` band that `own`, being filled by it, took for its floor.
bool filled_by_signal(const Reading& own, const Reading& neighbour, Band shared) {
  const Run bins = bins_within(own.survey, shared);
  size_t hidden = 0;
  for (size_t k = bins.first; k < bins.end; ++k) {
    const size_t theirs = bin_nearest(neighbour.survey, own.survey.hz(k));
    const float mismatch = own.above[k] == Above::signal ? crowded_floor_mismatch : floor_mismatch;
    hidden += size_t(neighbour.above[theirs] == Above::signal &&
                     own.survey.bins[k].floor > mismatch * neighbour.survey.bins[theirs].floor);
  }
  return double(hidden) > least_hidden_share * double(bins.size()) &&
         own.survey.noise() > floor_mismatch * neighbour.survey.noise();
}

}  // namespace

Surveyor::Surveyor(const Source& source, const StreamInfo& info, const ScanPlan& plan,
                   const SignaturePlans& signatures, const Listeners& listeners, FrameShape shape)
    : source_(source),
      info_(info),
      plan_(plan),
      signatures_(signatures),
      listeners_(listeners),
      revisits_(info),
      detection_{
          .looks = {shape, plan.overlap},
          .rate_hz = info.rate_hz,
          .pfa = plan.pfa * (1 - standards_pfa_share - blind_pfa_share) / double(info.centers_hz.size()),
          .threshold_dbfs = plan.threshold_dbfs,
          .sample_step = info.format.step(),
          .receiver = info.receiver,
          // A rule's levels in dBm rest on a gain that does not change.
          .fixed_gain = info.gain ? !info.gain->automatic : info.receiver.dc_offset_hz || plan.vet_hole} {
  const Survey grid = blank_reading(detection_, {}, 0).survey;
  const auto& reference = plan.noise_reference;
  if (reference &&
      (reference->bins.size() != grid.bins.size() || std::abs(reference->bin_hz / grid.bin_hz - 1) > 1e-3)) {
    throw UsageError(
        "the noise reference has bins of {}, and the source of {}; record it at the same sample rate",
        format_hz(reference->bin_hz, 6), format_hz(grid.bin_hz, 6));
  }
}

Surveyor::Tuning& Surveyor::tuning_at(double center_hz) {
  if (const auto known = tunings_.find(center_hz); known != tunings_.end()) return known->second;
  Tuning tuning{usual_witnesses()};
  tuning.witnesses.emplace_back(LevelWitness(usual_levels_));
  if (const SearchPlan* search = signatures_.of(center_hz)) {
    tuning.ledger = std::make_unique<SignatureLedger>(*search, signatures_.standards_pfa(),
                                                      center_hz + info_.receiver.dc_offset_hz.value_or(0));
  }
  return tunings_.emplace(center_hz, std::move(tuning)).first->second;
}

void Surveyor::add(const Job& job, Analysis&& analysis) {
  if (job.starts.empty() && analysis.glimpses.empty()) return;
  Tuning& tuning = tuning_at(job.center_hz);
  for (Glimpse& glimpse : analysis.glimpses) tuning.ledger->add(std::move(glimpse));
  if (job.starts.empty()) return;
  tuning.exposure.merge(std::move(analysis.exposure));
  tuning.between.merge(std::move(analysis.between));
  tuning.sparse.merge(std::move(analysis.sparse));
  correlations_ += analysis.correlations;
  tuning.observed_s += analysis.observed_share * double(job.time.end - job.time.begin) / info_.rate_hz;
  revisits_.note(job.center_hz, job.time.begin);
}

bool Surveyor::empty() const {
  return std::ranges::all_of(tunings_, [](const auto& entry) { return entry.second.exposure.frames == 0; });
}

Reading Surveyor::read(Tuning& tuning, double center_hz) const {
  Exposure& exposure = tuning.exposure;
  if (tuning.sparse.frames > 0) return read_sparse(tuning.sparse, detection_, exposure, center_hz);
  exposure.merge_thin_rows();
  if (plan_.noise_reference)
    return read_against_reference(detection_, exposure, center_hz, *plan_.noise_reference);
  Reading own = read_energy(detection_, exposure, center_hz, tuning.lowest_level);
  tuning.lowest_level = own.floor.lowest_level;
  const auto outer = float(source_.outer_noise().value_or(0) * own.survey.noise_bins * own.survey.bin_hz);
  if (outer == 0 || own.survey.noise() < flatness * flatness * outer) return own;
  std::ranges::fill(own.survey.bins, Bin{.floor = flatness * outer});
  return read_against(detection_, exposure, center_hz, own.survey, std::vector<Sight>(own.above.size()),
                      FloorOrigin::neighbour);
}

Survey Surveyor::preview(double center_hz) {
  Tuning copy{.exposure = tuning_at(center_hz).exposure};
  if (copy.exposure.frames == 0) return blank_reading(detection_, copy.exposure, center_hz).survey;
  const Reading reading = read(copy, center_hz);
  Evidence so_far(reading.survey, info_.band_at(center_hz));
  testify_to_energy(reading, so_far);
  testify_to_receiver(reading, so_far);
  return so_far.survey();
}

/// A signal that fills a hop looks like its floor, so the true floor is handed on from hop to hop, both ways.
std::vector<size_t> Surveyor::lend_floors(std::span<const double> centers_hz,
                                          std::vector<Reading>& readings) const {
  std::vector<size_t> owners(readings.size());
  std::iota(owners.begin(), owners.end(), 0);
  const auto lend = [&](size_t from, size_t to) {
    const Band shared = info_.usable_at(centers_hz[from]).intersect(info_.usable_at(centers_hz[to]));
    const Reading& lender = readings[from];
    if (lender.origin == FloorOrigin::residual || !filled_by_signal(readings[to], lender, shared)) return;
    readings[to] = read_against(detection_, *readings[to].exposure, centers_hz[to], lender.survey,
                                lender.floor.sight, FloorOrigin::neighbour);
    owners[to] = owners[from];
  };
  for (size_t i = 1; i < readings.size(); ++i) lend(i - 1, i);
  for (size_t i = readings.size(); i > 1; --i) lend(i - 1, i - 2);
  return owners;
}

void Surveyor::testify_between(Tuning& tuning, double center_hz, Findings& findings) const {
  Tuning skipped{.exposure = std::move(tuning.between)};
  const Reading reading = read(skipped, center_hz);
  Evidence seen(reading.survey, info_.band_at(center_hz));
  for (const Witness& witness : usual_witnesses()) witness(reading, seen);
  const auto standings = seen.standings();
  findings.add_where(seen_between, [&](size_t k) {
    return standings[k].signal || standings[k].objection || standings[k].blindness == State::clipped;
  });
}

View Surveyor::view_of(const Reading& reading, double center_hz) {
  Tuning& tuning = tunings_.at(center_hz);
  View view{Evidence(reading.survey, info_.band_at(center_hz), center_hz), info_.heard_at(center_hz),
            info_.usable_at(center_hz), center_hz + info_.receiver.dc_offset_hz.value_or(0)};
  for (const Witness& witness : tuning.witnesses) witness(reading, view.evidence);
  for (const auto& listener : listeners_.all()) listener->testify(center_hz, reading, view.evidence);
  if (tuning.between.frames > 0) testify_between(tuning, center_hz, view.evidence);
  if (tuning.sparse.frames > 0)
    testify_to_residual(tuning.sparse, plan_.noise_reference, reading, view.evidence);
  return view;
}

Signatures Surveyor::conclude_searches(std::span<const Reading> readings, double now_s) {
  Signatures all;
  const Survey unseen;
  auto reading = readings.begin();
  for (auto& [center_hz, tuning] : tunings_) {
    const bool visited = tuning.exposure.frames > 0;
    const Survey& seen = visited ? (reading++)->survey : unseen;
    if (!tuning.ledger) continue;
    // What a tuning has recognised stands while the radio is elsewhere.
    const Signatures& own = tuning.ledger->conclude(now_s, seen);
    std::ranges::copy(own.found, std::back_inserter(visited ? all.found : all.remembered));
    std::ranges::copy(own.remembered, std::back_inserter(all.remembered));
    if (visited) std::ranges::copy(own.depths, std::back_inserter(all.depths));
  }
  return all;
}

Hops Surveyor::survey_hops(Report& report) {
  double energy = 0;
  double unexplained = 0;
  double frames = 0;
  Hops hops;
  std::vector<Reading> readings;
  for (auto& [center_hz, tuning] : tunings_) {
    if (tuning.exposure.frames == 0) continue;
    energy += tuning.sparse.energy;
    unexplained += tuning.sparse.unexplained;
    frames += double(tuning.exposure.frames);
    report.clipped += double(tuning.exposure.clipped_frames);
    readings.push_back(read(tuning, center_hz));
    hops.centers_hz.push_back(center_hz);
    hops.observed_s.push_back(tuning.observed_s);
  }
  report.clipped /= std::max(frames, 1.0);
  revisits_.settle(report);
  report.effort = {energy > 0, energy > 0 ? unexplained / energy : 0, std::exchange(correlations_, 0),
                   uint64_t(frames) * 2 * detection_.looks.shape.samples};

  const std::vector<size_t> owners = lend_floors(hops.centers_hz, readings);
  hops.signatures = conclude_searches(readings, report.offset_s + report.duration_s);
  for (size_t i = 0; i < readings.size(); ++i) {
    readings[i].duration_s = report.duration_s;
    hops.views.push_back(view_of(readings[i], hops.centers_hz[i]));
    // A wide sweep has hundreds of tunings, so each view takes the place of what it was made from.
    readings[i] = {};
    tunings_.at(hops.centers_hz[i]).exposure = {};
  }
  for (size_t i = 0; i < readings.size(); ++i) {
    if (owners[i] == i) continue;
    const auto owner = hops.views[owners[i]].evidence.standings();
    hops.views[i].evidence.add_where(lent_in_doubt,
                                     [&](size_t k) { return owner[k].objection == State::no_floor; });
  }
  for (const auto& listener : listeners_.all())
    listener->recognise(report.offset_s + report.duration_s, hops.signatures);
  for (auto& [center_hz, tuning] : tunings_) {
    tuning.exposure = {};
    tuning.between = {};
    tuning.sparse = {};
    tuning.observed_s = 0;
  }
  return hops;
}

SearchNeeds::OfTunings Surveyor::attend(const Report& report) {
  SearchNeeds::OfTunings changed;
  for (auto& [center_hz, tuning] : tunings_) {
    if (!tuning.ledger || !signatures_.budget().rests()) continue;
    if (auto needs = tuning.ledger->attend(report, signatures_.budget().round))
      changed[center_hz] = std::move(*needs);
  }
  return changed;
}

}  // namespace mpsense
