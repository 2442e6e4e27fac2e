// Random histories on a grid of seconds and channels, against a truth that is kept cell by cell.
#include <set>

#include "core/dsp/random.h"
#include "core/history/hole_tracker.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

constexpr int grid_seconds = 40;
constexpr int grid_channels = 12;
constexpr double grid_hz = 10e3;

/// What the reports said of one second of one channel.
struct CellTruth {
  bool busy = false;    ///< In any report.
  bool free = false;    ///< A hole in any report.
  bool spoilt = false;  ///< Seen during an outage.
  double best_sensitivity_dbfs = 0;
  std::optional<double> best_dab_snr_db;
};
using GridTruth = std::array<std::array<CellTruth, grid_channels>, grid_seconds>;

Band grid_band(int first, int end) {
  return {first * grid_hz, end * grid_hz};
}

/// One receiver, which hears its own signals, changes its band, pauses, loses samples and has its clock set.
class RandomRun {
 public:
  RandomRun(Random& random, GridTruth& truth, bool jitter) : random_(random), truth_(truth), jitter_(jitter) {}

  std::vector<Report> reports() {
    std::vector<Report> all;
    int second = below(grid_seconds);
    for (int offset = 0, count = 1 + below(25); count > 0; --count) {
      const bool retunes = all.empty() || one_in(12);
      if (retunes) {
        first_ = one_in(2) ? 0 : below(grid_channels);
        end_ = one_in(2) ? grid_channels : first_ + 1 + below(grid_channels - first_);
      }
      const int pause = one_in(15) ? 1 + below(3) : 0;
      const bool clock_set = one_in(15);
      offset += pause;
      second = clock_set ? below(grid_seconds) : second + pause;
      const int length = 1 + below(3);
      if (second + length > grid_seconds) break;
      all.push_back(report_of(second, length));
      all.back().offset_s = offset;
      if (jitter_ && !retunes && pause == 0 && !clock_set) all.back().utc += random_.uniform(-0.004, 0.004);
      second += length;
      offset += length;
    }
    return all;
  }

 private:
  int below(int limit) { return int(random_.below(uint64_t(limit))); }
  bool one_in(int count) { return below(count) == 0; }

  Report report_of(int second, int length) {
    Report report{.utc = midnight_utc + second,
                  .duration_s = double(length),
                  .span = grid_band(first_, end_),
                  .bin_hz = 100,
                  .coverage = 1,
                  .gaps = int(one_in(10))};
    const bool outage = report.gaps > 0 && one_in(2);
    std::vector<State> states(grid_channels);
    for (State& state : states) {
      const State otherwise = one_in(15) ? State::no_samples : (outage ? State::outage : State::hole);
      state = one_in(8) ? State::occupied : otherwise;
    }
    for (int k = first_, end = k; k < end_; k = end) {
      // Now and then two holes touch.
      ++end;
      while (end < end_ && states[end] == states[k] && !one_in(10)) ++end;
      list(report, grid_band(k, end), states[k]);
    }
    for (int t = second; t < second + length; ++t) {
      for (int k = first_; k < end_; ++k) note(report, states[k], grid_band(k, k + 1), truth_.at(t).at(k));
    }
    return report;
  }

  void list(Report& report, Band band, State state) {
    if (state == State::occupied) {
      report.occupied.push_back({.band = band, .center_hz = band.center_hz(), .bandwidth_hz = band.width_hz()});
    } else if (state == State::hole) {
      Hole& hole = report.holes.emplace_back(recalled_hole(band, -90.0 + below(5)));
      if (!one_in(10)) hole.signatures = {{"dab", -20 + 0.5 * below(4)}};
    } else {
      report.unknown.push_back({band, state});
    }
  }

  static void note(const Report& report, State state, Band band, CellTruth& cell) {
    cell.busy = cell.busy || state == State::occupied;
    cell.spoilt = cell.spoilt || (report.gaps > 0 && report.holes.empty() && state != State::no_samples);
    for (const Hole& hole : report.holes) {
      if (!hole.band.covers(band)) continue;
      cell.free = true;
      cell.best_sensitivity_dbfs = std::min(cell.best_sensitivity_dbfs, hole.sensitivity_dbfs);
      for (const RuledOut& each : hole.signatures)
        cell.best_dab_snr_db = std::min(cell.best_dab_snr_db.value_or(0), each.snr_db);
    }
  }

  Random& random_;
  GridTruth& truth_;
  bool jitter_;
  int first_ = 0;
  int end_ = 0;
};

struct GridPart {
  int from = 0;
  int to = grid_seconds;
  int first = 0;
  int end = grid_channels;

  [[nodiscard]] Selection selection() const {
    return {midnight_utc + from, midnight_utc + to, grid_band(first, end)};
  }
};

