#include "core/sensing/floor/noise_floor.h"

#include <numeric>

#include "core/dsp/runs.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "core/sensing/floor/envelope.h"
#include "core/sensing/floor/level_tracker.h"

namespace mpsense {
namespace {

/// The most by which a receiver's passband ripples about its smooth shape.
constexpr double ripple_db = 1.2;
/// The ripple is averaged over this many cells on each side, and counts for less where it rests on few of them.
constexpr size_t ripple_reach = 2;
constexpr double ripple_prior_cells = 0.2;
/// Enough cells to show a receiver's shape, each wide enough to be steady.
constexpr size_t most_floor_cells = 64;
constexpr size_t least_cells = 2;
/// The scatter in dB of a mean of n looks is this over sqrt(n).
constexpr double one_look_db = 4.34;
/// Few receivers fall further than this, at this share of the span from their centre. Many signals do.
constexpr double usual_dome_db = 5.5;
constexpr double dome_reach = 0.3;
/// A response has at least this share of its fall in its outer tenth. A parabola has a third.
constexpr double least_edge_fall = 0.15;
/// An AGC answers a burst that lifts the power of the whole band by 6 dB, and moves the gain by under 12 dB.
constexpr double loud_ratio = 4;
constexpr double most_agc_rise = 16;
/// A cell this far below the fitted floor is on the filter's edge.
constexpr double edge_db = 3;
/// A receiver's level drifts by less than this between rows.
constexpr double drift_db = 1.5;
/// A signal may be on in this share of the rows, or cover this share of the cells, and the floor is still
/// found.
constexpr double most_busy_rows = 0.9;
constexpr double most_busy_cells = 0.85;
/// A cell's lower bins are its floor, past any narrow lines. Noise exceeds them with a slightly lower chance
/// than their rank says, since a cell has few.
constexpr double low_bins = 0.3;
constexpr double low_bins_exceeded = 0.68;
/// Keeps the logarithm of a silent cell finite.
constexpr double least_power = 1e-30;

/// Works on a coarse grid of rows by cells, where the noise is steady enough to compare.
class Estimator {
 public:
  Estimator(const std::vector<Row>& rows, const FloorContext& context)
      : rows_(rows),
        context_(context),
        bins_(rows[0].sum.size()),
        cells_(std::min(most_floor_cells, bins_ / 4)),
        power_(cells_) {
    for (size_t j = 0; j < cells_; ++j) {
      for (const Row& row : rows) {
        const auto bins = cell(row.sum, j);
        power_[j].push_back(least_power +
                            std::reduce(bins.begin(), bins.end()) / (row.frames * double(bins.size())));
      }
    }
    for (const Row& row : rows) row_frames_ += row.frames / double(rows.size());
    cell_looks_ = context.looks.of(std::round(row_frames_), double(bins_) / double(cells_));
  }

  NoiseFloor estimate() {
    follow_level();
    measure_quiet_cells();
    const QuietCells quiet{quiet_db_, sigma_db_, to_db(context_.quantization / quantile(floor_.level, 0.5)),
                           strongest_bin_db() - window_sidelobe_db};
    const auto [first, end, outside, doubt] = passband(quiet);
    std::vector<double> curve = quiet_db_;
    std::vector<Sight> sight(cells_, outside);
    std::ranges::copy(fit_envelope(std::span(quiet_db_).subspan(first, end - first), sigma_db_),
                      curve.begin() + long(first));
    std::fill(curve.begin(), curve.begin() + long(first), curve[first]);
    std::fill(curve.begin() + long(end), curve.end(), curve[end - 1]);
    for (size_t j = first; j < end; ++j) {
      sight[j] = quiet_db_[j] < curve[j] - edge_db - 3 * sigma_db_ ? Sight::edge : Sight::clear;
    }
    floor_.doubt = doubt;
    if (!context_.passband && end - first == cells_ && is_hump(curve))
      floor_.doubt = std::max(doubt, Doubt::unless_signals);
    if (!context_.passband && has_shoulder(quiet, curve))
      floor_.doubt = std::max(doubt, end - first == cells_ ? Doubt::strong : Doubt::unless_signals);
    floor_.absorbs_db = ripple_db + 2 * sigma_db_;
    curve = with_ripple(curve);
    for (size_t k = 0; k < bins_; ++k) {
      const double at =
          std::clamp((double(k) + 0.5) * double(cells_) / double(bins_) - 0.5, 0.0, double(cells_) - 1.001);
      const auto j = size_t(at);
      floor_.shape.push_back(float(from_db(std::lerp(curve[j], curve[j + 1], at - double(j)))));
      floor_.sight.push_back(sight[std::lround(at)]);
    }
    floor_.error_db = sigma_db_;
    return std::move(floor_);
  }

