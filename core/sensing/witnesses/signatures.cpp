#include "core/sensing/witnesses/signatures.h"

#include <map>
#include <utility>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr Testimony recognised{"signatures", Claim::signal, "the band holds a signal's signature"};
constexpr Testimony maybe_a_ghost{"signatures", Claim::objection,
                                  "a signature here may be a signal's, or the ghost of a stronger one",
                                  State::masked};
constexpr Testimony floor_repeats{"signatures", Claim::objection,
                                  "what looks like the noise floor repeats itself, so it may be a signal",
                                  State::no_floor, "Scan a wider band"};
constexpr Testimony signature_held{
    "memory", Claim::objection,
    "a signature was found here, and no search since was deep enough to rule it out", State::remembered};
constexpr Testimony searched_for{"signatures", Claim::note,
                                 "a standard was searched for, and one this strong would have been found"};

/// The widest gap between two pieces of a signal, in bins.
constexpr long widest_gap_bins = 16;
/// With more holes than this in its core, a signal was taken for the floor, or lies under it.
constexpr double most_notches = 0.3;
/// What sticks out of a channel by less than this share of its width is its skirt.
constexpr double widest_skirt = 0.15;
/// A share is known to a quarter or so, so it cannot tell an SNR above this from a much higher one.
constexpr double largest_known_share = 0.75;
constexpr double least_known_share = 1e-3;
constexpr double share_error_db = 1;
/// Below this SNR, the errors of the floor outweigh a wide signal's power.
constexpr double least_visible_db = -7;

size_t count_in(const Survey& survey, Band band, State state) {
  const Run run = bins_within(survey, band);
  return size_t(std::ranges::count(std::span(survey.bins).subspan(run.first, run.size()), state, &Bin::state));
}

/// The wider signal of which a narrow signature may be only the edge, as its power shows.
std::optional<Band> signal_beside(const Recognition& one, const Survey& seen) {
  if (!one.sliver) return {};
  const double width_hz = one.core.width_hz();
  const auto occupied = [&](size_t k) { return seen.bins[k].state == State::occupied; };
  for (const Run run : find_runs({0, seen.bins.size()}, occupied)) {
    const Band band{seen.hz(run.first), seen.hz(run.end)};
    if (band.width_hz() > width_hz &&
        band.overlaps({one.core.lo_hz - width_hz / 4, one.core.hi_hz + width_hz / 4}))
      return band;
  }
  return {};
}

/// All that a recognised signal takes up, given what its power shows.
Band extent_of(const Recognition& one, const Survey& seen) {
  const auto holes = double(count_in(seen, one.core, State::hole));
  const auto signals = double(count_in(seen, one.core, State::occupied));
  if (one.whole_channel || holes >= most_notches * (holes + signals)) return one.band;
  // A sliver between a signal and the filter's edge is the signal, rolling off.
  Band extent = one.core;
  for (const Band side : {Band{one.band.lo_hz, one.core.lo_hz}, Band{one.core.hi_hz, one.band.hi_hz}}) {
    if (count_in(seen, side, State::edge) + count_in(seen, side, State::stopband) > 0)
      extent = extent.hull(side);
  }
  return extent;
}

/// Widens a signal's `core` over the weaker pieces beside it that no hole parts from it.
Run with_pieces(Run core, Run taken, const Survey& seen) {
  float level = 0;
  for (size_t k = core.first; k < core.end; ++k) level += seen.bins[k].mean / float(core.size());
  const auto reach = [&](long edge, long step) {
    long last = edge;
    for (long k = last + step; k >= 0 && k < std::ssize(seen.bins) && std::abs(k - last) <= widest_gap_bins;
         k += step) {
      const State state =
          size_t(k) >= taken.first && size_t(k) < taken.end ? State::occupied : seen.bins[k].state;
      if (state == State::clipped || state == State::masked || state == State::no_floor) continue;
      // A row that is half signal keeps the signal's name.
      if (state != State::occupied || 2 * std::abs(k - edge) >= long(core.size())) break;
      if (k != last + step && seen.bins[k].mean > level) break;
      last = k;
    }
    return size_t(last);
  };
  return {reach(long(core.first), -1), reach(long(core.end) - 1, 1) + 1};
}

/// Where a signal's power does not show, its figures come from its signature.
void measure_by_signature(const Recognition& found, const Report& report, Signal& signal) {
  double power = 0;
  for (const Survey& survey : report.surveys) {
    for (size_t k = 0; k < survey.bins.size(); ++k)
      power += signal.band.contains(survey.hz(k))
                   ? std::min(survey.bins[k].mean, survey.bins[k].floor) / survey.noise_bins
                   : 0;
  }
  const double share = std::clamp(found.share, least_known_share, largest_known_share);
  const double snr_db = to_db(share / (1 - share));
  // What stands above the floor has been measured better, unless it is only a small part of the signal.
  const bool shows =
      signal.power_dbfs > to_db(power * share) - share_error_db && signal.snr_db > least_visible_db;
  const bool wide = signal.bandwidth_hz > found.core.shared_hz(signal.band) / 2;
  if (power <= 0 || (shows && (wide || found.share > largest_known_share))) return;
  const Band seen = found.core.intersect(signal.band);
  signal.center_hz = seen.empty() ? signal.band.center_hz() : seen.center_hz();
  signal.bandwidth_hz = seen.empty() ? signal.band.width_hz() : seen.width_hz();
  signal.power_dbfs = to_db(power * share);
  signal.snr_db = snr_db;
  signal.duty = 1;
}

