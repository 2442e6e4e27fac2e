#include "core/capture/power_log/log_scan.h"

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/capture/power_log/power_log.h"
#include "core/detection/energy/detector.h"
#include "core/detection/floor/envelope.h"
#include "core/detection/stitcher.h"

namespace mpsense {
namespace {

/// Hops leave steps and scallops in the floor, which a smooth fit cannot follow.
constexpr double floor_margin_db = 2.5;

/// The sweeps of one report.
struct Gathered {
  struct Row {
    LogRow shape;
    std::vector<double> sum;
    std::vector<double> peak;
    size_t sweeps = 0;
  };
  std::map<double, Row> rows;
  std::vector<float> steps_db;  ///< Between neighbouring bins of single sweeps.
  size_t sweeps = 0;

  void add(const LogSweep& sweep) {
    ++sweeps;
    for (const auto& [lo_hz, row] : sweep.rows) {
      Row& held = rows[lo_hz];
      if (held.sum.size() != row.db.size())
        held = {row, std::vector<double>(row.db.size()), std::vector<double>(row.db.size())};
      ++held.sweeps;
      for (size_t k = 0; k < row.db.size(); ++k) {
        held.sum[k] += from_db(row.db[k]);
        held.peak[k] = std::max(held.peak[k], from_db(row.db[k]));
        // Two bins apart, since a window ties neighbours together.
        if (k >= 2 && steps_db.size() < 50000 && !std::isnan(row.db[k] - row.db[k - 2]))
          steps_db.push_back(std::abs(row.db[k] - row.db[k - 2]));
      }
    }
  }

  /// How many independent powers each of the log's values averages, from their scatter.
  [[nodiscard]] double looks() const {
    if (steps_db.size() < 16) return 100;
    const double variance = squared(std::max(0.02, quantile(steps_db, 0.5) / 0.954 / 4.343));
    return std::max(1.0, 0.85 * (1 / variance + 0.4));
  }
};

/// An unbroken stretch of rows. Each bin's `threshold` holds its peak until the stretch is judged.
struct Stitched {
  Band band;
  Survey survey;
};

std::vector<Stitched> stitch_rows(const Gathered& gathered) {
  std::vector<Stitched> stretches;
  for (const auto& [lo_hz, row] : gathered.rows) {
    const double bin_hz = row.shape.bin_hz();
    if (stretches.empty() || lo_hz > stretches.back().band.hi_hz + bin_hz ||
        std::abs(bin_hz / stretches.back().survey.bin_hz - 1) > 0.01) {
      const double start_hz = stretches.empty() ? lo_hz : std::max(lo_hz, stretches.back().band.hi_hz);
      stretches.push_back({{start_hz, start_hz}, {row.shape.first_hz, bin_hz}});
    }
    auto& [band, survey] = stretches.back();
    band.hi_hz = std::max(band.hi_hz, row.shape.hi_hz);
    const auto first =
        size_t(std::max(0L, std::lround((row.shape.first_hz - survey.first_hz) / survey.bin_hz)));
    const size_t start = std::min(first, survey.bins.size());
    survey.bins.resize(std::max(survey.bins.size(), first + row.sum.size()));
    for (size_t k = start; k < first + row.sum.size(); ++k) {
      const size_t i = k - std::min(k, first);
      Bin& bin = survey.bins[k];
      if (!std::isnan(row.sum[i]))
        bin = {State::hole, std::max(bin.mean, float(row.sum[i] / double(row.sweeps))), 0,
               std::max(bin.threshold, float(row.peak[i]))};
    }
  }
  return stretches;
}

void fit_floor(std::vector<Bin>& bins, double looks) {
  const size_t cells = std::clamp<size_t>(bins.size() / 4, 1, 64);
  std::vector<double> quiet_db;
  std::vector<float> all;
  for (const Bin& bin : bins) {
    if (bin.state == State::hole) all.push_back(bin.mean);
  }
  if (all.empty()) return;
  const double usual = quantile(all, 0.3);
  for (size_t j = 0; j < cells; ++j) {
    std::vector<float> powers;
    for (size_t k = j * bins.size() / cells; k < (j + 1) * bins.size() / cells; ++k) {
      if (bins[k].state == State::hole) powers.push_back(bins[k].mean);
    }
    quiet_db.push_back(to_db((powers.empty() ? usual : quantile(powers, 0.5)) / noise_exceeds(looks, 0.5)));
  }
  const double sigma_db = 0.3 + 6.5 / std::sqrt(looks * double(bins.size()) / double(cells));
  const std::vector<double> curve =
      cells < 8 ? std::vector(cells, std::ranges::min(quiet_db)) : fit_envelope(quiet_db, sigma_db, false);
  for (size_t k = 0; k < bins.size(); ++k) bins[k].floor = float(from_db(curve[k * cells / bins.size()]));
}

void judge(std::vector<Bin>& bins, const Gathered& gathered, const ScanPlan& plan) {
  const auto sweeps = double(gathered.sweeps);
  const double looks = gathered.looks();
  fit_floor(bins, looks * sweeps);
  const double chance = plan.pfa / 3 / double(bins.size());
  const auto limit = [&](double count, double share) {
    return from_db(floor_margin_db) * noise_exceeds(count, chance * share);
  };
  const double mean_limit = limit(looks * sweeps, 1);
  const double peak_limit = limit(looks, 1 / sweeps);
  const double wide_limit = limit(looks * sweeps * wide_bins / 2, 1);
  const std::vector<Bin> seen = bins;
  for (size_t k = 0; k < bins.size(); ++k) {
    if (seen[k].state != State::hole) continue;
    const double level = plan.threshold_dbfs ? from_db(*plan.threshold_dbfs) : mean_limit * seen[k].floor;
    // A wide, weak signal shows in the bins around; no one of them may carry the sum.
    const auto around = std::span(seen)
                            .subspan(k - std::min(k, wide_step))
                            .first(std::min(wide_bins, bins.size() - k + std::min(k, wide_step)));
    double wide = 0;
    for (const Bin& bin : around)
      wide += std::min(bin.mean / seen[k].floor, float(1.7 * wide_limit)) / wide_bins;
    const bool burst = seen[k].threshold > std::max(level, peak_limit * seen[k].floor);
    if (seen[k].mean > level || burst || (!plan.threshold_dbfs && wide > wide_limit))
      bins[k].state = State::occupied;
    bins[k].threshold = float(level);
    bins[k].sensitivity = float(from_db(1) * level);
  }
  close_detections(bins);
}

void fill_report(const Gathered& gathered, const ScanPlan& plan, Report& report) {
  std::vector<Stitched> stretches = stitch_rows(gathered);
  const Band all = stretches.front().band.hull(stretches.back().band);
  const std::vector<Band> bands = plan.bands.empty() ? std::vector{all} : unite(plan.bands);
  report.span = bands.front().hull(bands.back());
  if (report.offset_s == 0 && !report.span.overlaps(all))
    throw UsageError("--band lies outside the log, which covers {}", format_band(all));
  report.bin_hz = stretches[0].survey.bin_hz;
  // The radio heard one row at a time.
  report.coverage = 1 / double(gathered.rows.size());
  for (auto& [band, survey] : stretches) {
    judge(survey.bins, gathered, plan);
    for (const Band wanted : bands) {
      const Band part = wanted.intersect(band);
      if (part.empty()) continue;
      const auto place = [&](double hz) {
        return std::clamp(std::lround((hz - survey.first_hz) / survey.bin_hz), 0L, std::ssize(survey.bins) - 1);
      };
      list_bands({survey.hz(place(part.lo_hz)),
                  survey.bin_hz,
                  1,
                  {survey.bins.begin() + place(part.lo_hz), survey.bins.begin() + place(part.hi_hz) + 1}},
                 part, report);
    }
  }
  finish_lists(report);
}

/// A sweep is stamped at its end, and stands for the time since the one before, unless the logger had paused.
class LogScan {
 public:
  LogScan(const ScanPlan& plan, const ScanObserver& observer) : plan_(plan), observer_(observer) {}

