#include "core/sensing/signatures/attention.h"

#include <utility>

namespace mpsense {
namespace {

/// A search loses under 2 dB to a neighbour that covers this share of its signal.
constexpr double harmless_cover = 0.25;
/// What is left beside signals that cover this share of a channel is only its guard band.
constexpr double full_cover = 0.9;

/// The start of a scan is its busiest time, and has a long look anyhow.
constexpr double first_packet_round_s = 5;

/// The stretches of `band` that lie in no hole, less half of `slack_hz` at each end.
std::vector<Band> between_holes(const Report& report, Band band, double slack_hz) {
  std::vector<Band> gaps;
  double from_hz = band.lo_hz;
  const auto add_until = [&](double hz) {
    if (hz - from_hz > slack_hz) gaps.push_back({from_hz + slack_hz / 2, hz - slack_hz / 2});
  };
  for (const Hole& hole : report.holes) {
    if (!hole.band.overlaps(band)) continue;
    add_until(hole.band.lo_hz);
    from_hz = hole.band.hi_hz;
  }
  add_until(band.hi_hz);
  return gaps;
}

bool any_hole_in(const Report& report, Band band) {
  return std::ranges::any_of(report.holes, [&](const Hole& hole) { return hole.band.overlaps(band); });
}

}  // namespace

Need first_need(const Search& search) {
  if (search.standard->anywhere) return Need::all;
  return search.of_packets() ? Need::none : Need::rounds;
}

void Attention::learn(const Search& search, Band view, const SearchOutcome& outcome, const Report& report,
                      double round_samples) {
  const double now_s = report.offset_s + report.duration_s;
  const Band seen = search.channel.intersect(view);
  const double signal_hz = std::min(seen.width_hz(), std::ranges::min(search.rule->occupied_hz));
  double covered_hz = 0;
  double widest_hz = 0;
  for (const Signal& signal : report.occupied) {
    covered_hz += signal.band.shared_hz(seen);
    widest_hz = std::max(widest_hz, signal.band.shared_hz(seen));
  }
  // Packets do not add up, so a round leaves no depth behind. It only gives more chances to meet one.
  if (search.of_packets()) {
    if (2 * widest_hz > signal_hz) packets_until_s_ = now_s + deep_round_s;
    const bool open = now_s < packets_until_s_ || search.standard->anywhere;
    need_ = open ? Need::all : now_s < first_packet_round_s ? Need::none : Need::rounds;
    return;
  }

  const Band whole = search.floating ? seen : search.channel;
  if (outcome.deep_samples == 0) {
    open_ = {};
  } else {
    if (open_.samples == 0) open_.start_s = report.offset_s;
    std::ranges::copy(between_holes(report, whole, harmless_cover * signal_hz),
                      std::back_inserter(open_.unseen));
    open_.unseen = unite(std::move(open_.unseen));
    open_.samples += outcome.deep_samples;
    open_.end_s = now_s;
    open_.snr_db = outcome.snr_db;
    if (open_.samples >= round_samples) last_ = std::exchange(open_, {});
  }
  double offered_hz = 0;
  for (const Hole& hole : report.holes) offered_hz += hole.band.shared_hz(whole);
  const bool covered =
      covered_hz > full_cover * seen.width_hz() && offered_hz < (1 - full_cover) * whole.width_hz();
  const auto has_cleared = [&](Band band) { return any_hole_in(report, band); };
  const bool open =
      outcome.hints_at_signal || search.standard->anywhere || std::ranges::any_of(last_.unseen, has_cleared);
  need_ = outcome.holds_weak_signal || (open && !covered) ? Need::all : covered ? Need::none : Need::rounds;
  // It now misses its rounds, and a station may start under the cover.
  if (need_ == Need::none) last_.unseen = {whole};
}

std::optional<Depth> Attention::recall(Depth later, double now_s) const {
  if (!last_.snr_db || now_s - last_.start_s > signature_memory_s) return {};
  later.snr_db = last_.snr_db;
  later.age_s = now_s - last_.end_s;
  later.unseen = last_.unseen;
  return later;
}

}  // namespace mpsense