/// The frequencies at which a run of occupied bins holds two signals, since a recognised channel ends there.
std::vector<double> channel_edges(std::span<const Recognition> found, Band run) {
  std::vector<double> edges;
  for (const Recognition& one : found) {
    if (!one.whole_channel || one.state != State::occupied) continue;
    const double skirt_hz = widest_skirt * one.band.width_hz();
    for (const double hz : {one.band.lo_hz, one.band.hi_hz}) {
      const auto is_near = [&](double edge) { return std::abs(edge - hz) < skirt_hz; };
      const bool between_channels = std::ranges::count_if(found, [&](const Recognition& other) {
                                      return other.whole_channel && other.standard == one.standard &&
                                             run.overlaps(other.band) &&
                                             (hz == one.band.lo_hz ? other.band.hi_hz : other.band.lo_hz) == hz;
                                    }) > 0;
      const bool clear = hz > run.lo_hz + skirt_hz && hz < run.hi_hz - skirt_hz;
      if (run.contains(hz) && (clear || between_channels) && std::ranges::none_of(edges, is_near))
        edges.push_back(hz);
    }
  }
  std::ranges::sort(edges);
  return edges;
}

}  // namespace

void testify_to_signatures(const Signatures& signatures, const Survey& seen, Findings& findings) {
  for (const Recognition& one : signatures.found) {
    if (const std::optional<Band> wider = signal_beside(one, seen)) {
      // It is no more than an edge when that signal has the same signature, and about as strongly.
      const auto names_it = [&](const Recognition& other) {
        return !other.sliver && other.standard == one.standard && 2 * other.share > one.share &&
               other.core.overlaps(*wider);
      };
      if (std::ranges::none_of(signatures.found, names_it))
        findings.add({maybe_a_ghost, one.band, {{"power_share", one.share}}, one.standard});
      continue;
    }
    const Band extent = extent_of(one, seen);
    if (one.state != State::occupied) {
      findings.add({one.state == State::masked ? maybe_a_ghost : floor_repeats,
                    extent,
                    {{"power_share", one.share}},
                    one.standard});
      continue;
    }
    // A signal is known to lie across a filter's edge or a DC spike too, though they hide it.
    const Run taken = bins_within(seen, extent);
    const Run core = bins_within(seen, one.core);
    const Run whole = one.sliver || core.size() == 0 ? taken : with_pieces(core, taken, seen);
    const auto heard = [&](size_t k) {
      return seen.bins[k].state != State::no_samples && seen.bins[k].state != State::stopband;
    };
    const Run all{std::min(taken.first, whole.first), std::max(taken.end, whole.end)};
    for (const Run run : find_runs(all, heard)) {
      const Band bins{seen.hz(run.first) - seen.bin_hz / 2, seen.hz(run.end) - seen.bin_hz / 2};
      const Band band{one.whole_channel && run.first == taken.first ? extent.lo_hz : bins.lo_hz,
                      one.whole_channel && run.end == taken.end ? extent.hi_hz : bins.hi_hz};
      findings.add({recognised, band, {{"power_share", one.share}}, one.standard});
    }
  }
  for (const Recognition& one : signatures.remembered)
    findings.add({signature_held, one.band, {{"power_share", one.share}}, one.standard});
  for (const Depth& depth : signatures.depths) {
    if (!depth.snr_db) continue;
    FindingFigures figures{{"snr_db", *depth.snr_db}};
    if (depth.age_s > 0) figures.push_back({"age_s", depth.age_s});
    double from_hz = depth.channel.lo_hz;
    for (const Band unseen : depth.unseen)
      findings.add(
          {searched_for, {std::exchange(from_hz, unseen.hi_hz), unseen.lo_hz}, figures, depth.standard});
    findings.add({searched_for, {from_hz, depth.channel.hi_hz}, figures, depth.standard});
  }
}

void part_at_channels(std::span<const Recognition> found, Evidence& evidence) {
  const Survey& survey = evidence.survey();
  for (const Recognition& one : found) {
    const Run core = one.state == State::occupied && !one.sliver ? bins_within(survey, one.core) : Run();
    for (size_t k = core.first + 1; k < core.end; ++k) evidence.set_start(k, false);
  }
  for (const Run run : found.empty() ? std::vector<Run>() : signals_in(survey)) {
    for (const double hz : channel_edges(found, evidence.band_of(run))) {
      if (const size_t k = bins_within(survey, {hz, hz}).first; k < run.end) evidence.set_start(k, true);
    }
  }
}

void name_signals(std::span<const Recognition> found, Report& report) {
  for (Signal& signal : report.occupied) {
    // Several tunings may each have seen a part of it.
    std::map<std::string, double> covered_hz;
    const Recognition* best = nullptr;
    // A strong signal may match another standard's timing faintly, in a tuning that sees only part of it.
    const auto weight = [&](const Recognition& one) {
      return one.core.shared_hz(signal.band) * std::clamp(one.share, least_known_share, largest_known_share);
    };
    for (const Recognition& one : found) {
      if (one.state != State::occupied || !one.core.overlaps(signal.band)) continue;
      const double hz = covered_hz[one.standard] += one.band.shared_hz(signal.band);
      const bool named = best != nullptr && best->standard != blind_standard && one.standard == blind_standard;
      if (2 * hz >= signal.band.width_hz() && !named &&
          (best == nullptr || best->standard == blind_standard || weight(one) > weight(*best)))
        best = &one;
    }
    if (best == nullptr) continue;
    signal.standard = best->standard;
    measure_by_signature(*best, report, signal);
  }
}

}  // namespace mpsense