void expect_seen_free(const FreeStretch& hole, const GridTruth& truth, const GridPart& part) {
  const double start_s = hole.start_utc - midnight_utc;
  const auto from = int(std::floor(start_s + 0.005));
  const auto to = int(std::ceil(start_s + hole.duration_s - 0.005));
  ASSERT_TRUE(part.from <= from && from < to && to <= part.to);
  ASSERT_TRUE(part.selection().band.covers(hole.band));
  for (int t = from; t < to; ++t) {
    for (auto k = int(hole.band.lo_hz / grid_hz); k * grid_hz < hole.band.hi_hz; ++k) {
      const CellTruth& cell = truth.at(t).at(k);
      ASSERT_TRUE(cell.free && !cell.busy) << "second " << t << ", channel " << k;
      ASSERT_GE(hole.sensitivity_dbfs, cell.best_sensitivity_dbfs);
      for (const RuledOut& each : hole.signatures)
        ASSERT_GE(each.snr_db, cell.best_dab_snr_db.value_or(HUGE_VAL));
    }
  }
}

void expect_true_holes(const HistoryReader& history, const GridTruth& truth, const GridPart& part) {
  for (const FreeStretch& hole : best_holes(history, part.selection(), {.limit = 5000}))
    expect_seen_free(hole, truth, part);
  // In one channel no two holes cross, so together they must be all its free time, once.
  for (int k = part.first; k < part.end; ++k) {
    double listed_s = 0;
    for (const FreeStretch& hole : best_holes(history, GridPart{part.from, part.to, k, k + 1}.selection(), {}))
      listed_s += hole.duration_s;
    int free_s = 0;
    for (int t = part.from; t < part.to; ++t) free_s += int(truth.at(t).at(k).free && !truth.at(t).at(k).busy);
    EXPECT_NEAR(listed_s, free_s, 1e-3) << "channel " << k;
  }
}

void expect_true_occupancy(const HistoryReader& history, const GridTruth& truth, const GridPart& part) {
  if (!history.find_extent(part.selection())) return;
  const Occupancy occupancy = answer_occupancy(history, {.selection = part.selection(), .raster_hz = grid_hz});
  std::set<int> seen_seconds;
  for (const ChannelOccupancy& each : occupancy.channels) {
    const auto k = int(each.channel.band.lo_hz / grid_hz);
    int busy_s = 0;
    int quiet_s = 0;
    int doubtful_s = 0;
    for (int t = part.from; t < part.to; ++t) {
      const CellTruth& cell = truth.at(t).at(k);
      busy_s += int(cell.busy);
      quiet_s += int(!cell.busy && cell.free);
      doubtful_s += int(!cell.busy && !cell.free && cell.spoilt);
      if (cell.busy || cell.free) seen_seconds.insert(t);
    }
    EXPECT_NEAR(each.visits.busy, busy_s, 0.01) << "channel " << k;
    EXPECT_GE(each.visits.observed, busy_s + quiet_s - 0.01) << "channel " << k;
    EXPECT_LE(each.visits.observed, busy_s + quiet_s + doubtful_s + 0.01) << "channel " << k;
    EXPECT_EQ(each.visits.value().has_value(), busy_s + quiet_s > 0) << "channel " << k;
  }
  EXPECT_LE(occupancy.observed_s, double(seen_seconds.size()) + 0.01);
}

/// Live events know one run only, so each hole must lie in the unbroken reports that led up to it.
void expect_true_events(const std::vector<Report>& reports) {
  HoleTracker tracker({});
  for (size_t last = 0; last < reports.size(); ++last) {
    tracker.add(reports[last]);
    for (const TrackedHole& hole : tracker.holes()) {
      double left_s = hole.stretch.duration_s;
      for (size_t i = last; left_s > 0; left_s -= reports.at(i--).duration_s) {
        const Report& report = reports.at(i);
        ASSERT_DOUBLE_EQ(share_in(report.holes, hole.stretch.band), 1);
        ASSERT_NEAR(report.utc + report.duration_s, hole.stretch.start_utc + left_s, 0.01);
      }
    }
  }
}

TEST(RandomHistories, NoAnswerContradictsTheTruthAndNoFreeTimeIsLeftOut) {
  const TempFolder folder;
  // One file serves every case, since making one waits for the disk.
  Database file(folder.path("h.db"), Database::Access::write);
  for (uint64_t seed = 0; seed < 150 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    file.run("DELETE FROM reports");
    GridTruth truth;
    const bool jitter = seed % 3 == 0;
    for (uint64_t runs = 1 + random.below(5); runs > 0; --runs) {
      const std::vector<Report> reports = RandomRun(random, truth, jitter).reports();
      write_run(folder.path("h.db"), reports);
      expect_true_events(reports);
    }
    GridPart part;
    if (seed % 3 == 1) {
      part = {int(random.below(20)), 20 + int(random.below(21)), int(random.below(6)),
              6 + int(random.below(7))};
    }
    const HistoryReader history(folder.path("h.db"));
    expect_true_holes(history, truth, part);
    expect_true_occupancy(history, truth, part);

    SCOPED_TRACE("merged");
    merge_everything(folder.path("h.db"));
    const HistoryReader merged(folder.path("h.db"));
    for (const FreeStretch& hole : best_holes(merged, part.selection(), {.limit = 5000}))
      expect_seen_free(hole, truth, part);
    expect_true_occupancy(merged, truth, part);
  }
}

}  // namespace
}  // namespace mpsense