  /// Returns whether to go on.
  bool add(const LogSweep& sweep) {
    const double step_s = gathered_.sweeps > 0 ? sweep.utc - end_utc_ : 0;
    if (!usual_step_s_ && step_s > 0) usual_step_s_ = step_s;
    const bool paused = step_s < 0 || step_s > std::max(2.5 * usual_step_s_.value_or(0), 2.0);
    if (paused || (step_s > 0 && end_utc_ - start() >= 0.999 * plan_.interval_s)) {
      flush();
      start_utc_ = paused ? std::nullopt : std::optional(end_utc_);
      offset_s_ += paused ? std::max(1.0, step_s - usual_step_s_.value_or(1)) : 0;
    }
    if (step_s > 0) usual_step_s_ = paused ? 1.25 * *usual_step_s_ : step_s;
    if (gathered_.sweeps == 0) first_utc_ = sweep.utc;
    end_utc_ = sweep.utc;
    if (offset_s_ >= plan_.duration_s.value_or(HUGE_VAL)) return false;
    gathered_.add(sweep);
    return true;
  }

  void flush() {
    if (gathered_.sweeps == 0) return;
    Report report{.utc = start(), .offset_s = offset_s_, .duration_s = end_utc_ - start()};
    fill_report(std::exchange(gathered_, {}), plan_, report);
    offset_s_ += report.duration_s;
    observer_.report(report);
  }

 private:
  [[nodiscard]] double start() const { return start_utc_.value_or(first_utc_ - usual_step_s_.value_or(1)); }

  const ScanPlan& plan_;
  const ScanObserver& observer_;
  Gathered gathered_;
  std::optional<double> usual_step_s_;
  std::optional<double> start_utc_;
  double first_utc_ = 0;
  double end_utc_ = 0;
  double offset_s_ = 0;
};

}  // namespace

void scan_power_log(const std::filesystem::path& path, const ScanPlan& plan, const ScanObserver& observer,
                    const std::stop_token& stop) {
  LogScan scan(plan, observer);
  read_power_log(path, [&](LogSweep&& sweep) { return scan.add(sweep) && !stop.stop_requested(); });
  scan.flush();
}

}  // namespace mpsense
