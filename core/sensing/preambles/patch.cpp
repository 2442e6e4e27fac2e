#include "core/sensing/preambles/patch.h"

namespace mpsense {
namespace {

/// The cost grows with the clock's error, so a preamble allows for less of it than a prefix does.
constexpr double preamble_clock_error = 30e-6;
/// At this many samples for each hertz of a template, a match between two lags loses 2.2 dB at the most.
constexpr double preamble_oversampling = 1.3;
/// Between two offsets that differ by this many turns during a template, a match loses 1.3 dB.
constexpr double offset_step_turns = 0.6;
/// An offset mostly delays a chirp, and costs only the part of it that sticks out: here 1.6 dB.
constexpr double chirp_step_share = 1.0 / 3;
/// A patch of a band reaches this share of the preamble's width each way. A wider one needs a faster stream.
constexpr double patch_reach_share = 0.15;
/// Four like chirps, the two of the sync word and two unlike ones, with one to spare.
constexpr double chirps_in_a_span = 9;
/// With less of a packet's preamble in view, the next channel's could pass for it.
constexpr double least_packet_in_view = 0.75;
/// A broadcast's preamble is long enough to be known by this share of its width.
constexpr double least_broadcast_in_view = 0.2;
/// Bounds the plan where a narrow preamble may lie anywhere in a very wide view.
constexpr size_t most_patches = 2048;

class PatchPlanner {
 public:
  PatchPlanner(const Standard& standard, double center_hz, double rate_hz, Band view,
               std::span<const Band> wanted)
      : standard_(standard),
        preamble_(*standard.preamble),
        center_hz_(center_hz),
        rate_hz_(rate_hz),
        view_(view),
        wanted_(wanted),
        error_hz_(std::max(preamble_.offset_hz, preamble_clock_error * std::abs(center_hz))) {}

  void add_channel(const ChannelRule& rule, double channel_hz) {
    const double hz = channel_hz + rule.offset_hz;
    const double width_hz = preamble_.width_hz(rule);
    const double least_hz =
        preamble_.period_s == 0 || preamble_.cells
            ? least_packet_in_view * width_hz
            : std::max(least_broadcast_in_view * width_hz, std::min(width_hz, view_.width_hz()) / 2);
    if (view_.shared_hz({hz - width_hz / 2, hz + width_hz / 2}) >= least_hz)
      add({&standard_,
           &rule,
           hz,
           error_hz_,
           {},
           Band{channel_hz - rule.width_hz / 2, channel_hz + rule.width_hz / 2}});
  }

  void add_band(const ChannelRule& rule, Band band, bool on_grid) {
    const double width_hz = preamble_.width_hz(rule);
    const Band centers =
        Band{band.lo_hz + width_hz / 2 - error_hz_, band.hi_hz - width_hz / 2 + error_hz_}.intersect(
            {view_.lo_hz + 0.4 * width_hz, view_.hi_hz - 0.4 * width_hz});
    const bool chirps = !preamble_.chirps.empty();
    const double most_hz = 2 * width_hz * (chirps ? 1.5 * chirp_step_share : patch_reach_share);
    for (const Band range : on_grid && !preamble_.grids.empty() ? grid_places(centers) : std::vector{centers}) {
      const double count = std::min(std::ceil(range.width_hz() / most_hz), double(most_patches));
      const double reach_hz = range.width_hz() / count / 2;
      for (int i = 0; i < int(count); ++i)
        add({&standard_, &rule, range.lo_hz + (2 * i + 1) * reach_hz, reach_hz});
    }
  }

  std::vector<Patch> patches;

 private:
  [[nodiscard]] std::vector<Band> grid_places(Band centers) const {
    std::vector<Band> places;
    for (const auto& [band, step_hz, at_hz] : preamble_.grids) {
      const Band both = band.intersect(centers);
      for (long i = std::lround((both.lo_hz - band.lo_hz) / step_hz) - 1;
           !both.empty() && band.lo_hz + double(i - 1) * step_hz < both.hi_hz; ++i) {
        for (const double offset_hz : at_hz) {
          const double hz = band.lo_hz + double(i) * step_hz + offset_hz;
          if (both.contains(hz)) places.push_back({hz - error_hz_, hz + error_hz_});
        }
      }
    }
    return unite(places);
  }

  void add(Patch patch) {
    const double width_hz = preamble_.width_hz(*patch.rule);
    const double half_hz = width_hz / 2 + patch.reach_hz;
    const Band band = view_.intersect({patch.center_hz - half_hz, patch.center_hz + half_hz});
    if (patches.size() == most_patches ||
        std::ranges::none_of(wanted_, [&](Band part) { return part.overlaps(band); }))
      return;
    patch.cut = plan_cut(band, patch.channel ? band.center_hz() : patch.center_hz,
                         preamble_oversampling * std::min(width_hz, band.width_hz()), center_hz_, rate_hz_);
    // Patches that are centred on their cuts can share their templates.
    if (!patch.channel) patch.center_hz = patch.cut.hz;
    patches.push_back(patch);
  }

  const Standard& standard_;
  const KnownPreamble& preamble_;
  double center_hz_;
  double rate_hz_;
  Band view_;
  std::span<const Band> wanted_;
  double error_hz_;
};

}  // namespace

std::vector<int> Patch::factors() const {
  return preamble().chirps.empty() ? std::vector{0} : preamble().chirps;
}

double Patch::step_hz(int factor) const {
  return preamble().chirps.empty() ? offset_step_turns / preamble().duration_s(*rule, factor)
                                   : chirp_step_share * rule->clock_hz;
}

double Patch::span_s(int factor) const {
  const double duration_s = preamble().duration_s(*rule, factor);
  if (!preamble().chirps.empty()) return chirps_in_a_span * duration_s;
  double farthest = 0;
  for (const double ticks : preamble().cells ? preamble().cells->at : std::vector<double>())
    farthest = std::max(farthest, std::abs(ticks));
  return duration_s + farthest / preamble().tick_hz(*rule);
}

double Patch::trials_a_second() const {
  double offsets = 0;
  for (const int factor : factors()) offsets += 2 * std::round(reach_hz / step_hz(factor)) + 1;
  return cut.rate_hz * offsets * std::ceil(double(preamble().variants()) / double(preamble().merge));
}

std::vector<Patch> plan_patches(const Standard& standard, double center_hz, double rate_hz, Band view,
                                std::span<const Band> wanted) {
  PatchPlanner planner(standard, center_hz, rate_hz, view, wanted);
  for (const ChannelRule& rule : standard.channels) {
    for (const double channel_hz : rule.centers_hz) planner.add_channel(rule, channel_hz);
    for (const Band band : rule.bands) planner.add_band(rule, band, true);
  }
  if (!standard.anywhere || !planner.patches.empty()) return std::move(planner.patches);
  // Outside its own bands, a standard with a raster is taken to be the one that was tuned to.
  for (const ChannelRule& rule : standard.channels) {
    if (rule.bands.empty()) {
      planner.add_channel(rule, view.center_hz());
    } else {
      planner.add_band(rule, view, false);
    }
  }
  return std::move(planner.patches);
}

}  // namespace mpsense
