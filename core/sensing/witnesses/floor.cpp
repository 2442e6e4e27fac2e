#include "core/sensing/witnesses/witnesses.h"

namespace mpsense {
namespace {

constexpr std::string_view floor_remedy =
    "Scan a wider band, or give --noise-reference; if it is noise within a filter, give its width as "
    "--passband";
constexpr Testimony shaped_like_a_signal{"floor", Claim::objection,
                                         "what looks like the noise floor may be a signal, by its shape",
                                         State::no_floor, floor_remedy};
constexpr Testimony only_in_notches{"floor", Claim::objection,
                                    "the floor shows only in narrow dips, such as fading cuts into a signal",
                                    State::no_floor};
constexpr Testimony floor_pauses{"floor", Claim::objection,
                                 "what looks like the noise floor pauses, so it may be a signal",
                                 State::no_floor, floor_remedy};
constexpr Testimony under_the_reference{
    "floor", Claim::objection,
    "the noise lies under that of the noise reference, which must be from another gain", State::no_floor,
    "Record the reference again, at this gain"};
constexpr Testimony like_noise{"floor", Claim::note, "the floor is smooth and never pauses, as noise is"};
constexpr Testimony floor_given{"floor", Claim::note,
                                "the level that counts as quiet was not taken from this tuning"};

/// A band is all but full from this share on, and a notch takes less than this share of it, together with the
/// holes within this share on each side. Lines cut a true gap into several holes.
constexpr double all_but_full = 0.8;
constexpr double widest_notch = 0.05;
constexpr double notch_reach = 0.075;
/// The chance that noise dips as far as a pause does, in one cell of one block.
constexpr double pause_chance = 1e-9;
/// A pause shows in this many wide cells side by side.
constexpr size_t narrowest_pause = 4;
/// One that shows in this share of the band may be just too shallow to show in the rest.
constexpr double wide_pause = 0.03;
/// A signal this far above a floor is no pilot or ripple of it.
constexpr float distinct_signal = 10;
/// A line on it with no width and no pause may be the receiver's spur.
constexpr float keyed_duty = 0.9F;
/// An antenna on a cold sky is quieter than a load, by less than this.
constexpr double most_under_reference_db = 2;

/// In a band that is all but full, the floor rests on a few narrow dips, and a fading notch looks the same.
std::vector<Run> notches_in(const Reading& reading) {
  const size_t count = reading.above.size();
  if (double(std::ranges::count(reading.above, Above::signal)) < all_but_full * double(count)) return {};
  std::vector<size_t> quiet_below(count + 1);
  for (size_t k = 0; k < count; ++k) {
    quiet_below[k + 1] =
        quiet_below[k] + size_t(reading.above[k] == Above::nothing && reading.floor.sight[k] == Sight::clear);
  }
  const auto reach = size_t(notch_reach * double(count));
  std::vector<Run> gaps = find_runs({0, count}, [&](size_t k) { return reading.above[k] != Above::signal; });
  std::erase_if(gaps, [&](Run gap) {
    const size_t quiet =
        quiet_below[std::min(gap.end + reach, count)] - quiet_below[gap.first - std::min(gap.first, reach)];
    return gap.first == 0 || gap.end == count || double(quiet) >= widest_notch * double(count);
  });
  return gaps;
}

/// Noise never pauses. Where the power fell far below the floor for a moment, the floor is a signal.
std::vector<Run> pauses_in(const Reading& reading) {
  const std::vector<Row>& rows = reading.exposure->rows;
  const NoiseFloor& floor = reading.floor;
  const size_t bins = reading.above.size();
  const double lowest = noise_exceeds(reading.settings->looks.of(block_frames, wide_bins), 1 - pause_chance);
  std::vector<float> shape(bins / wide_step - 1);
  for (size_t i = 0; i < shape.size(); ++i) {
    const auto sight = std::span(floor.sight).subspan(i * wide_step, wide_bins);
    if (std::ranges::count(sight, Sight::clear) == wide_bins)
      shape[i] = std::ranges::min(std::span(floor.shape).subspan(i * wide_step, wide_bins));
  }
  std::vector<uint8_t> paused(shape.size());
  for (size_t r = 0; r < rows.size(); ++r) {
    // A gain step falls inside a row, so a row answers to the lower of its neighbours.
    const double level = std::min(
        {floor.level[r == 0 ? r : r - 1], floor.level[r], floor.level[std::min(r + 1, rows.size() - 1)]});
    for (size_t i = 0; i < rows[r].wide_dip.size(); ++i)
      paused[i] |= uint8_t(-rows[r].wide_dip[i] < float(lowest * level) * shape[i]);
  }
  std::vector<Run> pauses;
  for (const Run cells : find_runs({0, paused.size()}, [&](size_t i) { return paused[i] != 0; })) {
    if (double(cells.size()) > wide_pause * double(paused.size())) return {{0, bins}};
    // The signal reaches into the cells on each side, in which its pause was too shallow to show.
    if (cells.size() >= narrowest_pause)
      pauses.push_back({(std::max<size_t>(cells.first, 1) - 1) * wide_step, (cells.end + 2) * wide_step});
  }
  return pauses;
}

/// Whether a transmitter stands on the floor: something strong that is keyed, or wider than a line.
bool carries_traffic(const Reading& reading) {
  return std::ranges::any_of(reading.runs_of(Above::signal), [&](Run run) {
    const auto bins = std::span(reading.survey.bins).subspan(run.first, run.size());
    const Bin top = std::ranges::max(bins, {}, &Bin::mean);
    // A line's main lobe is down by 20 dB within five eighths of its reach.
    const auto wide =
        std::ranges::count_if(bins, [&](const Bin& bin) { return bin.mean - bin.floor > top.mean / 100; });
    return top.mean > top.floor * (1 + distinct_signal * top.duty) &&
           (top.duty < keyed_duty || size_t(wide) > 2 * reading.settings->looks.lobe_bins());
  });
}

/// How far the quiet bins lie over the floor that they were measured against.
double quiet_level_db(const Reading& reading) {
  constexpr double low_share = 0.25;
  std::vector<float> ratios;
  for (size_t k = 0; k < reading.above.size(); ++k) {
    const Bin& bin = reading.survey.bins[k];
    if (reading.floor.sight[k] == Sight::clear) ratios.push_back(bin.mean / bin.floor);
  }
  const double looks = reading.settings->looks.of(double(reading.exposure->frames));
  return ratios.empty() ? 0
                        : to_db(quantile(std::move(ratios), low_share) / noise_exceeds(looks, 1 - low_share));
}

}  // namespace

void testify_to_floor(const Reading& reading, Findings& findings) {
  if (reading.origin == FloorOrigin::residual) return;
  if (!reading.trusts_own_floor()) {
    const double level_db = quiet_level_db(reading);
    const bool refuted = reading.origin == FloorOrigin::reference && !reading.settings->threshold_dbfs &&
                         level_db < -most_under_reference_db;
    findings.add(refuted ? under_the_reference : floor_given, {{"noise_over_floor_db", level_db}});
    return;
  }
  const Doubt doubt = reading.floor.doubt;
  const bool misshapen =
      doubt == Doubt::strong || (doubt == Doubt::unless_signals && !carries_traffic(reading));
  const std::vector<Run> notches = notches_in(reading);
  const std::vector<Run> pauses = pauses_in(reading);
  if (misshapen) findings.add(shaped_like_a_signal);
  for (const Run notch : notches) findings.add(only_in_notches, notch);
  for (const Run pause : pauses) findings.add(floor_pauses, pause);
  if (!misshapen && notches.empty() && pauses.empty())
    findings.add(like_noise, {{"error_db", reading.floor.error_db}});
}

}  // namespace mpsense