 private:
  template <class Values>
  [[nodiscard]] auto cell(Values& values, size_t j) const -> decltype(std::span(values)) {
    const size_t begin = j * bins_ / cells_;
    return std::span(values).subspan(begin, (j + 1) * bins_ / cells_ - begin);
  }

  /// The low end of a cell's powers over time, at unit level.
  [[nodiscard]] double low_power(size_t j, double share) const {
    std::vector<double> powers = power_[j];
    for (size_t r = 0; r < powers.size(); ++r) powers[r] /= floor_.level[r];
    return quantile(std::move(powers), share);
  }

  /// A receiver's response falls all the way to its edges. A signal's flanks level out on the noise beside it.
  [[nodiscard]] bool is_hump(const std::vector<double>& curve) const {
    const auto at = [&](const std::vector<double>& db, double share) {
      return db[std::min(cells_ - 1, size_t(share * double(cells_)))];
    };
    const auto levels_out = [&](double edge, double inside) {
      return at(quiet_db_, inside) - at(quiet_db_, edge) <
             least_edge_fall * (at(curve, 0.5) - at(quiet_db_, edge));
    };
    return at(curve, 0.5) - std::max(at(curve, 0.5 - dome_reach), at(curve, 0.5 + dome_reach)) >
               usual_dome_db &&
           (levels_out(0, 0.1) || levels_out(1, 0.9));
  }

  /// An AGC answers a strong burst, so a rise that begins with one and outlasts it is no signal of its own.
  void follow_agc(const std::vector<double>& measured) {
    const size_t rows = measured.size();
    for (const Run run : find_runs({0, rows}, [&](size_t r) { return floor_.level[r] < measured[r]; })) {
      const auto too_high = [&](size_t r) { return measured[r] > most_agc_rise * floor_.level[r]; };
      const bool outlasts = run.size() > 2 && !floor_.follows_burst(run.end - 1);
      if (!floor_.follows_burst(run.first) || !outlasts || !find_runs(run, too_high).empty()) continue;
      std::copy_n(measured.begin() + long(run.first), run.size(), floor_.level.begin() + long(run.first));
    }
    // Nor may the next interval hold such a rise down to the level before it.
    const auto lifted = find_runs(
        {0, rows}, [&](size_t r) { return floor_.level[r] > from_db(drift_db) * floor_.lowest_level; });
    const bool stays_lifted =
        !lifted.empty() && lifted.back().end == rows && floor_.follows_burst(lifted.back().first);
    if (stays_lifted || floor_.loud.back()) floor_.lowest_level = 0;
  }

  /// A row's level is what its quietest cells have gained over their own quiet times.
  void follow_level() {
    floor_.level.assign(rows_.size(), 1);
    std::vector<double> usual(cells_);
    for (size_t j = 0; j < cells_; ++j) usual[j] = low_power(j, 1 - most_busy_rows);
    const double unit = quantile(usual, 1 - most_busy_cells);
    std::vector<double> measured(rows_.size());
    for (size_t r = 0; r < rows_.size(); ++r) {
      std::vector<double> gains(cells_);
      for (size_t j = 0; j < cells_; ++j) gains[j] = power_[j][r] / usual[j];
      // The level has fallen only if all cells have: a wide signal's rare pause lowers many of them.
      measured[r] = unit * std::max(quantile(gains, (1 - most_busy_cells) / 2),
                                    std::min(1.0, quantile(gains, most_busy_rows)));
      double excess = 0;
      for (size_t j = 0; j < cells_; ++j) excess += power_[j][r] - loud_ratio * usual[j] * measured[r] / unit;
      floor_.loud.push_back(excess > 0);
    }
    const double tolerance = from_db(drift_db + one_look_db / std::sqrt(cell_looks_));
    floor_.level = track_level(measured, row_frames_ * context_.frame_s, tolerance, context_.level_before);
    floor_.lowest_level = std::ranges::min(floor_.level);
    if (!context_.fixed_gain) follow_agc(measured);
  }

