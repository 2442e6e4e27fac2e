#include "core/sensing/signatures/folds.h"

#include <utility>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A guard spans from this many cells to twice as many, where the slice's rate allows.
constexpr double least_guard_cells = 3;
/// A clock error may move the guard by this share of its length within a fold.
constexpr double most_drift_in_fold = 0.4;
/// Noise is measured on cells of 16 samples, which is longer than it stays correlated in a slice.
constexpr size_t variance_halvings = 3;
/// Small enough for the first-level cache.
constexpr size_t chunk_cells = 1024;
constexpr size_t most_halvings = 24;
/// Most packets last this many symbols.
constexpr double burst_symbols = 32;

/// Writes the sum of the periods among cells `begin` to `end`. `origin` is the number, not whole, of the cell
/// at which a period starts.
void sum_periods(std::span<const Complex> cells, long begin, long end, double origin, double period,
                 std::vector<const float*>& rows, std::span<Complex> profile) {
  const auto length = std::ssize(profile);
  const double first = origin + std::floor((double(begin) - origin) / period) * period + 0.5;
  // It is moved above zero, where truncating rounds down.
  const auto start_of = [&](long turn) {
    return long(first + double(2 * length) + double(turn) * period) - 2 * length;
  };
  long turn = start_of(0) < begin ? 1 : 0;
  const long first_whole = turn;
  rows.clear();
  for (; start_of(turn) + length <= end; ++turn)
    rows.push_back(as_const_floats(cells).data() + 2 * start_of(turn));
  sum_rows(rows, as_floats(profile));
  const auto add_part = [&](long start) {
    for (long i = std::max(start, begin); i < std::min(start + length, end); ++i)
      profile[i - start] += cells[i];
  };
  if (first_whole > 0) add_part(start_of(0));
  for (; start_of(turn) < end; ++turn) add_part(start_of(turn));
}

}  // namespace

void Folds::append(Folds&& later) {
  if (folds.empty()) {
    *this = std::move(later);
  } else if (later.cells == cells && later.cell_s == cell_s) {
    folds.insert(folds.end(), later.folds.begin(), later.folds.end());
    scales.insert(scales.end(), later.scales.begin(), later.scales.end());
    profiles.insert(profiles.end(), later.profiles.begin(), later.profiles.end());
  }
}

struct Folder::Product {
  double gain = 0;  ///< For each sample.
  double variance = 0;
  Complex mean;
};

Folder::Product Folder::correlate(const Part& part, std::span<const Slice> slices, double lag_s,
                                  size_t halvings) {
  const Slice& first = slices[part.members[0].slice];
  const auto delay = size_t(std::lround(lag_s * first.rate_hz * Slice::phases));
  const size_t kept = (first.size() - delay / Slice::phases - 1) / StreamCorrelator::cell >> halvings;
  levels_[halvings].resize(kept);
  for (size_t h = 0; h < halvings; ++h) levels_[h].resize(std::max(levels_[h].size(), chunk_cells));
  Product product;
  std::vector<Complex> turns;
  for (const auto [index, weight] : part.members) {
    // Moving a slice to zero turned its correlation, and a slice that the view cuts holds fewer independent
    // samples.
    const float scale = weight * slices[index].filled;
    turns.push_back(scale * Complex(phasor(slices[index].hz * lag_s)));
    product.gain += scale * weight;
  }
  for (size_t done = 0; done < kept; done += chunk_cells >> halvings) {
    const size_t count = std::min(chunk_cells >> halvings, kept - done);
    const auto chunk = [&](size_t h) {
      return std::span(levels_[h]).subspan(h == halvings ? done : 0, count << (halvings - h));
    };
    const size_t samples = StreamCorrelator::cell << halvings;
    for (size_t m = 0; m < turns.size(); ++m) {
      const Slice& slice = slices[part.members[m].slice];
      correlator_.correlate(slice.from(delay).part(done * samples, count * samples),
                            slice.from(0).part(done * samples, count * samples), turns[m], m > 0, chunk(0));
    }
    for (size_t h = 0; h < halvings; ++h) sum_pairs(chunk(h), chunk(h + 1));
  }
  levels_made_ = halvings + 1;
  const auto coarse = level(variance_halvings);
  const auto count = double(std::max<size_t>(coarse.size(), 1));
  const auto mean = std::complex<double>(total(coarse)) / count;
  constexpr double samples = StreamCorrelator::cell << variance_halvings;
  product.mean = mean / samples;
  product.variance = std::max(0.0, measure(as_const_floats(coarse)).energy / count - std::norm(mean)) / samples;
  return product;
}

