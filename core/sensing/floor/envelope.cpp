#include "core/sensing/floor/envelope.h"

#include <Eigen/Dense>
#include <numeric>

#include "core/base/numbers.h"
#include "core/dsp/random.h"

namespace mpsense {
namespace {

using Curve = Eigen::Vector4d;

/// How many terms each model has: flat, tilted, domed, and rolling off.
constexpr int max_terms = 4;
/// Random curves that are tried. With a third of the band quiet, over ten of them pass through quiet cells
/// alone.
constexpr int curve_trials = 240;
/// A cell lies on a curve when it is within this, and two sigma.
constexpr double on_curve_db = 0.5;
/// A receiver's floor climbs by less than this, and three sigma, over two cells.
constexpr double steepest_floor_db = 2;
/// What a cell counts for when it seems to belong to a signal.
constexpr double signal_weight = 0.15;
/// A hump is this high at least, and its shelves are level to this share of its height.
constexpr double lowest_hump_db = 1.5;
constexpr double level_shelf_share = 0.07;
/// Each term of a curve must win this share of the cells.
constexpr double term_cost = 0.02;
/// Noise is never far under the floor, so a cell there outweighs this many on it for each tolerance, up to a
/// limit that lets one dead cell pass.
constexpr double under_cost = 3;
constexpr double most_under_cost = 12;

// The shapes that receivers have, in dB from the centre.
constexpr double most_tilt_db = 6;  ///< At either edge.
constexpr double most_sag_half_way_db = 0.8;
constexpr double most_fall_half_way_db = 4.5;
constexpr double most_sag_db = 3;
constexpr double most_fall_db = 16;
constexpr double most_upturn_db = 1.5;  ///< Over the last three tenths.

class Envelope {
 public:
  Envelope(std::span<const double> db, double sigma_db)
      : db_(db), tolerance_(on_curve_db + 2 * sigma_db), last_(db.size() - 1), weight_(db.size(), 1) {
    for (size_t j = 0; j <= last_; ++j) {
      const double u = 2 * (double(j) + 0.5) / double(db.size()) - 1;
      basis_.emplace_back(1, u, u * u, u * u * u * u);
    }
    const size_t tenth = db.size() / 10;
    first_inner_ = is_shelf(db.first(tenth)) ? 0 : tenth;
    outer_above_ = is_shelf(db.last(tenth)) ? 0 : tenth;
    discount_plateaus(steepest_floor_db + 3 * sigma_db);
    discount_hump(sigma_db);
  }

  std::vector<double> fit() {
    for (size_t j = 0; j <= last_; ++j) consider({db_[j], 0, 0, 0}, 1);
    Random random(3);
    for (int trial = 0; trial < curve_trials; ++trial) {
      // One cell from each part of the band, and the lower of two draws, since the floor lies low.
      const int terms = 2 + trial % 3;
      std::vector<size_t> cells;
      for (size_t part = 0; part < size_t(terms); ++part) {
        const auto draw = [&] { return (part * db_.size() + random.below(db_.size())) / terms; };
        const size_t a = draw();
        const size_t b = draw();
        cells.push_back(db_[a] < db_[b] && inner(a) ? a : b);
      }
      consider(through(cells, terms), terms);
    }
    std::vector<size_t> on_curve;
    for (size_t j = 0; j <= last_; ++j) {
      if (std::abs(db_[j] - best_.dot(basis_[j])) < tolerance_) on_curve.push_back(j);
    }
    if (const Curve polished = through(on_curve, best_terms_); plausible(polished)) best_ = polished;
    std::vector<double> curve(db_.size());
    std::ranges::transform(basis_, curve.begin(), [&](const Curve& row) { return best_.dot(row); });
    return curve;
  }

 private:
  [[nodiscard]] bool inner(size_t j) const { return j >= first_inner_ && j + outer_above_ <= last_; }

  /// A filter keeps falling towards the edge. A level stretch there is the floor beside a wide signal.
  [[nodiscard]] bool is_shelf(std::span<const double> outer) const {
    if (outer.size() < 4) return false;
    const auto part = outer.data() == db_.data() ? outer.first(4) : outer.last(4);
    return std::ranges::max(part) - std::ranges::min(part) < tolerance_;
  }

