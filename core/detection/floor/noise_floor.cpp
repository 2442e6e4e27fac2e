#include "core/detection/floor/noise_floor.h"

#include <numeric>

#include "core/base/vectors.h"
#include "core/detection/floor/envelope.h"
#include "core/detection/floor/level_tracker.h"

namespace mpsense {
namespace {

/// The most by which a receiver's passband ripples about its smooth shape.
constexpr double ripple_db = 1.2;

/// Works on a coarse grid of rows by cells, where the noise is steady enough to compare.
class Estimator {
 public:
  Estimator(const std::vector<Row>& rows, const FloorContext& context)
      : rows_(rows),
        context_(context),
        bins_(rows[0].sum.size()),
        cells_(std::min<size_t>(64, bins_ / 4)),
        power_(cells_) {
    for (size_t j = 0; j < cells_; ++j) {
      for (const Row& row : rows) {
        const auto bins = cell(row.sum, j);
        power_[j].push_back(1e-30 + std::reduce(bins.begin(), bins.end()) / (row.frames * double(bins.size())));
      }
    }
    for (const Row& row : rows) row_frames_ += row.frames / double(rows.size());
    cell_looks_ = context.looks.of(std::round(row_frames_), double(bins_) / double(cells_));
  }

  NoiseFloor estimate() {
    follow_level();
    measure_quiet_cells();
    const auto [first, end] = passband();
    std::vector<double> curve = quiet_db_;
    std::vector<State> sight(cells_, context_.passband ? State::edge : State::stopband);
    const bool rolls_off = !context_.looks.shape.real;
    std::ranges::copy(fit_envelope(std::span(quiet_db_).subspan(first, end - first), sigma_db_, rolls_off),
                      curve.begin() + long(first));
    std::fill(curve.begin(), curve.begin() + long(first), curve[first]);
    std::fill(curve.begin() + long(end), curve.end(), curve[end - 1]);
    for (size_t j = first; j < end; ++j) {
      sight[j] = quiet_db_[j] < curve[j] - 3 - 3 * sigma_db_ ? State::edge : State::hole;
    }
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

  /// A row's level is what its quietest cells have gained over their own quiet times.
  void follow_level() {
    floor_.level.assign(rows_.size(), 1);
    std::vector<double> usual(cells_);
    for (size_t j = 0; j < cells_; ++j) usual[j] = low_power(j, 0.1);
    const double unit = quantile(usual, 0.15);
    std::vector<double> measured(rows_.size());
    for (size_t r = 0; r < rows_.size(); ++r) {
      std::vector<double> gains(cells_);
      for (size_t j = 0; j < cells_; ++j) gains[j] = power_[j][r] / usual[j];
      // The level has fallen only if all cells have: a wide signal's rare pause lowers many of them.
      measured[r] = unit * std::max(quantile(gains, 0.08), std::min(1.0, quantile(gains, 0.9)));
    }
    const double tolerance = from_db(1.5 + 4.34 / std::sqrt(cell_looks_));
    floor_.level = track_level(measured, row_frames_ * context_.frame_s, tolerance, context_.level_before);
    floor_.lowest_level = std::ranges::min(floor_.level);
  }

  /// Averages each cell over the rows in which it was quiet, and takes its lower bins, past any narrow lines.
  void measure_quiet_cells() {
    const double spread = noise_exceeds(cell_looks_, 0.002) / noise_exceeds(cell_looks_, 0.95);
    std::vector<double> sigmas;
    for (size_t j = 0; j < cells_; ++j) {
      const double limit = low_power(j, 0.05) * spread * from_db(0.5);
      std::vector<float> sum(cell(rows_[0].sum, j).size());
      double frames = 0;
      for (size_t r = 0; r < rows_.size(); ++r) {
        if (power_[j][r] > limit * floor_.level[r]) continue;
        add_scaled(cell(rows_[r].sum, j), float(1 / floor_.level[r]), sum);
        frames += rows_[r].frames;
      }
      const double looks = context_.looks.of(std::round(frames));
      sigmas.push_back(4.34 / std::sqrt(context_.looks.of(frames, double(sum.size()))));
      quiet_db_.push_back(to_db(quantile(std::move(sum), 0.3) / frames / noise_exceeds(looks, 0.68)));
    }
    sigma_db_ = quantile(sigmas, 0.5);
  }

  /// A recording that was filtered digitally is a pedestal at its centre, with nothing beside it but the
  /// filter's sidelobes or the rounding of the samples. Real noise is smooth and lies above the rounding.
  [[nodiscard]] std::pair<size_t, size_t> passband() const {
    const std::pair<size_t, size_t> whole{0, cells_};
    if (const auto known = context_.passband) {
      // The fit lets its outer tenths fall away, so it is given an eighth more on each side.
      const auto cell_at = [&](double share) {
        return size_t(std::lround(std::clamp(share, 0.0, 1.0) * double(cells_)));
      };
      const double more = std::max(known->width_hz() / 8, 2 / double(cells_));
      return {cell_at(known->lo_hz - more), cell_at(known->hi_hz + more)};
    }
    const double top = std::min(quiet_db_[cells_ / 2 - 2], quiet_db_[cells_ / 2 + 1]);
    size_t first = 0;
    size_t end = cells_;
    const double bottom = std::max(quiet_db_[1], quiet_db_[cells_ - 2]);
    if (context_.looks.shape.real || top < bottom + 40) return whole;
    while (quiet_db_[first] < bottom + 35) ++first;
    while (quiet_db_[end - 1] < bottom + 35) --end;
    if (first < 4 || std::abs(long(first) - long(cells_ - end)) > 2) return whole;
    const std::vector<double> outside(quiet_db_.begin(), quiet_db_.begin() + long(first) - 1);
    const bool smooth = quantile(outside, 0.8) - quantile(outside, 0.1) < 2 + 4 * sigma_db_;
    const double level = quantile(outside, 0.5) + to_db(quantile(floor_.level, 0.5));
    return smooth && level > to_db(context_.quantization) + 3 ? whole : std::pair{first, end};
  }

  [[nodiscard]] std::vector<double> with_ripple(const std::vector<double>& curve) const {
    std::vector<double> rippled = curve;
    for (size_t j = 0; j < cells_; ++j) {
      double sum = 0;
      double count = 0.2 + 4 * sigma_db_;  // shrinks the correction when it rests on little
      for (size_t i = std::max<size_t>(j, 2) - 2; i < std::min(cells_, j + 3); ++i) {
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

NoiseFloor estimate_floor(const std::vector<Row>& rows, const FloorContext& context) {
  return Estimator(rows, context).estimate();
}

}  // namespace mpsense
