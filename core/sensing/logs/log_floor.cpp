#include "core/sensing/logs/log_floor.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/numbers.h"
#include "core/dsp/runs.h"
#include "core/sensing/logs/log_envelope.h"
#include "core/sensing/logs/log_gaps.h"
#include "core/sensing/logs/scatter.h"

namespace mpsense {
namespace {

/// A cell has enough bins to scatter by the first figure. It is narrower where that would hide the gaps between
/// signals, but does not then scatter by more than the second.
constexpr double wanted_cell_scatter_db = 0.15;
constexpr double worst_cell_scatter_db = 1;
constexpr double widest_cell_hz = 1e6;
/// Narrower cells than this show nothing more of a wide log's floor.
constexpr double finest_cell_hz = 100e3;
constexpr size_t most_cells = 4096;
/// In a crowded band cells differ by their signals. No more than this is put down to an uneven floor.
constexpr double most_uneven_db = 0.35;
/// A peak that stands this high, between dips that are at most this many bins away, is no part of the floor.
constexpr double least_station_db = 1.5;
constexpr size_t station_reach = 6;
/// Receivers cut notches this wide and deep into their own noise, at DC and where tunings join.
constexpr double widest_notch_hz = 400e3;
constexpr float deepest_notch_db = 4.5F;
/// A floor that is in view rises by at most the first figure, by the second across a whole log, or by the third
/// across one of its hops. In cells noisier than the fourth, a signal's edge would pass for such a rise.
constexpr double ripple_db_hz = 0.25e-6;
constexpr double ripple_across_log_db = 4;
constexpr double ripple_across_hop_db = 3;
constexpr double most_scatter_for_ripple_db = 0.5;
/// The floor at a cell is the median of the quiet cells up to this many away.
constexpr size_t smoothing_reach = 4;
/// A floor is believed when a tenth of the log lies on it, or this much. Less may be the foot of a skirt.
constexpr double enough_quiet_hz = 500e3;
/// Parts that lie further down the passband than this do not count, since a skirt falls there just the same.
constexpr float flat_passband_db = 2;
constexpr size_t fewest_bins_for_floor = 6;
/// A receiver that is this far down its filter, or under its own floor, misses what the rest of the log shows.
constexpr float blind_db = 12;
/// Blocks of bins that scatter by the first figure show stations that are too weak for one bin to show. They
/// are judged in groups of at least the second, which hold stations if they spread by the third more than noise
/// does.
constexpr double block_scatter_db = 0.45;
constexpr size_t blocks_in_a_group = 40;
constexpr double crowded_spread_db = 0.8;

struct Service {
  Band band;
  double station_hz;  ///< With its skirts.
};

/// The widest steady station that any of the three ITU regions puts in a band. The first row that holds a log's
/// centre applies. Elsewhere, a station is as wide as a GSM carrier.
constexpr std::array<Service, 12> services{{{{-30e6, 30e6}, 20e3},     // AM
                                            {{87.5e6, 108e6}, 300e3},  // FM
                                            {{54e6, 87.5e6}, 5.4e6},   // TV
                                            {{174e6, 240e6}, 6.7e6},   // TV, or DAB
                                            {{470e6, 614e6}, 7.7e6},   // TV
                                            {{614e6, 862e6}, 9e6},     // TV, or cellular, as are the rest
                                            {{871e6, 894e6}, 9e6},
                                            {{930e6, 960e6}, 4.5e6},
                                            {{1427e6, 1518e6}, 9e6},
                                            {{1805e6, 2400e6}, 9e6},
                                            {{2496e6, 2690e6}, 9e6},
                                            {{3300e6, 4200e6}, 9e6}}};
constexpr double other_station_hz = 200e3;

bool narrower_than_a_station(Band band) {
  const auto* const service =
      std::ranges::find_if(services, [&](const Service& row) { return row.band.contains(band.center_hz()); });
  return band.width_hz() < (service == services.end() ? other_station_hz : service->station_hz);
}

/// Cuts narrow peaks down to the dips on either side. In a coarse log of a crowded band, only single bins show
/// the floor, and the median of a cell would miss them.
std::vector<float> without_stations(const LogSpectrum& spectrum, std::span<const float> db) {
  const size_t reach =
      std::min(station_reach, spectrum.has_hops() ? spectrum.rows[0].size() / 3 : db.size() / 3);
  std::vector<float> cut(db.begin(), db.end());
  for (size_t k = 0; k < db.size(); ++k) {
    float below = db[k];
    float above = db[k];
    for (size_t i = 1; i <= reach; ++i) {
      if (i <= k) below = std::fmin(below, db[k - i]);
      if (k + i < db.size()) above = std::fmin(above, db[k + i]);
    }
    // The lowest of a few values of noise lies about a deviation under their middle.
    const double base_db = std::max(below, above) + spectrum.scatter_db;
    if (db[k] > base_db + least_station_db + 3 * spectrum.scatter_db) cut[k] = float(base_db);
  }
  return cut;
}

/// The spectrum in cells, hop by hop. Cells in which nothing was seen are left out.
struct FloorCells {
  std::vector<FloorCell> cells;
  std::vector<BinRun> runs;
  double scatter_db = 0;
};

size_t bins_in_a_cell(const LogSpectrum& spectrum, BinRun piece, bool several) {
  const auto bins_for = [&](double scatter_db) {
    return squared(median_scatter * spectrum.scatter_db / scatter_db);
  };
  const double for_noise =
      std::max(bins_for(worst_cell_scatter_db),
               std::min(bins_for(wanted_cell_scatter_db), widest_cell_hz / spectrum.bin_hz));
  const double for_detail =
      std::min(double(piece.size()) / (several ? 32 : 256), finest_cell_hz / spectrum.bin_hz);
  const double for_speed = double(spectrum.db.size()) / most_cells;
  const double most = double(piece.size()) / (several ? 6 : 12);
  // The median of three ignores one carrier, or one dead bin.
  return size_t(std::max(3.0, std::min(std::max({for_noise, for_detail, for_speed}), most)));
}

FloorCells cut_into_cells(const LogSpectrum& spectrum, std::span<const float> db) {
  const std::vector<BinRun> pieces = spectrum.has_hops() ? spectrum.rows : std::vector{spectrum.all()};
  FloorCells cut;
  for (size_t hop = 0; hop < pieces.size(); ++hop) {
    const size_t count =
        std::max<size_t>(1, pieces[hop].size() / bins_in_a_cell(spectrum, pieces[hop], pieces.size() > 1));
    for (size_t i = 0; i < count; ++i) {
      const BinRun run = pieces[hop].part(i, count);
      const float level = level_of(run.of(db));
      if (std::isnan(level)) continue;
      cut.cells.push_back({spectrum.hz[run.begin + run.size() / 2], level, hop});
      cut.runs.push_back(run);
    }
  }
  if (cut.cells.empty()) return cut;
  std::vector<float> steps;
  for (size_t j = 2; j < cut.cells.size(); ++j)
    steps.push_back(std::abs(cut.cells[j].db - cut.cells[j - 2].db));
  const double expected = median_scatter * spectrum.scatter_db / std::sqrt(double(cut.runs[0].size()));
  // Bins that a window ties together scatter more than `expected`, by about half as much again.
  cut.scatter_db =
      std::clamp(deviation_from_steps(std::move(steps)), expected, std::max(most_uneven_db, 1.5 * expected));
  return cut;
}

std::vector<FloorCell> without_notches(const FloorCells& cut, const LogSpectrum& spectrum) {
  const double reach_hz = std::min(widest_notch_hz, spectrum.band.width_hz() / 100);
  const auto reach = size_t(reach_hz / (spectrum.bin_hz * double(cut.runs[0].size())));
  const std::span<const FloorCell> cells = cut.cells;
  std::vector<FloorCell> filled = cut.cells;
  for (size_t j = reach; j + reach < cells.size(); ++j) {
    const auto top = [&](size_t from) {
      return std::ranges::max(cells.subspan(from, reach + 1), {}, &FloorCell::db).db;
    };
    // Between two signals lies a gap, not a notch.
    const float rim = std::min(top(j - reach), top(j));
    if (rim > cells[j].db + deepest_notch_db) continue;
    // The highest of several cells lies about two deviations above their middle.
    filled[j].db = std::max(cells[j].db, rim - float(2 * cut.scatter_db));
  }
  return filled;
}

EnvelopeRules rules_for(const LogSpectrum& spectrum, double scatter_db) {
  const double hop_hz = spectrum.has_hops() ? double(spectrum.rows[0].size()) * spectrum.bin_hz : HUGE_VAL;
  const double ripple =
      std::max({ripple_db_hz, ripple_across_log_db / spectrum.band.width_hz(), ripple_across_hop_db / hop_hz});
  // The lowest of many cells lies about three deviations under their middle.
  return {float(0.5 + 3.5 * scatter_db), scatter_db < most_scatter_for_ripple_db ? ripple : 0};
}

/// The floor of each cell: the median of the quiet cells near it, or under a signal a line between those.
std::vector<float> cell_floors(std::span<const FloorCell> cells, const std::vector<bool>& quiet,
                               std::span<const float> envelope, float tolerance_db) {
  std::vector<float> floors(cells.size());
  std::vector<float> lifts;
  for (size_t j = 0; j < cells.size(); ++j) {
    if (!quiet[j]) continue;
    std::vector<float> near;
    for (size_t i = j - std::min(j, smoothing_reach); i < std::min(cells.size(), j + smoothing_reach + 1);
         ++i) {
      const bool across_a_step = std::abs(envelope[i] - envelope[j]) > tolerance_db;
      if (quiet[i] && !across_a_step) near.push_back(cells[i].db);
    }
    floors[j] = level_of(near);
    lifts.push_back(floors[j] - envelope[j]);
  }
  // Where the noise is large, parts of a weak signal pass for quiet cells. They may not lift the floor far.
  const float lift = level_of(lifts, 0.4);
  for (size_t j = 0; j < cells.size(); ++j)
    floors[j] = std::min(floors[j], envelope[j] + lift + tolerance_db / 5);
  for (const auto [begin, end] : find_runs({0, cells.size()}, [&](size_t j) { return !quiet[j]; })) {
    for (size_t j = begin; j < end; ++j) {
      floors[j] = envelope[j] + lift;
      if (begin == 0 || end == cells.size()) continue;
      const float line =
          std::lerp(floors[begin - 1], floors[end], float(j + 1 - begin) / float(end + 1 - begin));
      floors[j] = std::min(floors[j], std::max(line, floors[j] - tolerance_db));
    }
  }
  return floors;
}

/// Draws the cells' floors over their bins, in lines that break at each seam and wherever nothing was seen.
void draw_floor(const FloorCells& cut, std::span<const float> floors, std::span<float> db) {
  const auto joins = [&](size_t j) {
    return cut.cells[j].hop == cut.cells[j - 1].hop && cut.runs[j].begin == cut.runs[j - 1].end;
  };
  for (const auto [begin, end] : split_runs({0, floors.size()}, joins)) {
    spread_levels(floors.subspan(begin, end - begin), {cut.runs[begin].begin, cut.runs[end - 1].end}, db);
  }
}

/// The cells of a noisy log are wide, so each may hold weak stations as well as the gaps between them, and lie
/// above the floor. Where narrower blocks show that, this lowers `floor_db` to the gaps.
void sink_between_stations(std::span<const float> db, const LogSpectrum& spectrum, std::span<float> floor_db) {
  constexpr double tied_bins = 2;
  constexpr double low_share = 0.2;
  constexpr double noise_spread = 1.7;  // In deviations, between the lowest fifth and the highest.
  const auto width = size_t(std::ceil(tied_bins * squared(spectrum.scatter_db / block_scatter_db)));
  if (width < 2) return;
  const size_t groups = db.size() / width / blocks_in_a_group;
  for (size_t g = 0; g < groups; ++g) {
    const BinRun group = BinRun{0, db.size()}.part(g, groups);
    std::vector<float> blocks(group.size() / width);
    for (size_t i = 0; i < blocks.size(); ++i) {
      const BinRun block = group.part(i, blocks.size());
      for (size_t k = block.begin; k < block.end; ++k) blocks[i] += (db[k] - floor_db[k]) / float(block.size());
    }
    const float low_db = level_of(blocks, low_share);
    const float spread_db = level_of(blocks, 1 - low_share) - low_db;
    if (!(spread_db > noise_spread * block_scatter_db + crowded_spread_db)) continue;
    // Stations leave many gaps. Low blocks that all lie together are one of the receiver's notches.
    const auto is_low = [&](float block) { return block <= low_db; };
    const auto low_blocks =
        std::find_if(blocks.rbegin(), blocks.rend(), is_low).base() - std::ranges::find_if(blocks, is_low);
    if (double(low_blocks) * double(width) * spectrum.bin_hz < widest_notch_hz &&
        double(low_blocks) < 1.5 * low_share * double(blocks.size()) && spread_db < deepest_notch_db)
      continue;
    // With part of the blocks on stations, `low_db` lies just under the middle of the others.
    const float drop_db = std::max(0.F, -low_db - float(block_scatter_db / 4));
    for (float& level : floor_db.subspan(group.begin, group.size())) level -= drop_db;
  }
}

}  // namespace

LogFloor fit_log_floor(const LogSpectrum& spectrum) {
  const size_t bins = spectrum.db.size();
  LogFloor floor{std::vector<float>(bins, NAN), std::vector<Sight>(bins, Sight::none)};
  const std::vector<float> passband = learn_passband(spectrum);
  std::vector<float> flat(bins);
  std::ranges::transform(spectrum.db, passband, flat.begin(), std::minus());
  const std::vector<float> low = without_stations(spectrum, flat);
  const FloorCells cut = cut_into_cells(spectrum, low);
  if (cut.cells.empty()) return floor;

  const EnvelopeRules rules = rules_for(spectrum, cut.scatter_db);
  const std::vector<FloorCell> cells = without_notches(cut, spectrum);
  const std::vector<float> envelope = noise_envelope(cells, rules);
  std::vector<bool> quiet(envelope.size());
  for (size_t j = 0; j < quiet.size(); ++j) quiet[j] = cells[j].db <= envelope[j] + rules.tolerance_db;
  draw_floor(cut, cell_floors(cells, quiet, envelope, rules.tolerance_db), floor.db);
  sink_between_stations(flat, spectrum, floor.db);

  std::vector<float> residuals;
  for (size_t j = 0; j < quiet.size(); ++j) {
    for (size_t k = cut.runs[j].begin; quiet[j] && k < cut.runs[j].end; ++k) {
      if (low[k] == flat[k] && passband[k] > -flat_passband_db) residuals.push_back(flat[k] - floor.db[k]);
    }
  }
  // Signals only add, so the scatter is read below the median: a sixth of normal values lie a deviation down.
  const double spread_db = level_of(residuals) - level_of(residuals, 0.16);
  floor.roughness_db = std::sqrt(std::max(0.0, squared(spread_db) - squared(spectrum.scatter_db)));
  floor.wander_db = cut.scatter_db;

  sink_to_gaps(flat, spectrum, floor.db);

  const bool shown =
      bins >= fewest_bins_for_floor && !narrower_than_a_station(spectrum.band) &&
      double(residuals.size()) * spectrum.bin_hz >= std::min(enough_quiet_hz, spectrum.band.width_hz() / 10);
  for (size_t k = 0; k < bins; ++k) {
    floor.db[k] += passband[k];
    // Single looks at noise dip very far, if seldom.
    if (!(spectrum.db[k] > floor.db[k] - blind_db - 8 * spectrum.scatter_db)) continue;
    floor.sight[k] = passband[k] < -blind_db ? Sight::stopband : shown ? Sight::clear : Sight::no_floor;
  }
  return floor;
}

}  // namespace mpsense
