#include "core/sensing/signatures/search_plan.h"

#include <cmath>

namespace mpsense {
namespace {

/// A slice adds more noise than signal when the signal, or the view, covers less of it than this.
constexpr double least_slice_share = 0.15;
/// A channel is split in this many parts or more, so that a neighbour's skirt can be told from a signal.
constexpr size_t least_parts = 3;
/// A clock error turns the correlation's phase with frequency. Within a part it may turn by this many cycles.
constexpr double most_turn_in_part = 0.25;
/// Stations are moved by up to this much, to keep their pilots out of each other's way.
constexpr double most_station_offset_hz = 35e3;
/// Bounds the work where a standard may lie anywhere in a very wide view.
constexpr size_t most_floating_slices = 128;

class SearchPlanner {
 public:
  SearchPlanner(double center_hz, Band view, std::span<const Band> wanted)
      : plan_{center_hz, view}, wanted_(wanted) {}

  void add(const Standard& standard, const ChannelRule& rule) {
    const size_t before = plan_.searches.size();
    for (const double center_hz : rule.centers_hz) add_channel(standard, rule, center_hz);
    for (const Band band : rule.bands) add_floating(standard, rule, band);
    if (standard.anywhere && plan_.searches.size() == before) add_floating(standard, rule, plan_.view);
  }

  SearchPlan finish() { return std::move(plan_); }

 private:
  [[nodiscard]] bool wanted(Band band) const {
    return band.overlaps(plan_.view) &&
           std::ranges::any_of(wanted_, [&](Band part) { return part.overlaps(band); });
  }

  /// One part for each slice of the grid that `signal` fills, within the view.
  std::vector<Part> slices_of(Band signal, double width_hz, double origin_hz) {
    std::vector<Part> parts;
    const Band seen = signal.intersect(plan_.view);
    for (auto i = std::lround(std::floor((seen.lo_hz - origin_hz) / width_hz));
         !seen.empty() && origin_hz + double(i) * width_hz < seen.hi_hz && parts.size() < most_floating_slices;
         ++i) {
      const double lo_hz = origin_hz + double(i) * width_hz;
      const SliceSpec slice{Band{lo_hz, lo_hz + width_hz}.intersect(plan_.view), width_hz};
      const double filled_hz = slice.band.shared_hz(signal);
      if (filled_hz < least_slice_share * std::min({width_hz, plan_.view.width_hz(), signal.width_hz()}))
        continue;
      const auto index = size_t(std::ranges::find(plan_.slices, slice) - plan_.slices.begin());
      if (index == plan_.slices.size()) plan_.slices.push_back(slice);
      parts.push_back({{{index, float(filled_hz / slice.band.width_hz())}}, slice.band});
    }
    return parts;
  }

  void add_channel(const Standard& standard, const ChannelRule& rule, double center_hz) {
    const Band channel{center_hz - rule.width_hz / 2, center_hz + rule.width_hz / 2};
    const double signal_hz = center_hz + rule.offset_hz;
    const Band signal{signal_hz - rule.occupied_hz[0] / 2, signal_hz + rule.occupied_hz[0] / 2};
    // A recording is reported on up to the edges of its sample rate, beyond the view.
    const double beyond_hz = plan_.view.width_hz() / 8;
    const auto touches = [&](Band part) { return part.overlaps(channel); };
    if (!signal.overlaps({plan_.view.lo_hz - beyond_hz, plan_.view.hi_hz + beyond_hz}) ||
        std::ranges::none_of(wanted_, touches))
      return;
    auto slices = standard.slice_hz > 0 ? slices_of(signal, standard.slice_hz, 0)
                                        : slices_of(signal, signal.width_hz(), signal.lo_hz);
    if (slices.empty()) {
      plan_.out_of_view.push_back({&standard, &rule, channel});
      return;
    }
    if (const auto& sync = standard.sync) {
      // What repeats is the word, and its power is not spread evenly.
      for (Part& slice : slices) {
        const double harmonic =
            (slice.band.center_hz() - signal_hz - sync->pilot_hz) * double(sync->period) / rule.clock_hz;
        slice.members[0].weight *= float(std::norm(sync->line(harmonic)) / double(sync->word.size()));
      }
    }
    double lag_s = 0;
    for (const PrefixMode& mode : standard.modes) lag_s = std::max(lag_s, mode.size / rule.clock_hz);
    const double fit = most_turn_in_part / (most_clock_error * lag_s * slices[0].band.width_hz() + 1e-9);
    const auto joined = size_t(std::max(1.0, std::min(fit, double(slices.size()) / least_parts)));
    Search search{&standard, &rule, channel, signal_hz};
    for (size_t i = 0; i < slices.size(); ++i) {
      if (i % joined == 0) search.parts.push_back({{}, slices[i].band});
      search.parts.back().members.push_back(slices[i].members[0]);
      search.parts.back().band.hi_hz = slices[i].band.hi_hz;
    }
    search.windows = {{0, search.parts.size()}};
    plan_.searches.push_back(std::move(search));
  }

  void add_floating(const Standard& standard, const ChannelRule& rule, Band band) {
    if (!wanted(band)) return;
    const double width_hz = standard.slice_hz > 0 ? standard.slice_hz : std::ranges::min(rule.occupied_hz) / 2;
    Search search{&standard, &rule, band, 0, true, slices_of(band, width_hz, 0)};
    const size_t parts = search.parts.size();
    if (parts == 0) return;
    std::vector<size_t> counts;
    // The narrowest carrier may lie across two slices.
    std::vector<double> widths_hz = rule.occupied_hz;
    widths_hz.push_back(std::max(2 * width_hz, std::ranges::min(widths_hz)));
    for (const double occupied_hz : widths_hz) {
      const size_t count = std::clamp<size_t>(std::lround(occupied_hz / width_hz), 1, parts);
      if (std::ranges::count(counts, count) > 0) continue;
      counts.push_back(count);
      // A window that is off by a sixth of its width loses little.
      const size_t step = std::max<size_t>(1, count / 3);
      for (size_t first = 0; first + count < parts; first += step) search.windows.push_back({first, count});
      search.windows.push_back({parts - count, count});
    }
    plan_.searches.push_back(std::move(search));
  }

  SearchPlan plan_;
  std::span<const Band> wanted_;
};

}  // namespace

Band pilot_place(const Search& search) {
  const double nominal_hz = search.signal_hz + search.standard->sync->pilot_hz;
  const double reach_hz = most_clock_error * std::abs(nominal_hz) + most_station_offset_hz;
  return {nominal_hz - reach_hz, nominal_hz + reach_hz};
}

SearchPlan plan_searches(std::span<const Standard> standards, double center_hz, Band view,
                         std::span<const Band> wanted, double look_s) {
  SearchPlanner planner(center_hz, view, wanted);
  for (const Standard& standard : standards) {
    for (const ChannelRule& rule : standard.channels) {
      const auto shows = [&](const PrefixMode& mode) { return least_look_s(mode, rule) <= look_s; };
      // A view much narrower than a slice resolves too little time to show a guard.
      const double slice_hz = standard.slice_hz > 0 ? standard.slice_hz : rule.occupied_hz[0];
      if (view.width_hz() >= slice_hz / 8 && (standard.sync || std::ranges::any_of(standard.modes, shows)))
        planner.add(standard, rule);
    }
  }
  return planner.finish();
}

}  // namespace mpsense
