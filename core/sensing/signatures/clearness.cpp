#include "core/sensing/signatures/clearness.h"

namespace mpsense {
namespace {

constexpr double much_clearer = 1.25;
/// At the limit of the sync word's search, the pilot is at least 6 dB stronger than it need be.
constexpr float pilot_margin = 4;

bool stands_out(const Bin& bin) {
  return bin.mean > std::max(bin.threshold, bin.floor);
}

/// Levelling presses a strong signal down to the noise, and with it whatever lies under it. A stored word adds
/// up amplitudes, each by its own power there, and a cyclic prefix adds up powers.
double clear_share(const Search& search, Band view, const Survey& seen) {
  const double half_hz = search.rule->occupied_hz[0] / 2;
  const Run run =
      search.floating || seen.bins.empty()
          ? Run()
          : bins_within(seen, view.intersect({search.signal_hz - half_hz, search.signal_hz + half_hz}));
  if (std::ranges::none_of(std::span(seen.bins).subspan(run.first, run.size()), stands_out)) return 1;
  const std::optional<SyncWord>& sync = search.standard->sync;
  double sum = 0;
  double whole = 0;
  for (size_t k = run.first; k < run.end; ++k) {
    const Bin& bin = seen.bins[k];
    const double left = stands_out(bin) ? bin.floor / bin.mean : 1;
    const double weight = sync ? std::norm(sync->line((seen.hz(k) - search.signal_hz - sync->pilot_hz) *
                                                      double(sync->period) / search.rule->clock_hz))
                               : 1;
    sum += weight * (sync ? std::sqrt(left) : left);
    whole += weight;
  }
  return whole > 0 ? std::pow(sum / whole, sync ? 2 : 1) : 1;
}

bool covers_pilot(const Search& search, const Survey& seen) {
  if (!search.standard->sync || search.floating || seen.bins.empty()) return false;
  const Band place = pilot_place(search);
  const Run run = bins_within(seen, {place.lo_hz - seen.bin_hz / 2, place.hi_hz + seen.bin_hz / 2});
  return std::ranges::any_of(std::span(seen.bins).subspan(run.first, run.size()), [](const Bin& bin) {
    return stands_out(bin) && bin.mean > pilot_margin * bin.floor;
  });
}

}  // namespace

bool Clearness::outdates(const Clearness& before) const {
  return share > much_clearer * before.share || (pilot && !before.pilot);
}

Clearness clearness_of(const Search& search, Band view, const Survey& seen) {
  return {clear_share(search, view, seen), !covers_pilot(search, seen)};
}

}  // namespace mpsense
