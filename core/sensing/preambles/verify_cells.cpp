#include <array>

#include "core/dsp/vectors.h"
#include "core/sensing/preambles/verify.h"
#include "core/sensing/signatures/confirmation.h"
#include "core/sensing/signatures/search_plan.h"
#include "core/sensing/signatures/surprise.h"

namespace mpsense {
namespace {

/// The other periods must show a primary signal this surely before its secondary one is tried.
constexpr double least_repeat_surprise = 9;
/// With no other period to ask, a primary signal must have this much itself.
constexpr double least_lone_surprise = 15;
/// Before that, it must have this much on average in so many of the nearest periods, as one noise peak in ten
/// has.
constexpr double least_near_surprise = 2.7;
constexpr size_t near_periods = 4;
/// A carrier's reference signals repeat too. A patch is left after so many primary signals have named no cell.
constexpr size_t most_false_primaries = 6;
/// A primary signal is read in as many periods as give it this much surprise, and in at least four.
constexpr double ample_surprise = 160;
constexpr double least_read_periods = 4;
/// The channel is taken to be flat over this many carriers each way, as it is with echoes of 2 us.
constexpr long flat_carriers = 4;
/// Many identities share half of their secondary signal. The best must lead the next by this much.
constexpr double least_identity_lead = 8;
/// Both signals have about the same amplitude. A strong cell's wrong peaks give a secondary one far out of
/// scale.
constexpr double most_amplitude_ratio = 2.5;

/// A peak that comes back in every period.
struct PeakTrack {
  MatchedPeak peak;
  std::vector<double> aways;  ///< Each period that the samples hold, in samples from the peak.
  double clock = 0;           ///< The receiver's error, as a share.
  double surprise = 0;        ///< The sum over the periods.
};

/// A primary signal, in each period that is read.
struct Primary {
  std::vector<Fit> fits;
  double surprise = 0;  ///< Their sum.
};

class CellReader {
 public:
  explicit CellReader(const Inquiry& inquiry)
      : inquiry_(inquiry),
        probe_(inquiry.probe),
        patch_(probe_.patch()),
        code_(*patch_.preamble().cells),
        symbol_(patch_.preamble().symbols[0]),
        period_(patch_.preamble().period_s * patch_.cut.rate_hz),
        tick_(patch_.cut.rate_hz / patch_.preamble().tick_hz(*patch_.rule)) {}

  /// Whether a peak lies within `samples` of a track, in any period.
  [[nodiscard]] bool keeps_time(const MatchedPeak& peak, const PeakTrack& track, double samples) const {
    const double away = double(peak.lag) - double(track.peak.lag);
    return std::abs(std::remainder(away, period_)) < samples + most_clock_error * std::abs(away);
  }

  [[nodiscard]] bool shares_carrier(const MatchedPeak& peak, const PeakTrack& track) const {
    return std::abs(peak.offset - track.peak.offset) < 1.2 * probe_.templates().step;
  }

  /// Follows a peak through the other periods, at every clock error that is possible.
  [[nodiscard]] std::optional<PeakTrack> follow(const MatchedPeak& peak) {
    const auto lag = double(peak.lag);
    PeakTrack track{peak, {}, 0, probe_.at(peak.index, lag, peak.offset).surprise};
    for (auto k = -long(lag / period_); probe_.holds(lag + double(k) * period_); ++k)
      track.aways.push_back(double(k) * period_);
    if (track.aways.size() == 1)
      return track.surprise < least_lone_surprise ? std::nullopt : std::optional(track);
    std::ranges::stable_sort(track.aways, {}, [](double away) { return std::abs(away); });
    const auto others = std::span(track.aways).subspan(1);
    const auto nearest = others.first(std::min(others.size(), near_periods));
    if (best_clock(peak, nearest).second < least_near_surprise * double(nearest.size())) return {};
    const auto [clock, sum] = best_clock(peak, others);
    if (surprise_of_gamma(sum, double(others.size())) < least_repeat_surprise) return {};
    track.clock = clock;
    track.surprise += sum;
    const double periods = ample_surprise / track.surprise * double(track.aways.size());
    track.aways.resize(std::min(track.aways.size(), size_t(std::max(least_read_periods, periods))));
    std::ranges::sort(track.aways);
    return track;
  }

