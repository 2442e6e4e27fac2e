#include "core/sensing/logs/log_detector.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/log.h"
#include "core/base/numbers.h"
#include "core/base/units.h"
#include "core/sensing/logs/log_floor.h"
#include "core/sensing/logs/log_tests.h"
#include "core/sensing/witnesses/witnesses.h"

namespace mpsense {
namespace {

constexpr Testimony row_is_dead{"health", Claim::blindness,
                                "the log holds no real values here: they are missing, or all alike",
                                State::no_samples, "Check the program that wrote it, and its radio"};
constexpr Testimony row_is_partial{"losses", Claim::objection,
                                   "the log misses this band for part of the report", State::outage};
constexpr Testimony point_is_missing{"losses", Claim::objection, "the log misses a point in this band",
                                     State::no_samples};
constexpr Testimony row_is_whole{"losses", Claim::note, "every sweep of the report holds this band"};
constexpr Testimony row_rose{"level", Claim::objection,
                             "the log's floor has risen, so a signal may fill the band", State::no_floor,
                             "If that is noise, scan the log from there on, or give --threshold"};
constexpr Testimony row_fell{"level", Claim::objection,
                             "the log's floor has fallen, so the receiver may be deaf", State::no_floor,
                             "If it is sound, scan the log from there on, or give --threshold"};
constexpr Testimony row_held{"level", Claim::note, "the floor is at its usual level"};

/// Rows whose bins differ in width by more than this come from different settings, and are judged apart.
constexpr double like_bins_ratio = 1.25;
/// Cropping rounds each row's edges, which leaves gaps of up to this many bins.
constexpr double widest_seam_bins = 1.5;
/// The steadiest floors have bumps of over half a decibel, where a tuner's gain is uneven.
constexpr double least_margin_db = 1;
/// A floor that seems rougher than this is full of weak signals.
constexpr double most_margin_db = 2.5;
/// Automatic gain moves single sweeps by this much against their mean.
constexpr double gain_wobble_db = 1.5;
/// A tone this far above the threshold is found nine times in ten.
constexpr double sure_above_db = 1;
/// The tests at each width, of the peak and of the steady level share the false alarms.
constexpr double tests_a_bin = 10;

/// A floor this far above its earlier level may be a signal that fills the row.
constexpr double risen_floor_db = 3;
/// A fall by the first figure casts doubt on earlier holes. After one by the second, the receiver may be deaf.
constexpr double fallen_floor_db = 6;
constexpr double deafened_floor_db = 12;
/// The earlier level is forgotten at the pace at which short-wave noise changes at dusk.
constexpr double floor_drift_db_s = 6.0 / 3600;
/// Reports of fewer looks than this are also judged together with earlier ones, up to a dozen.
constexpr double enough_looks = 128;
constexpr double most_reports_averaged = 12;
/// Ratios are capped before they are averaged, so that one burst does not pass for a steady signal.
constexpr float most_steady_ratio = 4;
/// Rows that come and go, such as those of a log that never repeats, are forgotten past this count.
constexpr size_t most_rows_remembered = 1U << 16U;

/// A row may miss this much of a report, as when a sweep is cut short, and still speak for it.
constexpr double unspanned_s = 0.3;

}  // namespace

struct LogDetector::Stretch {
  std::vector<RowLayout> layouts;
  std::vector<const RowSum*> sums;
  LogSpectrum spectrum;
  Scatter scatter;
  double sweeps = 1;
  LogFloor floor;
  std::vector<float> ratios;  ///< Of each bin's mean to its floor.

  [[nodiscard]] bool takes(const RowLayout& row) const {
    const double ratio = row.bin_hz / layouts[0].bin_hz;
    return ratio < like_bins_ratio && 1 / ratio < like_bins_ratio &&
           row.band.lo_hz <= spectrum.band.hi_hz + widest_seam_bins * row.bin_hz;
  }

