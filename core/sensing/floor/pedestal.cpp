#include "core/sensing/floor/pedestal.h"

#include "core/base/numbers.h"
#include "core/sensing/floor/envelope.h"

namespace mpsense {
namespace {

/// No analogue front end falls this far within its own sample rate, so a deeper fall is a filter's or a
/// signal's.
constexpr double deepest_roll_off_db = 40;
/// Few steady, wide signals reach a receiver this far above its noise, and most digital filters fall further.
constexpr double highest_usual_signal_db = 55;
/// No converter spans more than this at once.
constexpr double widest_range_db = 85;
/// Rounding and dither lie within this of the format's own noise. An 8-bit receiver at low gain does too.
constexpr double near_rounding_db = 7;
/// A pedestal is measured this far above its foot, clear of a filter's sidelobes, or this far below its top.
constexpr double above_sidelobes_db = 35;
constexpr double below_top_db = 10;
/// A filter's skirt climbs by more than this from one cell to the next, and a passband by less.
constexpr double skirt_slope_db = 8;
/// A passband this wide is the usual one of a receiver, and is no more in doubt than any other floor.
constexpr double usual_passband_share = 0.7;
/// A shoulder is this high at least, and takes this share of the whole fall within two cells.
constexpr double lowest_shoulder_db = 4;
constexpr double cliff_share = 0.75;

/// The highest level that three cells in a row reach. A narrow signal does not count.
double sustained_top(std::span<const double> db) {
  double top = -HUGE_VAL;
  for (size_t j = 0; j + 3 <= db.size(); ++j) top = std::max(top, std::ranges::min(db.subspan(j, 3)));
  return top;
}

/// Whether most of the cells outside a pedestal lie on one smooth curve, as a receiver's noise does.
bool smooth_outside(const QuietCells& cells, size_t first, size_t end) {
  const std::vector<double> curve = fit_envelope(cells.db, cells.sigma_db);
  size_t on_curve = 0;
  for (size_t j = 0; j < curve.size(); ++j)
    on_curve += size_t((j < first || j >= end) && std::abs(cells.db[j] - curve[j]) < 0.5 + 2 * cells.sigma_db);
  return 2 * on_curve > curve.size() - (end - first);
}

}  // namespace

Pedestal find_pedestal(const QuietCells& cells, bool real) {
  const auto db = cells.db;
  const Pedestal whole{0, db.size()};
  const double top = sustained_top(db);
  const double foot = quantile(std::vector(db.begin(), db.end()), 0.08);
  const double depth = top - foot;
  if (depth < deepest_roll_off_db) return whole;

  const double level = std::min(top - below_top_db,
                                std::max({foot + above_sidelobes_db, top - widest_range_db, cells.leakage_db}));
  const auto above = [&](double cell) { return cell > level; };
  Pedestal found{size_t(std::ranges::find_if(db, above) - db.begin()),
                 size_t(db.rend() - std::find_if(db.rbegin(), db.rend(), above))};
  const size_t width = found.end - found.first;
  const bool one_piece = std::ranges::all_of(db.subspan(found.first, width),
                                             [&](double cell) { return cell > level - below_top_db; });
  const bool at_centre =
      (found.first <= db.size() / 2 + 2 && found.end + 2 >= db.size() / 2) || (real && found.first <= 2);
  const bool smooth = smooth_outside(cells, found.first, found.end);
  const bool rounding = foot < cells.rounding_db + near_rounding_db;
  const bool like_a_filter = depth >= highest_usual_signal_db || !smooth || rounding;
  if (depth < widest_range_db && !(one_piece && at_centre && like_a_filter)) return whole;

  while (found.end - found.first > 3 && db[found.first + 2] > db[found.first + 1] + skirt_slope_db)
    ++found.first;
  while (found.end - found.first > 3 && db[found.end - 3] > db[found.end - 2] + skirt_slope_db) --found.end;
  if (double(width) < usual_passband_share * double(db.size())) found.doubt = Doubt::unless_signals;
  if (smooth && !rounding && depth < widest_range_db)
    found = {found.first, found.end, Sight::no_floor, Doubt::strong};
  return found;
}

bool has_shoulder(const QuietCells& cells, std::span<const double> floor_db) {
  const size_t count = cells.db.size();
  const double scatter = 0.5 + 3 * cells.sigma_db;
  for (const bool lower : {true, false}) {
    const auto from_edge = [&](std::span<const double> values, size_t i) {
      return values[lower ? i : count - 1 - i];
    };
    const double shelf = from_edge(cells.db, 0);
    size_t length = 1;
    while (length < count / 4 && std::abs(from_edge(cells.db, length) - shelf) < scatter) ++length;
    const double cliff = from_edge(cells.db, length + 1) - shelf;
    const double fall = from_edge(floor_db, std::min(length + count / 8, count / 2)) - shelf;
    if (length >= 2 && fall > lowest_shoulder_db + scatter && cliff > cliff_share * fall &&
        cliff < fall / cliff_share + scatter)
      return true;
  }
  return false;
}

}  // namespace mpsense
