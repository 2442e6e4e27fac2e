#include "core/sensing/templates/scrutiny.h"

#include <array>
#include <numeric>

#include "core/dsp/vectors.h"
#include "core/sensing/templates/interpolation.h"

namespace mpsense {
namespace {

/// What is left of the offset turns the carrier too little within one of this many runs to matter.
constexpr size_t offset_runs = 16;
/// The search's offsets are half a turn apart, and noise may favour the wrong neighbour.
constexpr double most_turns_left = 0.6;
/// Neighbouring parts of a signal like the template are a little alike, which hides some of their scatter. For
/// a flat spectrum, the whole is larger by this, times the parts to an independent value.
constexpr double hidden_scatter = 0.6;
/// No receiver gives a cleaner copy, and rounding must not pass for certainty.
constexpr double least_scatter_share = 1e-9;
/// A copy shows all through the template: of its eighths, the weaker four bring this share of the sum. The
/// weakest copy that is found gives 0.35, give or take 0.05, and a packet that only shares a preamble gives 0.
constexpr double least_weak_half = 0.12;

/// Where a function with one hump is highest, within `reach` of 0.
template <class Height>
double summit(double reach, const Height& height) {
  constexpr int steps = 4;
  double best = 0;
  for (int round = 0; round < 4; ++round, reach /= steps) {
    const double middle = best;
    double highest = -1;
    for (int k = -steps; k <= steps; ++k) {
      const double at = middle + reach * k / steps;
      if (const double value = height(at); value > highest) {
        highest = value;
        best = at;
      }
    }
  }
  return best;
}

/// In cycles a sample.
double offset_left(std::span<const Complex> window, std::span<const Complex> taps) {
  const size_t run = (taps.size() + offset_runs - 1) / offset_runs;
  std::vector<std::complex<double>> sums;
  for (size_t first = 0; first < taps.size(); first += run)
    sums.emplace_back(
        sum_of_products(window.subspan(first), taps.subspan(first, std::min(run, taps.size() - first))));
  return summit(most_turns_left / double(taps.size()), [&](double cycles) {
    const std::complex<double> turn = phasor(cycles * double(run));
    std::complex<double> total;
    for (const std::complex<double> sum : sums) total = total * turn + sum;
    return std::norm(total);
  });
}

/// `window` starts `sinc_reach` samples before the peak.
double lag_left(std::span<const Complex> window, std::span<const Complex> taps) {
  std::array<Complex, 2 * sinc_reach + 1> sums;
  for (size_t i = 0; i < sums.size(); ++i) sums[i] = sum_of_products(window.subspan(i), taps);
  return summit(1, [&](double lag) {
    Complex total;
    for (size_t i = 0; i < sums.size(); ++i) total += sums[i] * sinc_weight(double(i) - sinc_reach - lag);
    return double(std::norm(total));
  });
}

/// Hotelling's law for the mean of `parts` complex values against their own scatter. It holds too for keying
/// such as BPSK, whose chance sums lie along one line.
double surprise_of_mean(double peak, double noise, double parts) {
  return (parts / 2 - 1) * std::log1p(2 * peak / noise / parts);
}

bool shows_throughout(const Replica& replica, std::span<const Complex> sums, Complex whole) {
  std::array<double, 8> eighths{};
  double before = 0;
  for (size_t i = 0; i < sums.size(); ++i) {
    const double share = replica.parts[i].share.real();
    eighths.at(size_t(std::clamp(8 * (before + share / 2), 0.0, 7.0))) += (sums[i] / whole).real();
    before += share;
  }
  std::ranges::sort(eighths);
  return std::reduce(eighths.begin(), eighths.begin() + 4) > least_weak_half;
}

/// Returns how many of the channel's bins the floor rests on.
double measure_surroundings(const Replica& replica, const NarrowChannel& channel, Scrutiny& seen) {
  const auto bins = std::ssize(replica.spectrum);
  const long shift = std::lround(seen.offset * double(bins));
  double squares = 0;
  seen.gain = 0;
  for (long k = std::max(0L, -shift); k < std::min(bins, bins - shift); ++k) {
    seen.gain += replica.spectrum[k] * channel.gains[k + shift];
    seen.floor += replica.spectrum[k] * channel.floor[k + shift];
    squares += squared(replica.spectrum[k] * channel.floor[k + shift]);
  }
  return squares > 0 ? squared(seen.floor) / squares : 1;
}

void judge_parts(const Replica& replica, double floor_looks, Scrutiny& seen) {
  std::vector<Complex> sums;
  for (const Replica::Part& part : replica.parts) {
    sums.push_back(sum_of_products(std::span(seen.window).subspan(part.first),
                                   std::span(replica.taps).subspan(part.first, part.count)));
    seen.sum += sums.back();
  }
  const double peak = std::norm(std::complex<double>(seen.sum));
  if (!(peak > 0)) return;
  double in_line = least_scatter_share * peak;
  seen.scatter = in_line;
  for (size_t i = 0; i < sums.size(); ++i) {
    const Complex miss = sums[i] / seen.sum - replica.parts[i].share;
    seen.scatter += std::norm(miss) * peak;
    in_line += 2 * squared(miss.real()) * peak;
  }
  if (!shows_throughout(replica, sums, seen.sum)) return;

  const auto parts = double(sums.size());
  const double hidden = 1 + hidden_scatter * parts / replica.cells;
  // The floor is known far better than the scatter, so only what the scatter adds to it is in doubt.
  const double added = hidden * std::max(0.0, in_line - seen.floor);
  const double doubt = added / (seen.floor + added);
  seen.surprise =
      std::max(surprise_of_mean(peak, hidden * in_line, parts),
               surprise_of_mean(peak, seen.floor + added, 1 / (doubt / parts + (1 - doubt) / floor_looks)));
}

}  // namespace

std::vector<Complex> channel_window(const NarrowChannel& channel, double lag, double offset, size_t count) {
  const double whole = std::floor(lag);
  const long first = long(whole) - sinc_reach;
  std::vector<Complex> around(count + 2 * sinc_reach);
  const long begin = std::clamp(first, 0L, std::ssize(channel.samples));
  const long end = std::clamp(first + std::ssize(around), begin, std::ssize(channel.samples));
  if (begin < end) std::copy_n(channel.samples.begin() + begin, end - begin, around.begin() + (begin - first));
  spin(around, -offset);
  std::vector<Complex> window(count);
  for (long i = 1; i <= 2 * sinc_reach; ++i) {
    if (lag == whole && i != sinc_reach) continue;
    add_scaled(as_floats(std::span(around).subspan(size_t(i), count)),
               sinc_weight(double(i - sinc_reach) - (lag - whole)), as_floats(window));
  }
  return window;
}

Scrutiny scrutinise(const Replica& replica, const NarrowChannel& channel, double floor_looks,
                    const MatchedPeak& peak) {
  const size_t length = replica.taps.size();
  Scrutiny seen{.lag = double(peak.lag), .offset = peak.offset};
  std::vector<Complex> wide =
      channel_window(channel, seen.lag - sinc_reach, seen.offset, length + 2 * sinc_reach);
  const auto retune = [&](std::span<Complex> samples, size_t lead) {
    const double left = offset_left(samples.subspan(lead), replica.taps);
    spin(samples, -left);
    seen.offset += left;
  };
  retune(wide, sinc_reach);
  seen.lag += lag_left(wide, replica.taps);
  seen.window = channel_window(channel, seen.lag, seen.offset, length);
  retune(seen.window, 0);
  const double floor_bins = measure_surroundings(replica, channel, seen);
  judge_parts(replica, floor_looks * floor_bins, seen);
  return seen;
}

Scrutiny scrutinise_envelope(const Replica& replica, const NarrowChannel& envelope, const MatchedPeak& peak) {
  const size_t length = replica.taps.size();
  Scrutiny seen{.lag = double(peak.lag)};
  seen.lag +=
      lag_left(channel_window(envelope, seen.lag - sinc_reach, 0, length + 2 * sinc_reach), replica.taps);
  seen.window = channel_window(envelope, seen.lag, 0, length);
  remove_mean(seen.window);
  judge_parts(replica, 1, seen);
  if (seen.sum.real() < 0) seen.surprise = 0;
  return seen;
}

}  // namespace mpsense
