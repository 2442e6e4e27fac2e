#include "core/sensing/pulses/pulse_witness.h"

namespace mpsense {
namespace {

constexpr Testimony radar_heard{"pulses", Claim::signal, "the band holds a radar's pulses"};
constexpr Testimony pulses_heard{"pulses", Claim::signal, "the band holds a pulse far shorter than a frame"};

/// Past this many in an interval, a burst joins any of its kind that it overlaps.
constexpr size_t most_distinct_bursts = 64;
constexpr size_t most_trains_a_signal = 8;
/// This many sparks could have been the shortest burst of a radar, so none is ruled out until 6 dB above them.
constexpr size_t sparks_like_a_burst = 5;
constexpr double over_sparks = 4;
constexpr size_t most_sparks_kept = 64;
/// Neighbouring channels whose depths differ by less are stated together.
constexpr double like_depths_db = 1;
/// A signal's mean power is the pulses' when it is within this of theirs, or too far under the noise to show.
constexpr double pulses_explain_db = 6;
constexpr double faint_mean_db = -7;

/// Whether the frames show most of a burst's band, which they then bound more exactly.
bool frames_show(const Reading& reading, Band band) {
  const Run bins = bins_within(reading.survey, band);
  const auto above = std::span(reading.above).subspan(bins.first, bins.size());
  return reading.above[bin_nearest(reading.survey, band.center_hz())] == Above::signal &&
         2 * std::ranges::count(above, Above::signal) >= std::ssize(above);
}

}  // namespace

void PulseWitness::add_search(const PulseCatch& found, double duration_s) {
  if (found.levels.empty()) return;
  level_sums_.resize(found.levels.size());
  for (size_t k = 0; k < level_sums_.size(); ++k) level_sums_[k] += found.levels[k] * duration_s;
  plain_snr_ = found.plain_snr;
  searched_s_ += duration_s;
  std::ranges::copy_if(found.pulses, std::back_inserter(sparks_),
                       [](const Pulse& pulse) { return pulse.sure && (pulse.broad || pulse.overshadowed); });
  std::ranges::sort(sparks_, std::greater(), &Pulse::snr);
  sparks_.resize(std::min(sparks_.size(), most_sparks_kept));
}

double PulseWitness::spark_snr(Band band) const {
  size_t count = 0;
  for (const Pulse& spark : sparks_) {
    if (spark.band.overlaps(band) && ++count == sparks_like_a_burst) return over_sparks * spark.snr;
  }
  return 0;
}

void PulseWitness::add(const PulseBurst& burst) {
  const auto known = std::ranges::find_if(bursts_, [&](const PulseBurst& other) {
    return alike(burst, other) || (bursts_.size() >= most_distinct_bursts && burst.radar == other.radar &&
                                   burst.band.overlaps(other.band));
  });
  if (known == bursts_.end()) {
    bursts_.push_back(burst);
    return;
  }
  const size_t count = known->train.count + burst.train.count;
  if (burst.train.count > known->train.count) known->train = burst.train;
  known->train.count = count;
  known->band = known->band.hull(burst.band);
}

std::vector<Depth> PulseWitness::depths(const Survey& survey) const {
  if (!(searched_s_ > 0)) return {{std::string(radar_standard), heard_}};
  std::vector<Depth> all;
  double first_db = 0;
  for (size_t k = 0; k < level_sums_.size(); ++k) {
    const double hz = center_hz_ - format_.rate_hz / 2 + double(k) * format_.channel_hz();
    const Band band = heard_.intersect({hz - format_.channel_hz() / 2, hz + format_.channel_hz() / 2});
    if (band.empty()) continue;
    double floor = 0;
    for (size_t bin = bin_nearest(survey, band.lo_hz); bin <= bin_nearest(survey, band.hi_hz); ++bin)
      floor = std::max<double>(floor, survey.bins[bin].floor);
    const double noise = floor * pulse_reference_hz / (survey.noise_bins * survey.bin_hz);
    const double snr_db =
        std::ceil(to_db(std::max({plain_snr_, level_sums_[k] / searched_s_ / noise, spark_snr(band)})));
    if (!std::isfinite(snr_db)) {
      all.push_back({std::string(radar_standard), band});
    } else if (!all.empty() && all.back().snr_db && std::abs(snr_db - first_db) < like_depths_db) {
      all.back().channel.hi_hz = band.hi_hz;
      all.back().snr_db = std::max(*all.back().snr_db, snr_db);
    } else {
      all.push_back({std::string(radar_standard), band, 0, first_db = snr_db});
    }
  }
  return all;
}

std::vector<Depth> PulseWitness::testify(const Reading& reading, Findings& findings) {
  std::erase_if(bursts_,
                [&](const PulseBurst& burst) { return !burst.radar && frames_show(reading, burst.band); });
  const Survey& survey = reading.survey;
  for (const PulseBurst& burst : bursts_) {
    const PulseTrain& train = burst.train;
    const Band band = burst.band.intersect(heard_);
    findings.add({burst.radar ? radar_heard : pulses_heard,
                  {survey.hz(bin_nearest(survey, band.lo_hz)) - survey.bin_hz / 2,
                   band.hi_hz < heard_.hi_hz ? survey.hz(bin_nearest(survey, band.hi_hz)) + survey.bin_hz / 2
                                             : band.hi_hz},
                  {{"width_s", train.width_s}, {"peak_dbfs", train.peak_dbfs}, {"snr_db", train.snr_db}},
                  std::string(burst.radar ? radar_standard : ""),
                  center_hz_});
  }
  return depths(survey);
}

void PulseWitness::describe(const PulseBurst& burst, Signal& signal) const {
  const PulseTrain& train = burst.train;
  const double duty = std::min(1.0, double(train.count) * train.width_s / searched_s_);
  const double duty_db = to_db(signal.duty);
  const bool alone = signal.power_dbfs + duty_db < train.peak_dbfs + to_db(duty) + pulses_explain_db ||
                     signal.snr_db + duty_db < faint_mean_db;
  const bool fills = 2 * burst.band.shared_hz(signal.band) >= signal.band.width_hz();
  if (burst.radar ? !fills && !signal.band.contains(train.center_hz)
                  : !fills || !alone || !signal.standard.empty())
    return;
  // The frames' mean says little of pulses that are so seldom on.
  if (alone && signal.pulses.empty()) {
    signal.center_hz = signal.band.contains(train.center_hz) ? train.center_hz : signal.band.center_hz();
    signal.bandwidth_hz = burst.band.shared_hz(signal.band);
    signal.power_dbfs = train.peak_dbfs;
    signal.snr_db = train.snr_db;
    signal.duty = duty;
  }
  if (burst.radar) signal.standard = radar_standard;
  if (signal.pulses.size() < most_trains_a_signal) signal.pulses.push_back(train);
}

void PulseWitness::describe(Report& report) const {
  std::vector<PulseBurst> bursts = bursts_;
  std::ranges::stable_sort(bursts, std::greater(),
                           [](const PulseBurst& burst) { return std::pair(burst.radar, burst.train.count); });
  for (const PulseBurst& burst : bursts) {
    for (Signal& signal : report.occupied) {
      if (signal.band.overlaps(burst.band)) describe(burst, signal);
    }
  }
}

}  // namespace mpsense
