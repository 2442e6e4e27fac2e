#include "core/model/log_interval.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"
#include "core/dsp/runs.h"

namespace mpsense {
namespace {

constexpr size_t most_sample_sweeps = 4;
/// Noise does not give this many equal values in a row, unless the instrument rounds or clamps them.
constexpr size_t shortest_stuck_run = 8;
/// Noise that is only rounded or clamped comes this close to the value that it sticks at.
constexpr float rounding_reach_db = 3;
/// Where a fixed-point FFT holds counts of 1 and 2, its levels are 3 dB apart. Those of 2 and 3 are 1.8 apart.
constexpr float last_counts_db = 1.7F;

/// Whether a hop holds one value, or the last few counts of an FFT that was fed no signal.
bool is_dead_hop(std::vector<float> db) {
  std::erase_if(db, [](float value) { return std::isnan(value); });
  if (db.size() < shortest_stuck_run) return false;
  std::ranges::sort(db);
  // A value that fills half of the row, or its lower third, is found at one of these ranks.
  return std::ranges::any_of(std::initializer_list<size_t>{db.size() / 6, db.size() / 2}, [&](size_t rank) {
    const auto [first, last] = std::ranges::equal_range(db, db[rank]);
    return 3 * (last - first) > std::ssize(db) && last - first >= long(shortest_stuck_run) &&
           (last == db.end() || *last - *first > last_counts_db) &&
           (first == db.begin() || *first - *(first - 1) > last_counts_db);
  });
}

/// Blanks runs of one value that stand far below their neighbours, such as a filler for missing data.
void blank_stuck_runs(std::vector<float>& db) {
  for (const Run run : split_runs({0, db.size()}, [&](size_t k) { return db[k] == db[k - 1]; })) {
    const size_t begin = run.first;
    const size_t end = run.end;
    const auto reached = [&](size_t k) { return k < db.size() && db[k] <= db[begin] + rounding_reach_db; };
    if (end - begin >= shortest_stuck_run && !reached(begin - 1) && !reached(end))
      std::fill(db.begin() + long(begin), db.begin() + long(end), NAN);
  }
}

}  // namespace

void RowSum::add(const LogRow& row) {
  std::vector<float> db = row.db;
  if (row.layout.kind == RowKind::trace) {
    blank_stuck_runs(db);
  } else if (is_dead_hop(db)) {
    std::ranges::fill(db, NAN);
  }
  bins.resize(db.size());
  for (size_t k = 0; k < db.size(); ++k) {
    if (std::isnan(db[k])) continue;
    bins[k].power += from_db(db[k]);
    bins[k].db += db[k];
    bins[k].peak_db = std::max(bins[k].peak_db, db[k]);
    ++bins[k].count;
  }
  ++sweeps;
  sweeps_like_ours += size_t(row.writer == RowWriter::like_ours);
  stated_looks = row.writer == RowWriter::other ? 0 : row.heard_s * row.layout.bin_hz;
  if (samples.size() < most_sample_sweeps) samples.push_back(std::move(db));
}

}  // namespace mpsense