  [[nodiscard]] RatioNoise noise(double looks, double chance) const {
    const double wide_db = std::max(least_margin_db, std::min(3 * floor.wander_db, most_margin_db));
    const double bin_db = std::min(std::max(4 * floor.roughness_db, 1.5 * scatter.rounding_db), most_margin_db);
    return {looks, scatter.tied_bins, chance, std::max(wide_db, bin_db), wide_db};
  }
};

std::vector<LogDetector::Stretch> LogDetector::split(const LogInterval& interval) {
  constexpr size_t most_radios = 8;
  std::vector<Stretch> stretches;
  for (const auto& [layout, sum] : interval.rows) {
    const auto oldest = stretches.rbegin() + long(std::min(stretches.size(), most_radios));
    const auto found = std::find_if(stretches.rbegin(), oldest,
                                    [&row = layout](const Stretch& stretch) { return stretch.takes(row); });
    Stretch& stretch = found != oldest ? *found : stretches.emplace_back();
    LogSpectrum& spectrum = stretch.spectrum;
    spectrum.band = stretch.sums.empty() ? layout.band : spectrum.band.hull(layout.band);
    spectrum.bin_hz = stretch.sums.empty() ? layout.bin_hz : std::min(spectrum.bin_hz, layout.bin_hz);
    spectrum.rows.push_back({spectrum.db.size(), spectrum.db.size() + layout.bins, layout.kind});
    for (size_t k = 0; k < layout.bins; ++k) {
      spectrum.hz.push_back(layout.first_hz + double(k) * layout.bin_hz);
      // A mean in decibels is moved less by bursts than a mean of powers is.
      spectrum.db.push_back(sum.bins[k].count > 0 ? float(sum.bins[k].db / sum.bins[k].count) : NAN);
    }
    stretch.layouts.push_back(layout);
    stretch.sums.push_back(&sum);
  }
  return stretches;
}

void LogDetector::fit(Stretch& stretch) {
  std::vector<float> changes_db;
  std::vector<size_t> sweeps;
  for (size_t r = 0; r < stretch.sums.size(); ++r) {
    std::ranges::copy(memory_[stretch.layouts[r]].changes.steps_db(), std::back_inserter(changes_db));
    sweeps.push_back(stretch.sums[r]->sweeps);
  }
  stretch.scatter = learn_scatter(stretch.sums, changes_db, stretch.spectrum.band.lo_hz == 0);
  std::optional<double>& own = stretch.scatter.own_noise_bins;
  if (!memory_[stretch.layouts[0]].is_ours.carries(own.has_value())) own.reset();
  stretch.sweeps = double(quantile(std::move(sweeps), 0.25));
  LogSpectrum& spectrum = stretch.spectrum;
  spectrum.scatter_db = stretch.scatter.deviation_db() / std::sqrt(stretch.sweeps);
  spectrum.stitched = stretch.scatter.own_noise_bins.has_value();
  const auto bias_db = float(stretch.scatter.bias_db(stretch.sweeps));
  for (float& db : spectrum.db) db += bias_db;

  stretch.floor = fit_log_floor(spectrum);
  for (const RowSum* row : stretch.sums) {
    for (const RowSum::Sums& bin : row->bins) {
      const size_t k = stretch.ratios.size();
      const bool seen = stretch.floor.sight[k] != Sight::none;
      stretch.ratios.push_back(seen ? float(bin.power / bin.count / from_db(stretch.floor.db[k])) : NAN);
    }
  }
}

void LogDetector::remember(const Stretch& stretch, double utc) {
  const double weight =
      std::clamp(stretch.scatter.looks * stretch.sweeps / enough_looks, 1 / most_reports_averaged, 1.0);
  for (size_t r = 0; r < stretch.sums.size(); ++r) {
    Memory& memory = memory_[stretch.layouts[r]];
    const BinRun row = stretch.spectrum.rows[r];
    const float floor_db = level_of(row.of(stretch.floor.db));
    if (std::isnan(floor_db)) continue;
    // The higher of two in a row, so that one deaf sweep does not set the standard.
    const double held_db = std::fmax(floor_db, std::exchange(memory.last_floor_db, floor_db));
    const double drift_db = floor_drift_db_s * std::abs(utc - std::exchange(memory.utc, utc));
    const double fall_db = memory.reports > 1 ? memory.lowest_floor_db - held_db : 0;
    if (fall_db > fallen_floor_db && !std::exchange(told_of_fall_, true)) {
      log_warning(
          "the log's floor fell by {:.0f} dB in {}; either a signal filled its earlier holes, or the receiver "
          "now hears less",
          fall_db, format_band(stretch.layouts[r].band));
    }
    if (fall_db > deafened_floor_db) {
      memory.lowest_floor_db -= std::min(drift_db, fall_db);
    } else if (memory.reports > 0) {
      memory.lowest_floor_db = std::min(held_db, memory.lowest_floor_db + drift_db);
    }

    const double share = std::max(weight, 1 / double(++memory.reports));
    memory.variance = squared(1 - share) * memory.variance + squared(share);
    memory.steady.resize(row.size(), 1);
    for (size_t k = 0; k < row.size(); ++k) {
      const float ratio = stretch.ratios[row.begin + k];
      if (!std::isnan(ratio))
        memory.steady[k] = std::lerp(memory.steady[k], std::min(ratio, most_steady_ratio), float(share));
    }
  }
}

std::vector<bool> LogDetector::find_signals(const Stretch& stretch, double chance) const {
  const double looks = stretch.scatter.looks * stretch.sweeps;
  std::vector<bool> raised = find_raised(stretch.ratios, stretch.noise(looks, chance));
  if (looks >= enough_looks) return raised;
  std::vector<float> steady(raised.size(), NAN);
  double variance = 0;
  for (size_t r = 0; r < stretch.sums.size(); ++r) {
    const Memory& memory = memory_.at(stretch.layouts[r]);
    if (memory.reports < 2) continue;
    std::ranges::copy(memory.steady, steady.begin() + long(stretch.spectrum.rows[r].begin));
    variance = std::max(variance, memory.variance);
  }
  if (variance == 0) return raised;
  const std::vector<bool> lasting = find_raised(steady, stretch.noise(looks / variance, chance));
  const auto lasts = [&](size_t k) { return lasting[k] && !std::isnan(stretch.ratios[k]); };
  for (const auto [begin, end] : find_runs({0, raised.size()}, lasts)) {
    double usual = 0;
    double now = 0;
    for (size_t k = begin; k < end; ++k) {
      usual += steady[k] - 1;
      now += stretch.ratios[k] - 1;
    }
    // A signal that has gone lingers in the average, so this report must show a part of it too.
    if (now > std::abs(usual) / 4) std::fill(raised.begin() + long(begin), raised.begin() + long(end), true);
  }
  return raised;
}

void LogDetector::testify_to_level(const Stretch& stretch, size_t row, Findings& findings) const {
  const double usual_db = memory_.at(stretch.layouts[row]).lowest_floor_db;
  const double rise_db = level_of(stretch.spectrum.rows[row].of(stretch.floor.db)) - usual_db;
  if (threshold_db_ || !std::isfinite(rise_db)) return;
  const bool rose = rise_db > risen_floor_db + 2 * stretch.floor.wander_db;
  findings.add(rose ? row_rose : (rise_db < -deafened_floor_db ? row_fell : row_held),
               {{"change_db", rise_db}});
}

void LogDetector::testify(const Stretch& stretch, double duration_s, double chance,
                          std::vector<View>& views) const {
  const LogFloor& floor = stretch.floor;
  const std::vector<bool> raised = threshold_db_ ? std::vector<bool>() : find_signals(stretch, chance);
  const double limit = stretch.noise(stretch.scatter.looks * stretch.sweeps, chance).limit();
  const double peak_limit_db =
      to_db(stretch.noise(stretch.scatter.looks, chance / stretch.sweeps).limit()) + gain_wobble_db;
  std::vector<Bin> bins;
  std::vector<Above> above;
  for (size_t r = 0; r < stretch.sums.size(); ++r) {
    const RowLayout& layout = stretch.layouts[r];
    const size_t first = bins.size();
    for (const RowSum::Sums& sums : stretch.sums[r]->bins) {
      const size_t k = bins.size();
      Bin& bin = bins.emplace_back();
      above.emplace_back();
      if (floor.sight[k] == Sight::none) continue;
      const double noise = from_db(floor.db[k]);
      const double lo_hz = layout.first_hz + (double(k - first) - 0.5) * layout.bin_hz;
      const double fixed_db =
          threshold_db_ ? threshold_db_->dbfs_in({lo_hz, lo_hz + layout.bin_hz}) : -HUGE_VAL;
      const double threshold = threshold_db_ ? from_db(fixed_db) : limit * noise;
      bin = {.mean = float(sums.power / sums.count),
             .floor = float(noise),
             .threshold = float(threshold),
             .sensitivity = float(from_db(sure_above_db) * threshold)};
      const bool burst = sums.peak_db > std::max(floor.db[k] + peak_limit_db, fixed_db);
      if (burst || (threshold_db_ ? bin.mean > threshold : raised[k])) above[k] = Above::signal;
    }
  }
  const std::vector<Above> found = above;
  close_detections(above);
  // A guard bin counts only beside its signal, with no dead bin between them.
  std::vector<bool> signal(bins.size());
  const auto guarded = [&](size_t k) { return above[k] == Above::signal && floor.sight[k] != Sight::none; };
  for (const Run run : find_runs({0, bins.size()}, guarded)) {
    const auto own = std::span(found).subspan(run.first, run.size());
    std::fill_n(signal.begin() + long(run.first), run.size(), std::ranges::count(own, Above::signal) > 0);
  }

  double heard_hz = stretch.spectrum.band.lo_hz;
  for (size_t r = 0; r < stretch.sums.size(); ++r) {
    const RowSum& row = *stretch.sums[r];
    const RowLayout& layout = stretch.layouts[r];
    const BinRun run = stretch.spectrum.rows[r];
    const Band heard{std::min(heard_hz, layout.band.lo_hz), layout.band.hi_hz};
    heard_hz = std::max(heard_hz, heard.hi_hz);
    Evidence evidence({layout.first_hz,
                       layout.bin_hz,
                       stretch.scatter.own_noise_bins.value_or(layout.noise_bins),
                       {bins.begin() + long(run.begin), bins.begin() + long(run.end)}},
                      heard);
    std::vector<Sight> sight(floor.sight.begin() + long(run.begin), floor.sight.begin() + long(run.end));
    if (threshold_db_) std::ranges::replace(sight, Sight::no_floor, Sight::clear);
    evidence.add_where(above_threshold, [&](size_t k) { return bool(signal[run.begin + k]); });
    evidence.add_where(would_have_shown, [&](size_t k) { return sight[k] != Sight::none; });
    testify_to_sight(sight, evidence);
    testify_to_level(stretch, r, evidence);
    if (std::ranges::count(row.bins, 0U, &RowSum::Sums::count) == std::ssize(row.bins) && row.bins.size() > 1)
      evidence.add(row_is_dead);
    const auto partial = [&](size_t k) {
      return sight[k] != Sight::none &&
             (row.bins[k].count < row.sweeps || row.spanned_s < duration_s - unspanned_s);
    };
    evidence.add_where(row_is_partial, partial);
    evidence.add_where(point_is_missing, [&](size_t k) {
      return shares_a_missing_bin(stretch.spectrum, stretch.layouts[0].bin_hz, run.begin + k);
    });
    evidence.add_where(row_is_whole, [&](size_t k) { return sight[k] != Sight::none && !partial(k); });
    views.push_back({std::move(evidence), heard, heard});
  }
}

std::vector<std::vector<View>> LogDetector::detect(std::span<const LogInterval> intervals) {
  if (memory_.size() > most_rows_remembered && memory_.size() > 2 * intervals[0].rows.size()) memory_.clear();
  for (const LogInterval& interval : intervals) {
    for (const auto& [layout, sum] : interval.rows) memory_[layout].changes.add(sum);
  }
  std::vector<std::vector<Stretch>> fitted;
  for (const LogInterval& interval : intervals) {
    for (Stretch& stretch : fitted.emplace_back(split(interval))) {
      fit(stretch);
      remember(stretch, interval.utc);
    }
  }
  std::vector<std::vector<View>> views(intervals.size());
  for (size_t i = 0; i < intervals.size(); ++i) {
    double bins = 0;
    for (const Stretch& stretch : fitted[i]) bins += double(stretch.ratios.size());
    for (const Stretch& stretch : fitted[i])
      testify(stretch, intervals[i].duration_s, pfa_ / tests_a_bin / bins, views[i]);
  }
  return views;
}

}  // namespace mpsense
