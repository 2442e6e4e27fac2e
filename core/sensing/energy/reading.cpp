#include "core/sensing/energy/reading.h"

#include "core/sensing/energy/duty.h"
#include "core/sensing/energy/parting.h"
#include "core/sensing/energy/scale_tests.h"

namespace mpsense {
namespace {

/// A DC spike is on all the time, though a strong signal beside it may lower the estimate.
constexpr float least_dc_duty = 0.5F;
/// Its skirts hold less than this share of its power, and its centre lies within this many bins of DC.
constexpr double most_dc_skirt = 1e-3;
constexpr double most_dc_shift_bins = 0.75;
constexpr double most_real_dc_shift_bins = 2;
/// For the receiver's drift since a reference was made, or from one tuning to the next.
constexpr double reference_drift_db = 0.5;
/// The receiver's own lines may grow by 3 dB after a reference was made.
constexpr float spur_growth = 2;

/// The bins that a DC spike would take inside a wide signal; an empty range for any other signal. A radio's
/// spike is known to be its own, so it is taken out of the signal's power too.
std::pair<size_t, size_t> set_dc_aside(const DetectorSettings& settings, long begin, long end,
                                       std::vector<Bin>& bins) {
  const long dc = dc_bin(settings);
  const auto lobe = long(settings.looks.lobe_bins());
  if (dc - 4 * lobe < begin || dc + 4 * lobe >= end) return {end, end};
  const float beside = (bins[dc - lobe - 1].mean + bins[dc + lobe + 1].mean) / 2;
  for (long k = dc - lobe; settings.receiver.dc_offset_hz && k <= dc + lobe; ++k)
    bins[k].mean = std::min(bins[k].mean, beside);
  return {dc - lobe, dc + lobe + 1};
}

/// Finds what stands above a reading's floor.
Reading with_signals(Reading reading) {
  const DetectorSettings& settings = *reading.settings;
  const Exposure& exposure = *reading.exposure;
  test_scales({settings.looks, settings.pfa, reading.fixed_levels()}, reading);
  close_detections(reading.above);
  std::vector<Bin>& bins = reading.survey.bins;
  for (const auto [begin, end] : reading.runs_of(Above::signal)) {
    const auto [skip_begin, skip_end] = set_dc_aside(settings, long(begin), long(end), bins);
    const float duty = estimate_duty(exposure.rows, exposure.snapshots, reading.floor, settings.looks, begin,
                                     end, skip_begin, skip_end);
    for (size_t k = begin; k < end; ++k) bins[k].duty = duty;
  }
  // What a filter lets through of a signal says nothing of its stopband.
  for (size_t k = 0; k < bins.size(); ++k) {
    if (reading.floor.sight[k] == Sight::stopband) reading.above[k] = Above::nothing;
  }
  for (const Run signal : reading.runs_of(Above::signal)) mark_if_dc_spike(signal, reading);
  part_signals(reading);
  return reading;
}

}  // namespace

Floats Reading::fixed_levels() const {
  Floats levels;
  for (size_t k = 0; settings->threshold_dbfs && k < survey.bins.size(); ++k) {
    const Band bin{survey.hz(k) - survey.bin_hz / 2, survey.hz(k) + survey.bin_hz / 2};
    levels.push_back(float(from_db(settings->threshold_dbfs->dbfs_in(bin))));
  }
  return levels;
}

std::vector<Run> Reading::runs_of(Above what) const {
  return find_runs({0, above.size()}, [&](size_t k) { return above[k] == what; });
}

Reading blank_reading(const DetectorSettings& settings, const Exposure& exposure, double center_hz) {
  const FrameShape shape = settings.looks.shape;
  const double bin_hz = settings.rate_hz / double(shape.period());
  const size_t below = shape.real ? 0 : shape.samples / 2;
  return {.settings = &settings,
          .exposure = &exposure,
          .survey = {center_hz - double(below) * bin_hz, bin_hz, settings.looks.noise_bins(),
                     std::vector<Bin>(shape.samples)},
          .above = std::vector<Above>(shape.samples),
          .deafened = std::vector<bool>(shape.samples)};
}

Reading read_energy(const DetectorSettings& settings, const Exposure& exposure, double center_hz,
                    double level_before) {
  const Looks& looks = settings.looks;
  Reading reading = blank_reading(settings, exposure, center_hz);
  reading.floor = estimate_floor(
      exposure.rows,
      {.looks = looks,
       .frame_s = double(looks.shape.samples) * (1 - looks.overlap) / settings.rate_hz,
       .quantization = squared(settings.sample_step) / 6 * looks.noise_bins() / double(looks.shape.samples),
       .level_before = level_before,
       .passband = passband_shares(settings),
       .radio = settings.receiver.dc_offset_hz.has_value(),
       .fixed_gain = settings.fixed_gain});
  return with_signals(std::move(reading));
}

Reading read_against(const DetectorSettings& settings, const Exposure& exposure, double center_hz,
                     const Survey& other, std::vector<Sight> sight, FloorOrigin origin) {
  Reading reading = blank_reading(settings, exposure, center_hz);
  reading.origin = origin;
  reading.floor = {.level = std::vector<double>(exposure.rows.size(), 1),
                   .sight = std::move(sight),
                   .loud = std::vector<bool>(exposure.rows.size()),
                   .error_db = reference_drift_db};
  for (const Bin& bin : other.bins) reading.floor.shape.push_back(bin.floor);
  return with_signals(std::move(reading));
}

Reading read_against_reference(const DetectorSettings& settings, const Exposure& exposure, double center_hz,
                               Survey reference) {
  std::vector<Sight> sight;
  for (Bin& bin : reference.bins) {
    const bool own_line = bin.state == State::occupied || bin.state == State::dc;
    if (own_line) bin.floor = std::max(bin.floor, spur_growth * bin.mean);
    sight.push_back(own_line ? (bin.state == State::dc ? Sight::dc : Sight::spur) : Sight::clear);
    if (bin.state == State::edge) sight.back() = Sight::edge;
    if (bin.state == State::stopband) sight.back() = Sight::stopband;
  }
  return read_against(settings, exposure, center_hz, reference, std::move(sight), FloorOrigin::reference);
}

void close_detections(std::vector<Above>& above) {
  // With its guards, a gap this wide leaves under three bins.
  constexpr size_t widest_closed = 4;
  const auto stands_out = [&](size_t k) { return above[k] == Above::signal; };
  for (const Run run : find_runs({0, above.size()}, stands_out, widest_closed)) {
    std::fill(above.begin() + long(std::max<size_t>(run.first, 1) - 1),
              above.begin() + long(std::min(run.end + 1, above.size())), Above::signal);
  }
}

long dc_bin(const DetectorSettings& settings) {
  const FrameShape shape = settings.looks.shape;
  return (shape.real ? 0 : long(shape.samples / 2)) +
         std::lround(settings.receiver.dc_offset_hz.value_or(0) / settings.rate_hz * double(shape.period()));
}

void mark_if_dc_spike(Run signal, Reading& reading) {
  const DetectorSettings& settings = *reading.settings;
  std::vector<Bin>& bins = reading.survey.bins;
  const auto begin = long(signal.first);
  const auto end = long(signal.end);
  const long dc = dc_bin(settings);
  const auto lobe = long(settings.looks.lobe_bins());
  if (dc < begin || dc >= end || bins[dc].duty < least_dc_duty) return;
  double line = 0;
  double beside = 0;
  double moment = 0;
  for (long k = begin; k < end; ++k) {
    const double excess = std::max(0.F, bins[k].mean - bins[k].floor);
    (std::abs(k - dc) <= lobe ? line : beside) += excess;
    moment += excess * double(k - dc);
  }
  const long reach = std::max(dc - begin, end - 1 - dc);
  const bool narrow = reach <= lobe + 2 || (reach <= 4 * lobe && beside < most_dc_skirt * line);
  const double most_shift = settings.looks.shape.real ? most_real_dc_shift_bins : most_dc_shift_bins;
  if (!narrow || !(std::abs(moment) < most_shift * (line + beside))) return;
  for (long k = begin; k < end; ++k) {
    reading.above[k] = Above::dc_spike;
    bins[k].spike = std::max(0.F, bins[k].mean - bins[k].floor);
  }
}

std::optional<Band> passband_shares(const DetectorSettings& settings) {
  const std::optional<Band> passband = settings.receiver.passband;
  if (!passband) return {};
  if (settings.looks.shape.real)
    return Band{2 * passband->lo_hz / settings.rate_hz, 2 * passband->hi_hz / settings.rate_hz};
  return Band{0.5 + passband->lo_hz / settings.rate_hz, 0.5 + passband->hi_hz / settings.rate_hz};
}

}  // namespace mpsense
