#include "core/sensing/recognition.h"

#include <map>

#include "core/base/numbers.h"
#include "core/sensing/energy/detector.h"

namespace mpsense {
namespace {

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

/// The bins whose centres lie in `band`.
std::span<Bin> bins_within(Survey& survey, Band band) {
  const auto place = [&](double hz) {
    return size_t(
        std::clamp(std::ceil((hz - survey.first_hz) / survey.bin_hz), 0.0, double(survey.bins.size())));
  };
  return std::span(survey.bins)
      .subspan(place(band.lo_hz), std::max(place(band.hi_hz), place(band.lo_hz)) - place(band.lo_hz));
}

/// The widest run of occupied bins that reaches into `band`.
double widest_signal_hz(const Survey& survey, Band band) {
  double widest_hz = 0;
  each_signal(survey.bins, [&](size_t begin, size_t end) {
    const Band run{survey.hz(begin), survey.hz(end)};
    if (run.overlaps(band)) widest_hz = std::max(widest_hz, run.width_hz());
  });
  return widest_hz;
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

/// A standard is ruled out as deeply as its worst channel in the hole was searched, by the best tuning for
/// each.
std::vector<RuledOut> ruled_out(std::span<const Depth> depths, Band hole) {
  std::map<std::tuple<std::string, double, Band>, double> channels;
  for (const Depth& depth : depths) {
    if (!depth.channel.overlaps(hole)) continue;
    double& best =
        channels.try_emplace({depth.standard, depth.clock_hz, depth.channel}, HUGE_VAL).first->second;
    best = std::min(best, depth.snr_db.value_or(HUGE_VAL));
  }
  std::vector<RuledOut> standards;
  for (const auto& [channel, snr_db] : channels) {
    const std::string& name = std::get<0>(channel);
    if (standards.empty() || standards.back().standard != name) standards.push_back({name, snr_db});
    standards.back().snr_db = std::max(standards.back().snr_db, snr_db);
  }
  std::erase_if(standards, [](const RuledOut& standard) { return std::isinf(standard.snr_db); });
  return standards;
}

/// Takes from the holes what they still hold of a recognised channel, which is under a bin at each edge.
void trim_to_channel(Band channel, Report& report) {
  for (Hole& hole : report.holes) {
    const Band inside = hole.band.intersect(channel);
    if (inside.empty() || inside.width_hz() > 1.01 * report.bin_hz) continue;
    if (hole.band.lo_hz < channel.lo_hz) {
      hole.band.hi_hz = inside.lo_hz;
    } else {
      hole.band.lo_hz = inside.hi_hz;
    }
    const auto signal = std::ranges::find_if(report.occupied, [&](const Signal& one) {
      return one.band.overlaps(channel) && (one.band.lo_hz == inside.hi_hz || one.band.hi_hz == inside.lo_hz);
    });
    if (signal != report.occupied.end()) {
      signal->band = signal->band.hull(inside);
    } else {
      report.unknown.push_back({inside, State::masked});
    }
  }
  std::erase_if(report.holes, [](const Hole& hole) { return hole.band.empty(); });
  std::ranges::sort(report.unknown, {}, &Unknown::band);
}

}  // namespace

void mark_recognised(std::span<const Recognition> found, Survey& survey) {
  for (const Recognition& one : found) {
    const double quarter_hz = one.core.width_hz() / 4;
    if (one.sliver && widest_signal_hz(survey, {one.core.lo_hz - quarter_hz, one.core.hi_hz + quarter_hz}) >
                          one.core.width_hz())
      continue;
    const auto core = bins_within(survey, one.core);
    const auto holes = double(std::ranges::count(core, State::hole, &Bin::state));
    const auto signals = double(std::ranges::count(core, State::occupied, &Bin::state));
    const bool hidden = one.whole_channel || holes >= most_notches * (holes + signals);
    // A quiet bin that straddles a channel's edge is shared out later, by trim_to_channel().
    const double inset_hz = one.whole_channel && one.state == State::occupied ? survey.bin_hz / 2 : 0;
    const Band channel{one.band.lo_hz + inset_hz, one.band.hi_hz - inset_hz};
    for (Bin& bin : hidden ? bins_within(survey, channel) : core) {
      // A signal is known to lie across a filter's edge or a DC spike too, though they hide it.
      const bool known =
          one.state == State::occupied && bin.state != State::no_samples && bin.state != State::stopband;
      if (known && bin.state == State::dc) bin.mean = bin.floor;
      if (bin.state == State::hole || known) bin.state = one.state;
    }
    // A sliver between a signal and the filter's edge is the signal, rolling off.
    for (const Band side : {Band{one.band.lo_hz, one.core.lo_hz}, Band{one.core.hi_hz, one.band.hi_hz}}) {
      const auto bins = bins_within(survey, side);
      const auto filtered = [](const Bin& bin) {
        return bin.state == State::edge || bin.state == State::stopband;
      };
      if (std::ranges::any_of(bins, filtered)) withhold_holes(bins, one.state);
    }
  }
}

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

void name_signals(const Signatures& signatures, Report& report) {
  for (Signal& signal : report.occupied) {
    // Several tunings may each have seen a part of it.
    std::map<std::string, double> covered_hz;
    const Recognition* best = nullptr;
    // A strong signal may match another standard's timing faintly, in a tuning that sees only part of it.
    const auto weight = [&](const Recognition& one) {
      return one.core.shared_hz(signal.band) * std::clamp(one.share, least_known_share, largest_known_share);
    };
    for (const Recognition& one : signatures.found) {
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
  for (const Recognition& one : signatures.found) {
    if (one.whole_channel && one.state == State::occupied) trim_to_channel(one.band, report);
  }
  for (Hole& hole : report.holes) hole.signatures = ruled_out(signatures.depths, hole.band);
}

}  // namespace mpsense