  /// Reads the secondary signal against the channel that the primary one shows.
  [[nodiscard]] std::optional<PreambleFind> identify(const PeakTrack& track) {
    const Primary primary = settle(track);
    const Guess guess = best_guess(primary);
    const double tries = double(2 * most_false_primaries * code_.at.size() * code_.groups() * code_.forms());
    const double ratio = std::abs(std::log(guess.amplitude + 1e-30));
    if (guess.surprise < std::log(tries / inquiry_.pfa) || guess.lead < least_identity_lead ||
        ratio > std::log(most_amplitude_ratio) || !backend_agrees(inquiry_.backend, guess.values, guess.signs))
      return {};
    Fit mean = primary.fits[0];
    mean.share = 0;
    for (const Fit& fit : primary.fits) mean.share += fit.share / double(primary.fits.size());

    PreambleFind find = inquiry_.find_at(mean);
    find.cell = int(guess.cell);
    return find;
  }

 private:
  struct Guess {
    size_t cell = 0;
    double surprise = 0;
    double lead = 0;
    double amplitude = 0;  ///< Over the primary signal's.
    std::vector<Complex> values;
    std::vector<Complex> signs;
  };

  /// The clock error at which the periods add up to the most surprise, and that sum. The last is the farthest.
  [[nodiscard]] std::pair<double, double> best_clock(const MatchedPeak& peak, std::span<const double> aways) {
    // From one clock to the next, the farthest period moves by half a sample.
    const double step = 0.5 / std::abs(aways.back());
    const auto clocks = long(std::ceil(most_clock_error / step));
    std::vector<double> sums(size_t(2 * clocks + 1));
    for (const double away : aways) {
      Fit fit{.lag = HUGE_VAL};
      for (long c = -clocks; c <= clocks; ++c) {
        const double nearest = std::round(double(peak.lag) + away * (1 + double(c) * step));
        if (nearest != fit.lag) fit = probe_.at(peak.index, nearest, peak.offset);
        sums[size_t(c + clocks)] += fit.surprise;
      }
    }
    const auto best = std::ranges::max_element(sums);
    return {double(best - sums.begin() - clocks) * step, *best};
  }

  /// Climbs to the lag, the clock and the offset that suit all periods together.
  [[nodiscard]] Primary settle(const PeakTrack& track) {
    const MatchedPeak& peak = track.peak;
    const double farthest = std::max({period_, -track.aways.front(), track.aways.back()});
    using Point = std::array<double, 3>;
    const auto measure_at = [&](Point point) {
      Primary primary;
      for (const double away : track.aways) {
        primary.fits.push_back(probe_.at(peak.index, point[0] + away * (1 + point[1]), point[2]));
        primary.surprise += primary.fits.back().surprise;
      }
      return primary;
    };
    Point point{double(peak.lag), track.clock, peak.offset};
    Primary best = measure_at(point);
    const Point strides{0.3, 0.4 / farthest, probe_.templates().step / 3};
    for (const double size : {1.0, -1.0, 0.5, -0.5}) {
      for (size_t axis = 0; axis < point.size(); ++axis) {
        Point other = point;
        other[axis] += size * strides[axis];
        if (Primary there = measure_at(other); there.surprise > best.surprise)
          std::tie(best, point) = std::pair(std::move(there), other);
      }
    }
    return best;
  }

  /// The value of each carrier in the symbol that starts at `lag`.
  [[nodiscard]] std::vector<Complex> carriers_at(double lag, double offset) {
    const auto& tones = probe_.templates().tones;
    const auto parts = as_const_floats(probe_.under(lag, offset));
    std::vector<Complex> values;
    for (size_t k = 0; k < tones.size(); k += 2)
      values.emplace_back(dot(parts, as_const_floats(tones[k])), dot(parts, as_const_floats(tones[k + 1])));
    return values;
  }

  /// The channel at each carrier, from its neighbours alone, over the power that was received. `expected` gains
  /// what a secondary signal as strong as the primary one would add up to.
  [[nodiscard]] std::vector<Complex> equaliser(const Fit& fit, double& expected) {
    std::vector<Complex> seen = carriers_at(fit.lag, fit.offset);
    const auto count = std::ssize(seen);
    for (long k = 0; k < count; ++k) seen[k] *= std::conj(symbol_.values[fit.variant][k]);
    const auto gain = float(1 / (fit.power + 1e-30));
    std::vector<Complex> weights(seen.size());
    for (long k = 0; k < count; ++k) {
      for (long j = std::max(0L, k - flat_carriers); j <= std::min(count - 1, k + flat_carriers); ++j)
        weights[k] += j == k ? Complex() : gain * std::conj(seen[j]);
      expected += (weights[k] * seen[k]).real();
    }
    return weights;
  }