  /// Averages each cell over the rows in which it was quiet, and takes its lower bins, past any narrow lines.
  void measure_quiet_cells() {
    // From a cell's lowest rows up to the level that noise passes once in 500, with half a decibel for drift.
    constexpr double lowest_rows = (1 - most_busy_rows) / 2;
    const double spread =
        noise_exceeds(cell_looks_, 0.002) / noise_exceeds(cell_looks_, 1 - lowest_rows) * from_db(0.5);
    std::vector<double> sigmas;
    for (size_t j = 0; j < cells_; ++j) {
      const double limit = low_power(j, lowest_rows) * spread;
      std::vector<float> sum(cell(rows_[0].sum, j).size());
      double frames = 0;
      for (size_t r = 0; r < rows_.size(); ++r) {
        if (power_[j][r] > limit * floor_.level[r]) continue;
        add_scaled(cell(rows_[r].sum, j), float(1 / floor_.level[r]), sum);
        frames += rows_[r].frames;
      }
      const double looks = context_.looks.of(std::round(frames));
      sigmas.push_back(one_look_db / std::sqrt(context_.looks.of(frames, double(sum.size()))));
      quiet_db_.push_back(
          to_db(quantile(std::move(sum), low_bins) / frames / noise_exceeds(looks, low_bins_exceeded)));
    }
    sigma_db_ = quantile(sigmas, 0.5);
  }

  /// In the row where it is weakest, since the cells are those of the quiet times.
  [[nodiscard]] double strongest_bin_db() const {
    double least = HUGE_VAL;
    for (size_t r = 0; r < rows_.size(); ++r)
      least = std::min(least, measure(rows_[r].sum).peak / rows_[r].frames / floor_.level[r]);
    return to_db(least);
  }

  /// A radio's passband is known, so its pedestal is never taken for a filter's.
  [[nodiscard]] Pedestal passband(const QuietCells& quiet) const {
    const auto known = context_.passband;
    if (!known) return find_pedestal(quiet, context_.looks.shape.real);
    const auto cell_at = [&](double share) {
      return size_t(std::lround(std::clamp(share, 0.0, 1.0) * double(cells_)));
    };
    if (!context_.radio) {
      const size_t first = std::min(cell_at(known->lo_hz), cells_ - least_cells);
      return {first, std::max(cell_at(known->hi_hz), first + least_cells), Sight::stopband};
    }
    // The fit lets its outer tenths fall away, so it is given an eighth more on each side.
    const double more = std::max(known->width_hz() / 8, 2 / double(cells_));
    return {cell_at(known->lo_hz - more), cell_at(known->hi_hz + more), Sight::edge};
  }

  [[nodiscard]] std::vector<double> with_ripple(const std::vector<double>& curve) const {
    std::vector<double> rippled = curve;
    for (size_t j = 0; j < cells_; ++j) {
      double sum = 0;
      double count = ripple_prior_cells + 4 * sigma_db_;
      for (size_t i = std::max(j, ripple_reach) - ripple_reach; i < std::min(cells_, j + ripple_reach + 1);
           ++i) {
        if (std::abs(quiet_db_[i] - curve[i]) > ripple_db + 2 * sigma_db_) continue;
        sum += quiet_db_[i] - curve[i];
        count += 1;
      }
      rippled[j] += sum / count;
    }
    return rippled;
  }

  const std::vector<Row>& rows_;
  FloorContext context_;
  size_t bins_;
  size_t cells_;
  std::vector<std::vector<double>> power_;  ///< By cell, then by row.
  double row_frames_ = 0;
  double cell_looks_ = 1;
  std::vector<double> quiet_db_;
  double sigma_db_ = 0;
  NoiseFloor floor_;
};

}  // namespace

bool NoiseFloor::follows_burst(size_t row) const {
  return loud[row] || (row > 0 && loud[row - 1]) || (row > 1 && loud[row - 2]);
}

NoiseFloor estimate_floor(const std::vector<Row>& rows, const FloorContext& context) {
  return Estimator(rows, context).estimate();
}

}  // namespace mpsense
