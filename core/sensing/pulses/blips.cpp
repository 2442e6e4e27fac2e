#include "core/sensing/pulses/blips.h"

#include <array>

#include "core/sensing/pulses/pulse.h"

namespace mpsense {
namespace {

/// A blip takes in the pairs beside it that noise reaches once in 300 times, down to 15 dB below its summit.
constexpr float blip_edge = 8;
constexpr float blip_depth = 1.F / 30;
/// It reaches across one quiet channel.
constexpr long blip_reach = 2;
/// The bank's filter draws a pulse out by this many rows.
constexpr long blip_spread_rows = 4;
/// What comes with something this much stronger is its sidelobe or its image.
constexpr float blip_shadow = 20;
/// Splatter falls as the square of its distance, so by more than this over three more channels.
constexpr long splatter_channels = 3;
constexpr float splatter_fall = 0.4F;
/// One channel away, the mean jump leaves 2 / (2 pi)^2 of a signal's power, and the largest ten times that.
constexpr float strongest_splatter = 0.5F;
/// A noise-like signal's power seldom changes tenfold from one four rows to the next, unless it is keyed.
constexpr float keying_step = 10;
/// Four rows of noise are seldom this far above the floor, and a pulse's tail is far below its body.
constexpr float loud_flank = 4;
constexpr float fragment_share = 0.25F;
/// A channel is lit by a tenth of the summit's energy. A pulse of 0.5 us lights 3 MHz, and a spark far more.
constexpr float lit_share = 0.1F;
constexpr double broad_blip_hz = 6e6;
constexpr double broad_blip_share = 0.6;
/// Channels whose backgrounds differ by less would show a spark about equally well.
constexpr float like_backgrounds = 4;

struct BlipSeed {
  long row = 0;
  long channel = 0;
  float strength = 0;
};

/// The strongest pair that has a cell in the block.
BlipSeed strongest_pair(const PulseGrid& grid, long block, long channel) {
  constexpr auto length = long(FilterBank::block_rows);
  BlipSeed best{.channel = channel};
  for (long row = std::max(0L, block * length - 1); row < std::min((block + 1) * length, grid.rows() - 1);
       ++row) {
    if (const float power = grid.pair(row, channel); power > best.strength) best = {row, channel, power};
  }
  return best;
}

std::vector<BlipSeed> blip_seeds(const PulseGrid& grid, float threshold) {
  std::vector<BlipSeed> seeds;
  Floats least_peaks;
  for (long channel = 0; channel < grid.highest(); ++channel)
    least_peaks.push_back(threshold / 2 * grid.floor(channel));
  for (long block = 0; block < grid.blocks(); ++block) {
    const std::span<const float> peaks = grid.peaks(block);
    int high = 0;
    for (size_t k = 0; k < peaks.size(); ++k) high += int(peaks[k] > least_peaks[k]);
    high += int(peaks[0] > least_peaks[0]);
    for (long channel = grid.lowest(); high > 0 && channel <= grid.highest(); ++channel) {
      if (!(grid.peak(block, channel) > least_peaks[size_t(channel) & (peaks.size() - 1)])) continue;
      --high;
      const float needed = threshold * grid.background(block, channel);
      if (2 * grid.peak(block, channel) < needed) continue;
      const BlipSeed seed = strongest_pair(grid, block, channel);
      if (seed.strength > needed && std::isfinite(seed.strength)) seeds.push_back(seed);
    }
  }
  std::ranges::stable_sort(seeds, std::greater(), &BlipSeed::strength);
  return seeds;
}

/// Follows a blip from its seed through later or earlier rows, along a chirp if it is one.
void follow_blip(const PulseGrid& grid, const BlipSeed& seed, long step, Blip& blip) {
  long low = seed.channel;
  long high = seed.channel;
  for (long row = seed.row; row >= 0 && row + 1 < grid.rows(); row += step) {
    const auto hot = [&](long channel) {
      return grid.pair(row, channel) >
             std::max(blip_edge * blip.backgrounds[channel], blip_depth * seed.strength);
    };
    long from = std::max(grid.lowest(), low - blip_reach);
    long to = std::min(grid.highest(), high + blip_reach);
    while (from <= to && !hot(from)) ++from;
    if (from > to) return;
    while (!hot(to)) --to;
    low = from;
    high = to;
    for (long k = low - 1; k >= std::max(grid.lowest(), low - blip_reach); --k) low = hot(k) ? k : low;
    for (long k = high + 1; k <= std::min(grid.highest(), high + blip_reach); ++k) high = hot(k) ? k : high;
    blip.low = std::min(blip.low, low);
    blip.high = std::max(blip.high, high);
    blip.first_row = std::min(blip.first_row, row);
    blip.last_row = std::max(blip.last_row, row + 1);
  }
}

Blip grow_blip(const PulseGrid& grid, const BlipSeed& seed) {
  Blip blip{seed.row, seed.row + 1, seed.channel, seed.channel, seed.channel, seed.strength};
  for (long channel = 0; channel <= grid.highest(); ++channel)
    blip.backgrounds.push_back(grid.background(seed.row / long(FilterBank::block_rows), channel));
  follow_blip(grid, seed, 1, blip);
  follow_blip(grid, seed, -1, blip);
  return blip;
}

/// Whether a weaker blip is a part of a stronger one, or its by-product.
bool belongs_to(const Blip& weak, const Blip& strong) {
  if (weak.first_row > strong.last_row + 1 || strong.first_row > weak.last_row + 1) return false;
  return (weak.low <= strong.high + 1 && strong.low <= weak.high + 1) ||
         strong.strength > blip_shadow * weak.strength;
}

float blip_excess(const PulseGrid& grid, const Blip& blip, long channel) {
  return grid.energy(blip.first_row, blip.last_row, channel) -
         float(blip.last_row + 1 - blip.first_row) * blip.backgrounds[channel];
}

/// Whether it is strongest right beside a stronger signal and falls away from there, as splatter does.
bool is_splatter(const PulseGrid& grid, const Blip& blip) {
  const auto exists = [&](long k) { return k >= grid.lowest() && k <= grid.highest(); };
  const float own = blip_excess(grid, blip, blip.summit);
  return std::ranges::any_of(std::array{-1L, 1L}, [&](long side) {
    const auto is_louder = [&](long k) {
      return exists(k) && grid.energy(blip.first_row, blip.last_row, k) > own;
    };
    const long next = blip.summit + side;
    const long far = blip.summit - side * splatter_channels;
    return exists(next) && blip.hidden_in(next) && (is_louder(next) || is_louder(next + side)) &&
           (!exists(far) || blip.hidden_in(far) || blip_excess(grid, blip, far) < splatter_fall * own);
  });
}

/// Whether a jump in the signals that were on, as between two symbols, could have made it.
bool is_overshadowed(const PulseGrid& grid, const Blip& blip) {
  const long rows = blip.last_row + 1 - blip.first_row;
  if (rows > blip_spread_rows + 1) return false;
  float splatter = 0;
  for (long k = grid.lowest(); k <= grid.highest(); ++k) {
    if (!blip.hidden_in(k)) continue;
    const long apart = std::min(std::abs(k - blip.summit), grid.highest() - std::abs(k - blip.summit));
    splatter += grid.energy(blip.first_row, blip.last_row, k) / float(rows * apart * apart);
  }
  return blip.strength < strongest_splatter * splatter;
}

/// Whether a stronger signal was switched on or off at that moment.
bool is_key_click(const PulseGrid& grid, const Blip& blip) {
  for (long k = grid.lowest(); k <= grid.highest(); ++k) {
    const float before = grid.energy(blip.first_row - blip_spread_rows, blip.first_row - 1, k);
    const float after = grid.energy(blip.last_row + 1, blip.last_row + blip_spread_rows, k);
    const float on = std::max(before, after);
    if (on > blip.strength && on > keying_step * std::min(before, after)) return true;
  }
  return false;
}

/// Whether its channels are about as loud just before or after it, so that it is only a part of something.
bool is_fragment(const PulseGrid& grid, const Blip& blip) {
  const auto level = [&](long first, long last) {
    float sum = 0;
    for (long k = blip.low; k <= blip.high; ++k)
      sum += grid.energy(first, last, k) / (float(last + 1 - first) * grid.floor(k));
    return sum / float(blip.high + 1 - blip.low);
  };
  const float flank = std::max(level(blip.first_row - blip_spread_rows, blip.first_row - 1),
                               level(blip.last_row + 1, blip.last_row + blip_spread_rows));
  return flank > loud_flank && flank > fragment_share * level(blip.first_row, blip.last_row);
}

/// A weak impulse crosses the threshold in a few channels by chance, so all the others are looked at too.
void find_breadth(const PulseGrid& grid, Blip& blip) {
  const long rows = blip.last_row + 1 - blip.first_row;
  const float own = blip_excess(grid, blip, blip.summit);
  const float usual = blip.backgrounds[blip.summit];
  std::vector<long> lit;
  double able = 0;
  for (long k = grid.lowest(); k <= grid.highest(); ++k) {
    const float background = blip.backgrounds[k];
    const float scatter = std::sqrt(float(rows)) * background;
    const bool shows = blip_excess(grid, blip, k) > std::max(lit_share * own, 2 * scatter);
    if (shows) lit.push_back(k);
    able += double(shows || (background < like_backgrounds * usual && usual < like_backgrounds * background));
  }
  const auto count = double(lit.size());
  // Noise lights a channel in thirty.
  const bool wide = (count - able / 10) * grid.format().channel_hz() > broad_blip_hz;
  blip.broad = count > 2 && (count >= broad_blip_share * able || wide);
  if (!blip.broad || rows > 2 * blip_spread_rows) return;
  blip.low = std::min(blip.low, lit.front());
  blip.high = std::max(blip.high, lit.back());
}

}  // namespace

bool Blip::hidden_in(long channel) const {
  return backgrounds[channel] > std::max(strength / (2 * blip_edge), 2 * backgrounds[summit]);
}

std::vector<Blip> find_blips(const PulseGrid& grid, float threshold) {
  const long most_rows = std::lround(longest_pulse_s * grid.format().channel_hz()) + blip_spread_rows;
  std::vector<Blip> all;
  std::vector<Blip> pulses;
  const auto is_known = [&](const Blip& blip) {
    return std::ranges::any_of(all, [&](const Blip& stronger) { return belongs_to(blip, stronger); });
  };
  for (const BlipSeed& seed : blip_seeds(grid, threshold)) {
    if (is_known({seed.row, seed.row + 1, seed.channel, seed.channel, seed.channel, seed.strength})) continue;
    Blip blip = grow_blip(grid, seed);
    const bool whole = blip.first_row > 0 && blip.last_row + 1 < grid.rows();
    if (whole && blip.last_row - blip.first_row <= most_rows && !is_known(blip) && !is_splatter(grid, blip) &&
        !is_key_click(grid, blip) && !is_fragment(grid, blip)) {
      find_breadth(grid, blip);
      // At half the rate, a filter's slope turns the swings of an FM station beyond it into pulses.
      const bool on_slope = !blip.broad && (blip.summit == 0 || blip.summit == grid.highest());
      blip.overshadowed = on_slope || is_overshadowed(grid, blip);
      pulses.push_back(blip);
    }
    all.push_back(std::move(blip));
  }
  return pulses;
}

float strength_needed(const PulseGrid& grid, long channel, float threshold) {
  float needed = threshold * grid.floor(channel);
  for (long k = std::max(grid.lowest(), channel - blip_reach);
       k <= std::min(grid.highest(), channel + blip_reach); ++k)
    needed = std::max(needed, blip_spread_rows * grid.floor(k));
  return needed;
}

}  // namespace mpsense