  [[nodiscard]] Guess best_guess(const Primary& primary) {
    const size_t carriers = symbol_.carriers.size();
    const size_t forms = std::min(code_.forms(), primary.fits.size());
    std::vector sums(code_.at.size(), std::vector<Complex>(forms * carriers));
    double expected = 0;
    for (size_t period = 0; period < primary.fits.size(); ++period) {
      const Fit& fit = primary.fits[period];
      const std::vector<Complex> weights = equaliser(fit, expected);
      for (size_t place = 0; place < sums.size(); ++place) {
        const std::vector<Complex> values = carriers_at(fit.lag + code_.at[place] * tick_, fit.offset);
        for (size_t k = 0; k < carriers; ++k)
          sums[place][period % forms * carriers + k] += values[k] * weights[k];
      }
    }
    Guess best;
    for (const std::vector<Complex>& values : sums) improve(best, values, primary.fits[0].variant);
    best.amplitude /= std::max(expected, 1e-30);
    return best;
  }

  /// Tries every cell of a variant, with each of its forms coming first.
  void improve(Guess& best, const std::vector<Complex>& values, size_t variant) {
    const size_t forms = code_.forms();
    const std::vector<Floats>& words = probe_.templates().words[variant];
    Floats re;
    Floats im;
    for (const Complex value : values) {
      re.push_back(value.real());
      im.push_back(value.imag());
    }
    const double energy = double(values.size()) * measure(as_const_floats(values)).energy;
    for (size_t i = 0; energy > 0 && i < words.size(); ++i) {
      const auto word = std::span(words[i]).first(values.size());
      const double power = squared(dot(re, word)) + squared(dot(im, word));
      const double surprise = surprise_of_share(power / energy, double(values.size()));
      best.lead = std::min(best.lead, best.surprise - surprise);
      if (surprise > best.surprise)
        best = {3 * (i / forms) + variant, surprise, surprise - best.surprise,
                std::sqrt(power),          values,   {word.begin(), word.end()}};
    }
  }

  const Inquiry& inquiry_;
  Probe& probe_;
  const Patch& patch_;
  const CellCode& code_;
  const KnownSymbol& symbol_;
  double period_;  ///< In samples.
  double tick_;    ///< In samples.
};

}  // namespace

std::vector<PreambleFind> verify_cells(const Inquiry& inquiry, std::span<const MatchedPeak> peaks) {
  CellReader reader(inquiry);
  std::vector<PeakTrack> tracks;
  for (const MatchedPeak& peak : peaks) {
    const auto is_it = [&](const PeakTrack& track) {
      return peak.index == track.peak.index && reader.shares_carrier(peak, track) &&
             reader.keeps_time(peak, track, 1.5);
    };
    if (std::ranges::any_of(tracks, is_it)) continue;
    if (auto track = reader.follow(peak)) tracks.push_back(std::move(*track));
  }
  std::ranges::stable_sort(tracks, std::greater(), &PeakTrack::surprise);
  std::vector<const PeakTrack*> named;
  std::vector<PreambleFind> finds;
  size_t failures = 0;
  for (const PeakTrack& track : tracks) {
    // A cell also gives peaks at wrong offsets. Cells that keep time with each other share their carrier too.
    const auto is_its_ghost = [&](const PeakTrack* cell) {
      return reader.keeps_time(track.peak, *cell, double(inquiry.probe.templates().length())) &&
             !reader.shares_carrier(track.peak, *cell);
    };
    if (std::ranges::any_of(named, is_its_ghost)) continue;
    const auto find = reader.identify(track);
    if (!find && ++failures == most_false_primaries) break;
    if (find) named.push_back(&track);
    if (find && std::ranges::count(finds, find->cell, &PreambleFind::cell) == 0) finds.push_back(*find);
  }
  return finds;
}

}  // namespace mpsense