std::span<const Complex> Folder::level(size_t halvings) {
  for (; levels_made_ <= halvings; ++levels_made_) {
    const Scratch<Complex>& fine = levels_[levels_made_ - 1];
    Scratch<Complex>& coarse = levels_[levels_made_];
    coarse.resize(fine.size() / 2);
    sum_pairs(fine, coarse);
  }
  return levels_[halvings];
}

std::vector<Folds> Folder::fold(const Search& search, std::span<const Slice> slices, int64_t look) {
  levels_.resize(most_halvings + 1);
  const auto& modes = search.standard->modes;
  const double clock_hz = search.rule->clock_hz;
  const Slice& first = slices[search.parts[0].members[0].slice];
  const double look_s = double(first.size()) / first.rate_hz;
  const size_t parts = search.parts.size();
  const auto halvings_for = [&](const PrefixMode& mode) {
    const double cells = mode.guard / clock_hz * first.rate_hz / StreamCorrelator::cell;
    return size_t(std::clamp(std::log2(cells / least_guard_cells), 0.0, double(most_halvings)));
  };
  std::vector<Folds> all(modes.size());
  for (size_t part = 0; part < parts; ++part) {
    Product product;
    double correlated_size = 0;
    for (size_t m = 0; m < modes.size(); ++m) {
      const PrefixMode& mode = modes[m];
      const double guard = mode.guard / clock_hz * first.rate_hz;  // in samples
      const double period_s = mode.period / clock_hz;
      if (least_look_s(mode, *search.rule) > look_s || period_s * first.rate_hz < 3 * StreamCorrelator::cell)
        continue;
      if (std::exchange(correlated_size, mode.size) != mode.size) {
        size_t finest = variance_halvings;
        for (const PrefixMode& other : modes)
          finest = other.size == mode.size ? std::min(finest, halvings_for(other)) : finest;
        product = correlate(search.parts[part], slices, mode.size / clock_hz, finest);
      }
      const size_t halvings = halvings_for(mode);
      const auto cells = level(halvings);
      const auto cell = double(StreamCorrelator::cell << halvings);
      Folds& folds = all[m];
      folds.cell_s = cell / first.rate_hz;
      const double period = period_s / folds.cell_s;
      folds.cells = size_t(std::lround(period));
      folds.guard_cells = size_t(std::max(1L, std::lround(guard / cell)));
      const double fold_s = search.of_packets() ? burst_symbols * period_s
                                                : 2 * most_drift_in_fold * double(folds.guard_cells) *
                                                      folds.cell_s / most_clock_error;
      const auto count =
          size_t(std::ceil(double(cells.size()) * folds.cell_s / std::max(fold_s, 4 * period_s)));
      folds.folds.resize(count);
      folds.scales.resize(count * parts);
      folds.profiles.resize(count * parts * folds.cells);
      const double origin = -std::fmod(first.start_s, period_s) / folds.cell_s;
      for (size_t f = 0; f < count; ++f) {
        const auto begin = long(f * cells.size() / count);
        const auto end = long((f + 1) * cells.size() / count);
        const auto profile = std::span(folds.profiles).subspan((f * parts + part) * folds.cells, folds.cells);
        // A steady tone matches itself at every lag and all the time, so the mean is taken out.
        const double periods = double(end - begin) / period;
        sum_periods(cells, begin, end, origin, period, rows_, profile);
        const Complex steady = product.mean * float(cell * periods);
        for (Complex& sum : profile) sum -= steady;
        const double window = cell * double(folds.guard_cells);
        const double rest = 1 - window / (cell * period);
        folds.folds[f] = {first.start_s + double(begin + end) / 2 * folds.cell_s, look};
        folds.scales[f * parts + part] = {float(product.gain * periods * std::min(guard, window) * rest),
                                          float(product.variance * (periods + 0.5) * window * rest)};
      }
    }
  }
  return all;
}

}  // namespace mpsense
