#include "core/planning/band_record.h"

#include <map>
#include <numeric>

#include "core/dsp/runs.h"
#include "core/planning/items_in.h"
#include "core/planning/range_peaks.h"

namespace mpsense {
namespace {

/// Keeps the records of bands whose lower and upper edges both rise. Those that lie within a tile, and those
/// that touch one, are then a range of neighbours.
class BandLedger {
 public:
  BandLedger(std::vector<Band> bands, double misdated_from_utc)
      : bands_(std::move(bands)), misdated_from_utc_(misdated_from_utc) {}

  void add(const Moment& moment) {
    const double seconds = moment.timing.duration_s;
    const auto [first, end] = touching(moment.span);
    watched_.add(first, end, seconds);
    add_signals(moment);
    each_run(
        moment.tiles, [](const Tile& /*tile*/) { return true; },
        [&](Places places, std::span<const Tile> /*run*/) {
          exposed_.add(places.first, places.second, seconds);
        });
    if (moment.outage) return;
    each_run(
        moment.tiles, [](const Tile& tile) { return tile.seen != Seen::glimpsed; },
        [&](Places places, std::span<const Tile> /*run*/) {
          known_.add(places.first, places.second, seconds);
        });
    each_run(
        moment.tiles, [](const Tile& tile) { return tile.seen == Seen::free; },
        [&](Places places, std::span<const Tile> run) { add_hole(moment.timing, places, run); });
  }

  [[nodiscard]] std::vector<BandRecord> records() const {
    std::vector<BandRecord> all(bands_.size());
    for (const auto& [sums, field] :
         {std::pair{&watched_, &BandRecord::watched_s}, std::pair{&free_, &BandRecord::free_s},
          std::pair{&examined_, &BandRecord::examined_s}, std::pair{&known_, &BandRecord::known_s},
          std::pair{&exposed_, &BandRecord::exposed_s}, std::pair{&busy_, &BandRecord::busy_s},
          std::pair{&held_, &BandRecord::held_s}}) {
      const std::vector<double> seconds = sums->sums();
      for (size_t i = 0; i < all.size(); ++i) all[i].*field = seconds[i];
    }
    for (size_t i = 0; i < all.size(); ++i) {
      BandRecord& record = all[i];
      record.free_since_busy = last_free_.at(i) >= last_busy_.at(i);
      if (record.free_s > 0) {
        record.sensitivity_dbfs = sensitivity_.at(i);
        record.first_free_utc = -first_free_.at(i);
        record.last_free_utc = std::isfinite(last_free_.at(i)) ? last_free_.at(i) : last_misdated_free_.at(i);
        for (size_t k = 0; k < proof_figures.size(); ++k) {
          if (const double worst = figures_[k].at(i); std::isfinite(worst))
            record.*proof_figures.at(k).in_proof = worst;
        }
      }
      if (record.busy_s == 0) continue;
      record.widest_signal_hz = std::max(0.0, widest_.at(i));
      record.first_busy_utc = -first_busy_.at(i);
      record.last_busy_utc = last_busy_.at(i);
    }
    return all;
  }

 private:
  using Places = std::pair<size_t, size_t>;

  template <class Below>
  [[nodiscard]] size_t count_of(const Below& below) const {
    return size_t(std::ranges::partition_point(bands_, below) - bands_.begin());
  }
  [[nodiscard]] Places touching(Band tile) const {
    return {count_of([&](Band band) { return band.hi_hz <= tile.lo_hz; }),
            count_of([&](Band band) { return band.lo_hz < tile.hi_hz; })};
  }

  /// Visits each unbroken run of the tiles that `belongs` picks, with the bands that lie wholly within it.
  template <class Belongs, class Visit>
  void each_run(std::span<const Tile> tiles, const Belongs& belongs, const Visit& visit) const {
    // A history rounds the edges of holes inwards, to whole hertz, which parts them from their signals.
    const auto joins = [](const Tile& low, const Tile& high) {
      const bool signal = low.seen == Seen::busy || high.seen == Seen::busy;
      return high.band.lo_hz <= low.band.hi_hz + (signal ? 2 : 0);
    };
    const auto goes_on = [&](size_t k) {
      return belongs(tiles[k - 1]) == belongs(tiles[k]) && joins(tiles[k - 1], tiles[k]);
    };
    for (const auto [first, end] : split_runs({0, tiles.size()}, goes_on)) {
      const std::span<const Tile> run = tiles.subspan(first, end - first);
      if (!belongs(run.front())) continue;
      visit(Places{count_of([&](Band band) { return band.lo_hz < run.front().band.lo_hz; }),
                   count_of([&](Band band) { return band.hi_hz <= run.back().band.hi_hz; })},
            run);
    }
  }

  void add_hole(const Timing& timing, Places places, std::span<const Tile> run) {
    if (places.first >= places.second) return;
    double coverage = 1;
    for (const Tile& tile : run) {
      coverage = std::min(coverage, tile.coverage);
      const Places near = run.size() == 1 ? places : touching(tile.band);
      const size_t first = std::max(places.first, near.first);
      const size_t end = std::min(places.second, near.second);
      sensitivity_.raise(first, end, tile.proof.sensitivity_dbfs);
      for (size_t k = 0; k < proof_figures.size(); ++k)
        figures_[k].raise(first, end, (tile.proof.*proof_figures.at(k).in_proof).value_or(HUGE_VAL));
    }
    const auto [first, end] = places;
    free_.add(first, end, timing.duration_s);
    examined_.add(first, end, timing.duration_s * coverage);
    first_free_.raise(first, end, -timing.utc);
    const bool misdated = timing.utc + timing.duration_s / 2 > misdated_from_utc_;
    (misdated ? last_misdated_free_ : last_free_).raise(first, end, timing.end_utc());
  }

