#include "core/sensing/witnesses/witnesses.h"

#include <array>
#include <cmath>

namespace mpsense {
namespace {

constexpr Testimony only_strong{"energy", Claim::proof,
                                "a strong signal's ghosts cost over 10 dB of sensitivity", State::masked};

constexpr Testimony dc_spike{"receiver", Claim::blindness, "its DC spike lies here", State::dc};
constexpr Testimony dc_unsteady{"receiver", Claim::objection, "the line at its centre comes and goes",
                                State::dc};
constexpr Testimony rolled_off{"receiver", Claim::blindness, "its filter has rolled off here", State::edge};
constexpr std::array<std::pair<Sight, Testimony>, 6> unclear_sights{
    {{Sight::edge, rolled_off},
     {Sight::dc, dc_spike},
     {Sight::stopband, {"receiver", Claim::blindness, "a filter keeps this band out", State::stopband}},
     {Sight::spur, {"receiver", Claim::blindness, "the noise reference has a line here", State::spur}},
     {Sight::no_floor,
      {"floor", Claim::objection, "the noise floor does not show here", State::no_floor,
       "Scan a wider band, or give --threshold"}},
     {Sight::none, {"health", Claim::blindness, "no real value was measured here", State::no_samples}}}};

constexpr Testimony splattered{"health", Claim::blindness,
                               "the ADC clipped, and its splatter may hide a signal", State::clipped};
constexpr Testimony healthy{"health", Claim::note, "the samples are sound"};
/// In the order of SampleFault.
constexpr std::array<Testimony, sample_fault_kinds> sample_faults{
    {{"health", Claim::objection, "I and Q are alike, or one is dead, so each signal has a mirror image",
      State::corrupt, "Check both channels; if the samples are real, give a real --format such as rs16"},
     {"health", Claim::objection, "the values are not those of a signal, as when the sample type is wrong",
      State::corrupt, "Check the sample type and byte order that the file states, and that no byte was lost"},
     {"health", Claim::objection, "the samples have slipped, so that each Q is paired with the next I",
      State::corrupt, "A value was lost, or a header's length is wrong"}}};

/// A radio's DC correction takes out this many bins on each side.
constexpr long dc_notch_bins = 2;
/// A line at the centre that is on for less of the time may be a transmitter.
constexpr float steady_dc_duty = 0.75F;
/// When this share of the frames is spoilt, a signal may hide anywhere.
constexpr double most_spoilt_share = 0.1;

}  // namespace

std::vector<Witness> usual_witnesses() {
  return {testify_to_energy, testify_to_receiver, testify_to_health, testify_to_floor};
}

void testify_to_energy(const Reading& reading, Findings& findings) {
  findings.add_where(above_threshold, [&](size_t k) { return reading.above[k] == Above::signal; });
  findings.add_where(would_have_shown, [&](size_t k) { return !reading.deafened[k]; });
  findings.add_where(only_strong, [&](size_t k) { return bool(reading.deafened[k]); });
}

void testify_to_sight(std::span<const Sight> sight, Findings& findings) {
  for (const auto& unclear : unclear_sights)
    findings.add_where(unclear.second, [&](size_t k) { return sight[k] == unclear.first; });
}

void testify_to_receiver(const Reading& reading, Findings& findings) {
  testify_to_sight(reading.floor.sight, findings);
  for (const Run spike : reading.runs_of(Above::dc_spike)) {
    const float duty = reading.survey.bins[(spike.first + spike.end) / 2].duty;
    findings.add(dc_spike, spike);
    if (duty < steady_dc_duty) findings.add(dc_unsteady, spike, {{"on_share", duty}});
  }
  // A radio removes its own DC offset, and with it any signal there.
  if (const long dc = dc_bin(*reading.settings); reading.settings->receiver.dc_offset_hz)
    findings.add(dc_spike,
                 {size_t(std::max(0L, dc - dc_notch_bins)), size_t(std::max(0L, dc + dc_notch_bins + 1))});
  const Band seen = passband_shares(*reading.settings).value_or(Band{0, 1});
  const double step = 1 / double(reading.above.size());
  findings.add_where(rolled_off, [&](size_t k) {
    return reading.floor.sight[k] == Sight::clear &&
           !seen.overlaps({(double(k) - 0.5) * step, (double(k) + 0.5) * step});
  });
}

bool is_ruined(const Exposure& exposure) {
  return double(exposure.ruined_frames) >= most_spoilt_share * double(exposure.frames);
}

void testify_to_health(const Reading& reading, Findings& findings) {
  const Exposure& exposure = *reading.exposure;
  const double ruined = double(exposure.ruined_frames) / double(exposure.frames);
  bool sound = !is_ruined(exposure);
  if (!sound) findings.add(splattered, {{"clipped_share", ruined}});
  for (size_t kind = 0; kind < sample_fault_kinds; ++kind) {
    const double share = exposure.examined.share_with(SampleFault(kind));
    if (share < most_spoilt_share) continue;
    findings.add(sample_faults.at(kind), {{"faulty_share", share}});
    sound = false;
  }
  if (sound) findings.add(healthy, {{"clipped_share", ruined}});
}

}  // namespace mpsense
