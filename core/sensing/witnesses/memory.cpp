#include "core/sensing/witnesses/memory.h"

#include <algorithm>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr Testimony not_ruled_out{"memory", Claim::objection,
                                  "a signal was found here, and no look since was deep enough to rule it out",
                                  State::remembered};
constexpr Testimony nothing_owed{"memory", Claim::note, "no signal of an earlier report is unaccounted for"};

/// Whatever was found was at least this much of the sensitivity of the look that found it. So nine such looks
/// rule out even a false alarm.
constexpr float weakest_find = 0.34F;
/// A signal of this many bins is also found by the tests for wide ones.
constexpr size_t wide_signal_bins = 16;

}  // namespace

void SignalMemory::testify(const Survey& seen, Findings& findings) {
  const Band span{seen.first_hz - seen.bin_hz / 2, seen.hz(seen.bins.size()) - seen.bin_hz / 2};
  std::vector<bool> held(seen.bins.size());
  for (auto entry = signals_.lower_bound(span.lo_hz - widest_hz_);
       entry != signals_.end() && entry->first < span.hi_hz;) {
    Remembered& signal = entry->second;
    const Run run = bins_within(seen, {entry->first, signal.hi_hz});
    size_t found = 0;
    size_t clear = 0;
    float depth = 0;
    for (const Bin& bin : std::span(seen.bins).subspan(run.first, run.size())) {
      found += size_t(bin.state == State::occupied);
      if (bin.state != State::hole) continue;
      ++clear;
      depth += std::max(signal.peak * bin.floor / bin.sensitivity,
                        bin.wideband > 0 ? signal.mean / bin.wideband : 0);
    }
    // A look that was blind to most of it says nothing. Depths add as squares, as the looks' scatter does.
    if (2 * (clear + found) > run.size() && clear > 0) signal.searched += float(squared(depth / float(clear)));
    const bool found_again = 2 * found > run.size();
    if (signal.searched < 1) {
      std::fill_n(held.begin() + long(run.first), found_again ? 0 : run.size(), true);
      if (!found_again && found < run.size())
        findings.add(not_ruled_out, run, {{"snr_db", to_db(signal.peak)}, {"searched_share", signal.searched}});
    }
    entry = signal.searched >= 1 || found_again ? signals_.erase(entry) : std::next(entry);
  }
  findings.add_where(nothing_owed, [&](size_t k) { return !held[k] && seen.bins[k].state != State::occupied; });

  for (const Run run : signals_in(seen)) {
    Remembered signal{.hi_hz = seen.hz(run.end) - seen.bin_hz / 2};
    for (const Bin& bin : std::span(seen.bins).subspan(run.first, run.size())) {
      if (!(bin.floor > 0)) continue;
      const float strength = std::max(0.F, bin.mean / bin.floor - 1) / std::max(bin.duty, 1e-6F);
      signal.peak = std::max({signal.peak, strength, weakest_find * bin.sensitivity / bin.floor});
      if (run.size() >= wide_signal_bins) signal.mean += strength / float(run.size());
    }
    const double lo_hz = seen.hz(run.first) - seen.bin_hz / 2;
    widest_hz_ = std::max(widest_hz_, signal.hi_hz - lo_hz);
    if (signal.peak > 0) signals_.emplace(lo_hz, signal);
  }
}

}  // namespace mpsense