  /// Receivers are smooth. Cells beyond a sharp rise belong to a signal, and hardly count as support.
  void discount_plateaus(double step_db) {
    for (const bool upwards : {true, false}) {
      const auto cell = [&](size_t i) { return upwards ? i : last_ - i; };
      double foot = HUGE_VAL;
      for (size_t i = 2; i <= last_; ++i) {
        const double before = db_[cell(i - 2)];
        if (foot == HUGE_VAL && inner(cell(i - 2)) && db_[cell(i)] > before + step_db) foot = before;
        if (foot == HUGE_VAL) continue;
        const bool falls = db_[cell(i)] < before - step_db && db_[cell(i)] < foot + 4 * step_db;
        if (db_[cell(i)] < foot + step_db / 2 || falls) {
          foot = HUGE_VAL;
        } else {
          weight_[cell(i)] = signal_weight;
        }
      }
    }
  }

  /// A dome keeps falling all the way to the edges. A hump between two level shelves is a signal, however soft
  /// its flanks are.
  void discount_hump(double sigma_db) {
    const size_t part = db_.size() / 12;
    if (part < 2) return;
    const auto mean = [&](size_t first) {
      return std::reduce(db_.begin() + long(first), db_.begin() + long(first + part)) / double(part);
    };
    const auto [lowest, highest] =
        std::minmax({mean(0), mean(part), mean(db_.size() - 2 * part), mean(db_.size() - part)});
    const double rise = mean((db_.size() - part) / 2) - highest;
    if (rise < lowest_hump_db || highest - lowest > level_shelf_share * rise + 2 * sigma_db / std::sqrt(part))
      return;
    for (size_t j = 0; j <= last_; ++j) weight_[j] = db_[j] > highest + rise / 4 ? signal_weight : weight_[j];
  }

  [[nodiscard]] Curve through(const std::vector<size_t>& cells, int terms) const {
    Eigen::Matrix4d normal = Eigen::Matrix4d::Identity() * 1e-9;
    Curve target = Curve::Zero();
    for (const size_t j : cells) {
      Curve row = basis_[j];
      for (int term = terms; term < max_terms; ++term) row[term] = 0;
      normal += row * row.transpose();
      target += row * db_[j];
    }
    return normal.ldlt().solve(target);
  }

  static bool plausible(const Curve& curve) {
    const auto dome = [&](double u) { return -(curve[2] + curve[3] * u * u) * u * u; };
    return std::abs(curve[1]) <= most_tilt_db && dome(0.5) > -most_sag_half_way_db &&
           dome(0.5) < most_fall_half_way_db && dome(1) > std::max(-most_sag_db, dome(0.7) - most_upturn_db) &&
           dome(1) < most_fall_db;
  }

  void consider(const Curve& curve, int terms) {
    if (!plausible(curve)) return;
    double score = -term_cost * double(db_.size()) * terms;
    for (size_t j = 0; j <= last_; ++j) {
      const double above = (db_[j] - curve.dot(basis_[j])) / tolerance_;
      if (std::abs(above) < 1) {
        score += weight_[j] * (1 - above * above / 2);
      } else if (above < 0 && inner(j)) {
        score -= std::min(most_under_cost, under_cost * (-above - 1));
      }
    }
    if (score <= best_score_) return;
    best_score_ = score;
    best_ = curve;
    best_terms_ = terms;
  }

  std::span<const double> db_;
  double tolerance_;
  size_t last_;
  std::vector<double> weight_;
  std::vector<Curve> basis_;
  size_t first_inner_ = 0;
  size_t outer_above_ = 0;
  Curve best_ = Curve::Zero();
  int best_terms_ = 1;
  double best_score_ = -HUGE_VAL;
};

}  // namespace

std::vector<double> fit_envelope(std::span<const double> db, double sigma_db) {
  return Envelope(db, sigma_db).fit();
}

}  // namespace mpsense
