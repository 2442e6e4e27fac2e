#include "core/sensing/energy/detector.h"

#include "core/sensing/energy/duty.h"
#include "core/sensing/energy/floor_tests.h"
#include "core/sensing/energy/scale_tests.h"

namespace mpsense {
namespace {

/// A DC spike is on all the time, though a strong signal beside it may lower the estimate.
constexpr float least_dc_duty = 0.5F;
/// Its skirts hold less than this share of its power, and its centre lies within this many bins of DC.
constexpr double most_dc_skirt = 1e-3;
constexpr double most_dc_shift_bins = 0.75;
constexpr double most_real_dc_shift_bins = 2;
/// A radio's DC correction takes out this many bins on each side.
constexpr long dc_notch_bins = 2;
/// When this share of the frames clipped badly, their splatter may hide a signal anywhere.
constexpr double most_ruined_frames = 0.1;
/// For the receiver's drift since a reference was made, or from one tuning to the next.
constexpr double reference_drift_db = 0.5;
/// The receiver's own lines may grow by 3 dB after a reference was made.
constexpr float spur_growth = 2;

bool has_thin_rows(const Exposure& exposure) {
  return std::ranges::any_of(exposure.rows, [](const Row& row) { return row.frames < 2; });
}

/// The rows, with those of under two frames merged into a neighbour.
std::vector<Row> merge_thin_rows(const Exposure& exposure) {
  std::vector<Row> rows;
  for (Row row : exposure.rows) {
    if (row.frames == 0) continue;
    if (rows.empty() || (row.frames >= 2 && rows.back().frames >= 2)) rows.emplace_back();
    rows.back().merge(std::move(row));
  }
  return rows;
}

/// The receiver's passband, from 0 at the lowest bin to 1 past the highest.
std::optional<Band> passband_shares(const DetectorSettings& settings) {
  const std::optional<Band> passband = settings.receiver.passband;
  if (!passband) return {};
  if (settings.looks.shape.real)
    return Band{2 * passband->lo_hz / settings.rate_hz, 2 * passband->hi_hz / settings.rate_hz};
  return Band{0.5 + passband->lo_hz / settings.rate_hz, 0.5 + passband->hi_hz / settings.rate_hz};
}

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

/// Runs the tests against the floor that `floor_of` gives for the rows. An `own_floor` must pass as noise too.
template <class FloorOf>
Survey survey_with(const DetectorSettings& settings, const Exposure& exposure, double center_hz, bool own_floor,
                   const FloorOf& floor_of) {
  Survey survey = blank_survey(settings, center_hz);
  const auto merged = has_thin_rows(exposure) ? merge_thin_rows(exposure) : std::vector<Row>();
  const std::vector<Row>& rows = has_thin_rows(exposure) ? merged : exposure.rows;
  if (rows.empty()) return survey;
  const NoiseFloor floor = floor_of(rows);
  TestSettings tests{settings.looks, settings.pfa};
  if (settings.threshold_dbfs) tests.fixed_level = float(from_db(*settings.threshold_dbfs));
  if (settings.free_below_dbfs) tests.free_below = from_db(*settings.free_below_dbfs);
  auto& bins = survey.bins = test_scales(rows, floor, tests);
  close_detections(bins);
  each_signal(bins, [&](size_t begin, size_t end) {
    const auto [skip_begin, skip_end] = set_dc_aside(settings, long(begin), long(end), bins);
    const float duty =
        estimate_duty(rows, exposure.snapshots, floor, settings.looks, begin, end, skip_begin, skip_end);
    for (size_t k = begin; k < end; ++k) bins[k].duty = duty;
  });
  for (size_t k = 0; k < bins.size(); ++k) {
    // What a filter lets through of a signal says nothing of its stopband.
    if (bins[k].state == State::hole || floor.sight[k] == State::stopband) bins[k].state = floor.sight[k];
  }
  blank_dc(settings, bins);
  blank_outside_passband(settings, bins);
  blank_if_clipped(exposure, bins);
  if (!own_floor || settings.threshold_dbfs) return survey;
  doubt_shape(floor.doubt, bins);
  doubt_notches(bins);
  doubt_pauses(rows, floor, settings.looks, bins);
  return survey;
}

}  // namespace

Survey blank_survey(const DetectorSettings& settings, double center_hz) {
  const FrameShape shape = settings.looks.shape;
  const double bin_hz = settings.rate_hz / double(shape.period());
  const size_t below = shape.real ? 0 : shape.samples / 2;
  return {center_hz - double(below) * bin_hz, bin_hz, settings.looks.noise_bins(),
          std::vector<Bin>(shape.samples)};
}

void close_detections(std::vector<Bin>& bins) {
  constexpr size_t narrowest_hole = 3;
  std::vector<std::pair<size_t, size_t>> runs;
  each_signal(bins, [&](size_t begin, size_t end) {
    begin -= std::min<size_t>(begin, 1);
    if (!runs.empty() && begin < runs.back().second + narrowest_hole) begin = runs.back().second;
    runs.emplace_back(begin, std::min(end + 1, bins.size()));
  });
  for (const auto& [begin, end] : runs) {
    for (size_t k = begin; k < end; ++k) bins[k].state = State::occupied;
  }
}

long dc_bin(const DetectorSettings& settings) {
  const FrameShape shape = settings.looks.shape;
  return (shape.real ? 0 : long(shape.samples / 2)) +
         std::lround(settings.receiver.dc_offset_hz.value_or(0) / settings.rate_hz * double(shape.period()));
}

void blank_if_dc_spike(const DetectorSettings& settings, long begin, long end, std::vector<Bin>& bins) {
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
  for (long k = begin; k < end; ++k) bins[k].state = State::dc;
}

void blank_dc(const DetectorSettings& settings, std::vector<Bin>& bins) {
  const long dc = dc_bin(settings);
  each_signal(bins, [&](long begin, long end) { blank_if_dc_spike(settings, begin, end, bins); });
  // A radio removes its own DC offset, and with it any signal there.
  if (!settings.receiver.dc_offset_hz) return;
  for (long k = std::max(0L, dc - dc_notch_bins); k <= std::min(std::ssize(bins) - 1, dc + dc_notch_bins);
       ++k) {
    if (bins[k].state == State::hole) bins[k].state = State::dc;
  }
}

void blank_outside_passband(const DetectorSettings& settings, std::vector<Bin>& bins) {
  const Band seen = passband_shares(settings).value_or(Band{0, 1});
  const double step = 1 / double(bins.size());
  for (size_t k = 0; k < bins.size(); ++k) {
    if (bins[k].state == State::hole && !seen.overlaps({(double(k) - 0.5) * step, (double(k) + 0.5) * step}))
      bins[k].state = State::edge;
  }
}

void blank_if_clipped(const Exposure& exposure, std::vector<Bin>& bins) {
  if (double(exposure.ruined_frames) < most_ruined_frames * double(exposure.frames)) return;
  for (Bin& bin : bins) {
    if (bin.state == State::hole || bin.state == State::masked) bin.state = State::clipped;
  }
}

void Detector::choose_witness(const Survey& survey) {
  constexpr float least_snr = 30;
  constexpr float least_duty = 0.9F;
  const auto& bins = survey.bins;
  witness_ = {};
  each_signal(bins, [&](size_t begin, size_t end) {
    Witness one{begin, end};
    double floor = 0;
    for (size_t k = begin; k < end; ++k) {
      one.power += bins[k].mean;
      floor += bins[k].floor;
    }
    if (bins[(begin + end) / 2].duty >= least_duty && one.power > least_snr * floor &&
        one.power > witness_.power)
      witness_ = one;
  });
}

bool Detector::witness_is_unmoved(const Row& row) const {
  // The steps in question are of 6 dB or more.
  constexpr double slack = 2;
  double power = 0;
  for (size_t k = witness_.begin; k < witness_.end; ++k) power += row.sum[k] / row.frames;
  return power < slack * witness_.power && slack * power > witness_.power;
}

Survey Detector::detect(const Exposure& exposure, double center_hz) {
  const Looks& looks = settings_.looks;
  const FloorContext context{
      .looks = looks,
      .frame_s = double(looks.shape.samples) * (1 - looks.overlap) / settings_.rate_hz,
      .quantization = squared(settings_.sample_step) / 6 * looks.noise_bins() / double(looks.shape.samples),
      .level_before = level_before_,
      .passband = passband_shares(settings_),
      .radio = settings_.receiver.dc_offset_hz.has_value()};
  bool doubt = false;
  Survey survey = survey_with(settings_, exposure, center_hz, true, [&](const std::vector<Row>& rows) {
    NoiseFloor floor = estimate_floor(rows, context);
    level_before_ = floor.lowest_level;
    doubt = levels_.doubts(floor.level, double(exposure.frames) * context.frame_s / double(rows.size()),
                           context.radio || witness_is_unmoved(rows[rows.size() - 1 - rows.size() / 16]));
    if (doubt) floor.doubt = Doubt::strong;
    return floor;
  });
  if (!doubt) choose_witness(survey);
  return survey;
}

Survey Detector::detect_against(const Exposure& exposure, double center_hz, const Survey& reference,
                                bool terminated) const {
  return survey_with(settings_, exposure, center_hz, false, [&](const std::vector<Row>& rows) {
    NoiseFloor floor{.level = std::vector<double>(rows.size(), 1), .error_db = reference_drift_db};
    for (const Bin& bin : reference.bins) {
      const bool own_line = terminated && (bin.state == State::occupied || bin.state == State::dc);
      const bool filtered = bin.state == State::edge || bin.state == State::stopband;
      floor.shape.push_back(own_line ? std::max(bin.floor, spur_growth * bin.mean) : bin.floor);
      floor.sight.push_back(filtered ? bin.state : State::hole);
      if (own_line) floor.sight.back() = bin.state == State::dc ? State::dc : State::spur;
    }
    return floor;
  });
}

}  // namespace mpsense
