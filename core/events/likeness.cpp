#include "core/events/likeness.h"

#include <algorithm>
#include <cmath>

namespace mpsense {
namespace {

/// A rate is measured to about 1%, and a deviation to 10%.
constexpr double same_rate_ratio = 1.08;
constexpr double same_deviation_ratio = 1.6;
/// One sender's messages often differ twofold in length, and seldom fivefold.
constexpr double odd_length_ratio = 2;
constexpr double foreign_length_ratio = 5;
/// Hops are all of one length and width, and echoes change their level from channel to channel.
constexpr double hop_length_ratio = 1.3;
constexpr double hop_width_ratio = 1.6;
constexpr double hop_level_db = 8;
/// A cheap crystal moves by this share of its frequency between a warm day and a cold night.
constexpr double crystal_drift = 10e-6;

double ratio_of(double a, double b) {
  return std::max(a, b) / std::min(a, b);
}

bool figures_differ(double a, double b, double ratio) {
  return a != 0 && b != 0 && ratio_of(std::abs(a), std::abs(b)) > ratio;
}

double width_ratio(const KnownEmitter& a, double bandwidth_hz, double resolution_hz) {
  const double least_hz = 2 * std::max(a.resolution_hz, resolution_hz);
  return ratio_of(std::max(a.bandwidth_hz, least_hz), std::max(bandwidth_hz, least_hz));
}

/// A voice transmitter is a bare carrier while nobody speaks, and a link changes its order with its fortune.
bool one_sender_does_both(Modulation::Kind a, Modulation::Kind b) {
  using enum Modulation::Kind;
  const auto are = [&](Modulation::Kind one, Modulation::Kind other) {
    return (a == one && b == other) || (a == other && b == one);
  };
  return are(carrier, am) || are(carrier, fm) || are(carrier, ook) || are(psk, qam) || are(fsk2, fsk4);
}

}  // namespace

bool is_whole(const Emission& emission) {
  return !(emission.open || emission.cut_start || emission.cut_end || emission.unseen_start ||
           emission.unseen_end);
}

bool is_on_channel(const KnownEmitter& emitter, const Emission& emission) {
  const double reach_hz =
      std::max({emitter.bandwidth_hz, emission.bandwidth_hz, emitter.resolution_hz, emission.resolution_hz});
  const auto is_at = [&](double hz) {
    return std::abs(hz - emission.center_hz) <= reach_hz &&
           KnownEmitter{
               .center_hz = hz, .bandwidth_hz = emitter.bandwidth_hz, .resolution_hz = emitter.resolution_hz}
               .is_like(emitter_of(emission));
  };
  return emitter.channels_hz.empty() ? is_at(emitter.center_hz)
                                     : std::ranges::any_of(emitter.channels_hz, is_at);
}

bool is_within_hop(const KnownEmitter& emitter, const Emission& emission) {
  // Its first few channels may lie close together by chance.
  const double reach_hz = std::max(2 * emitter.band.width_hz(), 30 * emitter.bandwidth_hz);
  return !emitter.channels_hz.empty() && std::abs(emission.center_hz - emitter.center_hz) < reach_hz &&
         width_ratio(emitter, emission.bandwidth_hz, emission.resolution_hz) <= hop_width_ratio;
}

bool has_drifted(const KnownEmitter& emitter, const Emission& emission) {
  const double reach_hz = std::max(emitter.bandwidth_hz / 2, crystal_drift * std::abs(emitter.center_hz));
  return std::abs(emission.center_hz - emitter.center_hz) < reach_hz && emitter.modulation &&
         emission.modulation && doubt_of_modulation(emitter.modulation, emission.modulation) == 0 &&
         emitter.longest_s < longest_telling_s && is_whole(emission) &&
         doubt_of_length(emitter, emission) == 0 &&
         width_ratio(emitter, emission.bandwidth_hz, emission.resolution_hz) <= hop_width_ratio;
}

bool is_same_noise(const KnownEmitter& emitter, const Emission& emission) {
  // A stronger signal has sure edges, and a narrower one has too few cells to fray.
  constexpr double sure_edges_db = 18;
  constexpr double same_density_db = 8;
  constexpr double least_cells = 24;
  constexpr double most_pulse_frames = 8;
  const auto [narrow_hz, wide_hz] = std::minmax({emitter.band.width_hz(), emission.band.width_hz()});
  // A piece of the very pulse that was heard last may lie anywhere.
  const bool same_pulse =
      emission.duration_s < most_pulse_frames * emission.uncertainty_s &&
      wide_hz >= 2 * least_cells * emission.resolution_hz &&
      std::abs(emitter.last_utc - emission.utc - emission.duration_s) < 2 * emission.uncertainty_s;
  return (same_pulse || 2 * emitter.band.shared_hz(emission.band) > narrow_hz) &&
         wide_hz >= least_cells * emission.resolution_hz && !emitter.modulation && !emission.modulation &&
         emitter.channels_hz.empty() && std::max(emitter.snr_db, emission.snr_db) < sure_edges_db &&
         std::abs(emitter.snr_db - emission.snr_db) < same_density_db &&
         emitter.longest_s < longest_telling_s && !emission.open;
}

int doubt_of_modulation(const std::optional<Modulation>& known, const std::optional<Modulation>& heard) {
  if (!known || !heard) return 0;
  if (figures_differ(known->symbol_rate_hz, heard->symbol_rate_hz, same_rate_ratio) ||
      figures_differ(known->subcarrier_spacing_hz, heard->subcarrier_spacing_hz, same_rate_ratio)) {
    // The shortest pulse of a keyed carrier depends on its message.
    return known->kind == Modulation::Kind::ook && heard->kind == known->kind ? 1 : other_sender;
  }
  if (known->kind != heard->kind) return one_sender_does_both(known->kind, heard->kind) ? 1 : other_sender;
  return int(known->kind != Modulation::Kind::fm &&
             figures_differ(known->deviation_hz, heard->deviation_hz, same_deviation_ratio));
}

int doubt_of_length(const KnownEmitter& emitter, const Emission& emission) {
  if (emitter.longest_s <= 0) return 0;
  const double slack_s = 2 * emission.uncertainty_s;
  const double longer = std::min(emission.duration_s - slack_s, longest_telling_s) / emitter.longest_s;
  const double shorter = is_whole(emission)
                             ? std::min(emitter.shortest_s, longest_telling_s) / (emission.duration_s + slack_s)
                             : 0;
  const double ratio = std::max(longer, shorter);
  return int(ratio > odd_length_ratio) + int(ratio > foreign_length_ratio);
}

bool may_be_from(const KnownEmitter& emitter, const Emission& emission) {
  // A remote's resonator wanders this far, and speech is as narrow as a carrier in its pauses.
  const double reach_hz = 50e-6 * std::abs(emitter.center_hz) + emitter.bandwidth_hz / 2;
  const bool keyed_otherwise = emission.modulation && emission.modulation->kind != Modulation::Kind::carrier &&
                               doubt_of_modulation(emitter.modulation, emission.modulation) >= other_sender;
  return std::abs(emission.center_hz - emitter.center_hz) < reach_hz && !keyed_otherwise &&
         emission.bandwidth_hz < 4 * emitter.band.width_hz();
}

bool are_siblings(const KnownEmitter& a, const KnownEmitter& b, double uncertainty_s) {
  const double longer_s = std::max(a.shortest_s, b.shortest_s);
  return std::abs(a.power_dbfs - b.power_dbfs) <= hop_level_db && longer_s < longest_telling_s &&
         longer_s <= hop_length_ratio * std::min(a.longest_s, b.longest_s) + 2 * uncertainty_s &&
         width_ratio(a, b.bandwidth_hz, b.resolution_hz) <= hop_width_ratio && a.template_name.empty() &&
         b.template_name.empty() && doubt_of_modulation(a.modulation, b.modulation) == 0;
}

}  // namespace mpsense