  void add_signals(const Moment& moment) {
    // Two signals in one band make it busy once.
    size_t busy_end = 0;
    size_t held_end = 0;
    for (const Tile& tile : moment.tiles) {
      if (tile.seen != Seen::busy) continue;
      const auto [first, end] = touching(tile.band);
      busy_.add(std::max(first, busy_end), end, moment.timing.duration_s);
      busy_end = end;
      first_busy_.raise(first, end, -moment.timing.utc);
      last_busy_.raise(first, end, moment.timing.end_utc());
      const Band core = tile.core.intersect(tile.band);
      if (core.empty()) continue;
      const Places held = touching(core);
      held_.add(std::max(held.first, held_end), held.second, moment.timing.duration_s);
      held_end = held.second;
      widest_.raise(held.first, held.second, tile.core.width_hz());
    }
  }

  std::vector<Band> bands_;
  double misdated_from_utc_;
  RangeSums watched_{bands_.size()};
  RangeSums free_{bands_.size()};
  RangeSums examined_{bands_.size()};
  RangeSums known_{bands_.size()};
  RangeSums exposed_{bands_.size()};
  RangeSums busy_{bands_.size()};
  RangeSums held_{bands_.size()};
  RangePeaks sensitivity_{bands_.size()};
  std::vector<RangePeaks> figures_{proof_figures.size(), RangePeaks(bands_.size())};
  RangePeaks widest_{bands_.size()};
  RangePeaks first_free_{bands_.size()};  ///< Negated, like first_busy_.
  RangePeaks last_free_{bands_.size()};
  RangePeaks last_misdated_free_{bands_.size()};  ///< Apart, since it does not show that a signal has gone.
  RangePeaks first_busy_{bands_.size()};
  RangePeaks last_busy_{bands_.size()};
};

/// Sorts the bands' numbers into as few lists as it can in which both edges rise.
std::vector<std::vector<size_t>> rising_chains(std::span<const Band> bands) {
  std::vector<size_t> order(bands.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t i) { return bands[i]; });
  std::vector<std::vector<size_t>> chains;
  for (const size_t i : order) {
    const auto chain = std::ranges::find_if(
        chains, [&](const std::vector<size_t>& each) { return bands[each.back()].hi_hz <= bands[i].hi_hz; });
    (chain == chains.end() ? chains.emplace_back() : *chain).push_back(i);
  }
  return chains;
}

void mark_hidden_at_end(const HistoryReader& history, const Selection& selection, std::span<const Band> bands,
                        std::span<BandRecord> records) {
  std::map<Band, double> last_utc;
  const auto note = [&](const Report& heading) {
    if (heading.coverage > 0) last_utc[heading.span] = heading.utc;
    return false;
  };
  history.each_record(selection, note, [](const ReportRecord& /*none*/) {});
  const auto is_last = [&](const Report& heading) {
    return heading.utc + heading.duration_s > last_utc[heading.span];
  };
  history.each_record(
      selection, [&](const Report& heading) { return heading.coverage > 0 && is_last(heading); },
      [&](const ReportRecord& last) {
        const Report& report = last.lists;
        for (size_t i = 0; i < bands.size(); ++i) {
          if (records[i].last_free_utc > report.utc + report.duration_s / 2) continue;
          for (const Unknown& unknown : items_in(report.unknown, bands[i]))
            records[i].hidden_at_end = records[i].hidden_at_end || hidden_by_signal(unknown.reason);
        }
      });
}

}  // namespace

bool hidden_by_signal(State reason) {
  return reason == State::no_floor || reason == State::masked || reason == State::clipped ||
         reason == State::dense || reason == State::corrupt || reason == State::remembered;
}

std::vector<BandRecord> record_bands(const HistoryReader& history, const Selection& selection,
                                     std::span<const Band> bands) {
  const std::vector<std::vector<size_t>> chains = rising_chains(bands);
  std::vector<BandLedger> ledgers;
  for (const std::vector<size_t>& chain : chains) {
    std::vector<Band> rising(chain.size());
    std::ranges::transform(chain, rising.begin(), [&](size_t i) { return bands[i]; });
    ledgers.emplace_back(std::move(rising), history.misdated_from_utc());
  }
  history.each_moment(selection, Detail::everything, [&](const Moment& moment) {
    for (BandLedger& ledger : ledgers) ledger.add(moment);
  });
  std::vector<BandRecord> records(bands.size());
  for (size_t k = 0; k < chains.size(); ++k) {
    const std::vector<BandRecord> part = ledgers[k].records();
    for (size_t i = 0; i < part.size(); ++i) records[chains[k][i]] = part[i];
  }
  Selection to_newest = selection;
  if (selection.from_utc < history.misdated_from_utc())
    to_newest.to_utc = std::min(selection.to_utc, history.misdated_from_utc());
  mark_hidden_at_end(history, to_newest, bands, records);
  return records;
}

}  // namespace mpsense
