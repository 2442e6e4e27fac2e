#include "core/sensing/signatures/line_search.h"

#include <bit>

#include "core/dsp/vectors.h"
#include "core/sensing/signatures/confirmation.h"

namespace mpsense {
namespace {

/// With this many bins to the look's resolution, a line between two of them loses a tenth of its power on
/// average.
constexpr double bins_a_resolution = 1.6;
/// A pilot that is weaker than this comes with a sync word that is far too weak to find.
constexpr float least_pilot_power = 25;
/// So many of the strongest lines near the pilot's place are tried, since some may be spurs.
constexpr size_t pilots_tried = 2;
/// What is left of the sync word's figure after the steps of frequency, clock and timing, and the whitening.
constexpr double sync_efficiency = 0.5;
/// A synthesiser misses the frequency that it was asked for by less than this.
constexpr double most_tuning_error_hz = 1000;
/// At the limit of detection, the power of a pilot or of a sync word's line lies below this.
constexpr float largest_line_power = 8;
/// With fewer, the sum of the pilots is no better than the cyclic prefix.
constexpr size_t least_pilots = 24;
/// Noise gives this much in one look of seven. A weaker match cannot add up to a find, and spares the IC's bus.
constexpr double least_confirmed_surprise = 2;

/// Clock errors so close together that a line `reach_hz` from the origin moves by a bin from one to the next.
std::vector<double> line_clocks(double reach_hz, double bin_hz) {
  const auto half = long(std::ceil(most_clock_error * reach_hz / bin_hz));
  std::vector<double> clocks;
  for (long i = -half; i <= half; ++i) clocks.push_back(double(i) * bin_hz / reach_hz);
  return clocks;
}

/// The correlation of two lists of unit power by the correlator: its power over its variance, and its mean.
std::pair<double, double> correlate_lists(const StreamCorrelator& correlator, std::span<const Complex> x,
                                          std::span<const Complex> y) {
  const size_t count = x.size() / StreamCorrelator::cell * StreamCorrelator::cell;
  std::vector<Complex> cells(count / StreamCorrelator::cell);
  correlator.correlate(StreamOperands(x, 1, correlator).planes(), StreamOperands(y, 1, correlator).planes(), 1,
                       false, cells);
  const std::complex<double> sum = total(cells);
  const double energy = measure(as_floats(cells)).energy;
  // Measured against their own energy, the figure of n cells is beta-distributed. This makes it exponential.
  const double share = energy > 0 ? std::min(0.999, std::norm(sum) / energy / double(cells.size())) : 0;
  return {-double(cells.size() - 1) * std::log1p(-share), std::abs(sum) / double(count)};
}

}  // namespace

void LineSearch::take(std::span<const Slice> slices) {
  slices_ = slices;
  spectra_.resize(slices.size());
}

void LineSearch::release(size_t slice) {
  if (spectra_[slice].made) spare_.push_back(std::exchange(spectra_[slice], {}));
}

bool LineSearch::stands(double surprise, std::span<const Complex> x, std::span<const Complex> t) const {
  return backend_ == nullptr || surprise < least_confirmed_surprise || backend_agrees(*backend_, x, t);
}

double LineSearch::look_s(const Search& search) const {
  const Slice& slice = slices_[search.parts[0].members[0].slice];
  return double(slice.size()) / slice.rate_hz;
}

LineSearch::Spectrum& LineSearch::spectrum(size_t index) {
  Spectrum& spectrum = spectra_[index];
  if (spectrum.made) return spectrum;
  if (!spare_.empty()) {
    spectrum = std::move(spare_.back());
    spare_.pop_back();
  }
  const Slice& slice = slices_[index];
  // Few sizes are used, since each is planned afresh.
  const auto least = size_t(bins_a_resolution * double(slice.size()));
  Fft& fft = ffts_.get(quick_fft_size(least, std::max<size_t>(2, std::bit_floor(least / 8))));
  for (size_t i = 0; i < slice.size(); ++i) fft.input()[i] = {float(slice.re[0][i]), float(slice.im[0][i])};
  std::ranges::fill(fft.input().subspan(slice.size()), Complex());
  const auto bins = fft.run_in_place();
  const float gain = slice.unit * std::sqrt(slice.filled / float(slice.size()));
  const size_t half = bins.size() / 2;
  spectrum.bins.resize(bins.size());
  scale(as_floats(bins.last(half)), gain, as_floats(std::span(spectrum.bins).first(half)));
  scale(as_floats(bins.first(half)), gain, as_floats(std::span(spectrum.bins).last(half)));
  spectrum.first_hz = slice.hz - slice.rate_hz / 2;
  spectrum.bin_hz = slice.rate_hz / double(bins.size());
  spectrum.limited.clear();
  spectrum.made = true;
  return spectrum;
}

LineSearch::Spectrum* LineSearch::spectrum_at(const Search& search, Band band) {
  for (const Part& part : search.parts) {
    for (const auto [index, weight] : part.members) {
      const Slice& slice = slices_[index];
      // Its band's edges are known to a few bins of the slicer.
      const double reach_hz = 0.49 * slice.filled * slice.rate_hz;
      if (Band{slice.hz - reach_hz, slice.hz + reach_hz}.covers(band)) return &spectrum(index);
    }
  }
  return nullptr;
}

/// The timing and the clock are searched with FFTs, and the best of them is measured by the correlator.
double LineSearch::sync_figure(const Search& search, double pilot_hz, double& tries, double& share) {
  const SyncWord& sync = *search.standard->sync;
  const double spacing_hz = search.rule->clock_hz / double(sync.period);
  struct Line {
    size_t harmonic;
    const Spectrum* spectrum;
    Complex word;
  };
  std::vector<Line> lines;
  double word_power = 0;
  for (size_t k = 1; k < sync.period / 2; ++k) {
    const double hz = pilot_hz + double(k) * spacing_hz;
    const double reach_hz = 2 * most_clock_error * search.rule->clock_hz;
    if (const Spectrum* spectrum = spectrum_at(search, {hz - reach_hz, hz + reach_hz})) {
      lines.push_back({k, spectrum, Complex(sync.line(double(k)))});
      word_power += std::norm(lines.back().word);
    }
  }
  if (lines.size() < least_pilots || word_power <= 0) return 0;
  const double middle_s = look_s(search) / 2;
  const double lead_s = slices_[search.parts[0].members[0].slice].lead_s;
  // The phase of each line is taken at the middle of the look, where it does not depend on the bin that was
  // read.
  const auto read = [&](const Line& line, double clock) {
    const Spectrum& spectrum = *line.spectrum;
    const long bin = std::lround(
        (pilot_hz + double(line.harmonic) * spacing_hz * (1 + clock) - spectrum.first_hz) / spectrum.bin_hz);
    const double from_zero_hz = (double(bin) - double(spectrum.bins.size()) / 2) * spectrum.bin_hz;
    // Slices were moved to zero by different amounts, at the start of the slicer's first block.
    const double zero_hz = spectrum.first_hz + double(spectrum.bins.size()) / 2 * spectrum.bin_hz;
    // A spur may lie on a line, as the DC spike does when the radio is tuned to the channel's centre.
    const float limit = std::sqrt(std::min(1.F, largest_line_power / (std::norm(spectrum.bins[bin]) + 1e-9F)));
    return limit * spectrum.bins[bin] *
           Complex(phasor(from_zero_hz * middle_s + (zero_hz - pilot_hz) * (middle_s + lead_s)));
  };
  const auto clocks = line_clocks(double(lines.back().harmonic) * spacing_hz, lines[0].spectrum->bin_hz);
  Fft& timings = ffts_.get(quick_fft_size(sync.period, 64), Fft::Direction::inverse);
  std::ranges::fill(timings.input(), Complex());
  float best = -1;
  double best_clock = 0;
  double best_turns = 0;
  for (const double clock : clocks) {
    for (const Line& line : lines) timings.input()[line.harmonic] = read(line, clock) * std::conj(line.word);
    const auto fits = timings.run();
    for (size_t i = 0; i < fits.size(); ++i) {
      if (const float fit = std::norm(fits[i]); fit > best)
        std::tie(best, best_clock, best_turns) = std::tuple(fit, clock, double(i) / double(fits.size()));
    }
  }
  std::vector<Complex> measured;
  std::vector<Complex> expected;
  const auto unit = float(std::sqrt(double(lines.size()) / word_power));
  for (const Line& line : lines) {
    measured.push_back(read(line, best_clock));
    expected.push_back(line.word * unit * Complex(phasor(-double(line.harmonic) * best_turns)));
  }
  const auto [figure, mean] = correlate_lists(correlator_, measured, expected);
  tries = double(clocks.size() * lines.size());
  const double periods = look_s(search) * spacing_hz;
  share = squared(mean * unit) * double(sync.period) / periods / sync_efficiency;
  return stands(surprise_of_best(figure, tries), measured, expected) ? figure : 0;
}

std::optional<Match> LineSearch::match_sync(const Search& search) {
  const SyncWord& sync = *search.standard->sync;
  const Band place = pilot_place(search);
  const double nominal_hz = place.center_hz();
  const Spectrum* near = search.floating ? nullptr : spectrum_at(search, place);
  if (near == nullptr) return {};
  const auto first = size_t((place.lo_hz - near->first_hz) / near->bin_hz);
  Floats power(size_t(place.width_hz() / near->bin_hz));
  norms(std::span(near->bins).subspan(first, power.size()), power);
  if (power.size() < 16) return {};

  Match match;
  for (size_t i = 0; i < pilots_tried; ++i) {
    const auto peak = std::max_element(power.begin() + 1, power.end() - 1);
    if (*peak < least_pilot_power) break;
    const double below = std::sqrt(peak[-1]);
    const double above = std::sqrt(peak[1]);
    const double beside = (above - below) / (2 * (2 * std::sqrt(*peak) - above - below) + 1e-9);
    const double pilot_hz =
        near->first_hz + (double(first) + double(peak - power.begin()) + beside) * near->bin_hz;
    double tries = 1;
    double share = 0;
    const double figure = sync_figure(search, pilot_hz, tries, share);
    if (const double surprise = surprise_of_best(figure, tries * pilots_tried); surprise > match.surprise)
      match = {surprise, share};
    constexpr long skirt_bins = 40;
    std::fill(peak - std::min(skirt_bins, peak - power.begin()),
              peak + std::min(skirt_bins, power.end() - peak), 0.F);
  }

  // The figure grows with the share itself, and not with its square, since the template holds no noise.
  const double spacing_hz = search.rule->clock_hz / double(sync.period);
  const Band seen = search.parts.front().band.hull(search.parts.back().band);
  double lines = 0;
  double word_power = 0;
  for (size_t k = 1; k < sync.period / 2 && seen.contains(nominal_hz + double(k) * spacing_hz); ++k, ++lines)
    word_power += std::norm(sync.line(double(k)));
  if (lines < least_pilots) return {};
  const double clocks = double(line_clocks(lines * spacing_hz, near->bin_hz).size());
  match.tests = {{{clocks * lines * pilots_tried, 1},
                  sync_efficiency * word_power * look_s(search) * spacing_hz / double(sync.period),
                  0,
                  true}};
  return match;
}

std::optional<Match> LineSearch::match_pilots(const Search& search, const PrefixMode& mode) {
  const std::vector<int> carriers = search.standard->pilot_carriers(mode);
  // A pilot's phase steps from symbol to symbol, so it is a line at the nearest multiple of the symbol rate.
  const double spacing_hz = search.rule->clock_hz / mode.period;
  if (search.floating || carriers.size() < least_pilots || look_s(search) * spacing_hz < 16) return {};
  const double reach_hz = most_clock_error * std::abs(search.signal_hz) + most_tuning_error_hz + 4 * spacing_hz;
  std::vector<std::pair<double, Spectrum*>> lines;
  for (const int carrier : carriers) {
    const double hz = search.signal_hz + std::round(carrier * mode.period / mode.size) * spacing_hz;
    Spectrum* spectrum = spectrum_at(search, {hz - reach_hz, hz + reach_hz});
    if (spectrum == nullptr) continue;
    lines.emplace_back(hz, spectrum);
    if (!spectrum->limited.empty()) continue;
    spectrum->limited.resize(spectrum->bins.size());
    norms(spectrum->bins, spectrum->limited);
    for (float& power : spectrum->limited) power = power < largest_line_power ? power : largest_line_power;
  }
  if (lines.size() < least_pilots) return {};

  const double bin_hz = lines[0].second->bin_hz;
  const auto clocks = line_clocks((lines.back().first - lines.front().first) / 2, bin_hz);
  const double middle_hz = (lines.back().first + lines.front().first) / 2;
  // Each clock moves the whole channel too, by much more than it stretches it.
  const double moved_hz = std::min(most_clock_error * 2, clocks[1] - clocks[0]) * std::abs(middle_hz) / 2;
  const auto half = size_t((most_tuning_error_hz + std::min(moved_hz, 3 * spacing_hz)) / bin_hz);
  const auto powers_from = [&](const auto& line, double hz, size_t count) {
    const auto& powers = line.second->limited;
    const long bin = std::lround((hz - line.second->first_hz) / bin_hz);
    return std::span(powers).subspan(std::clamp(bin, 0L, std::ssize(powers) - long(count)), count);
  };
  Floats sums(2 * half + 1);
  std::vector<const float*> rows(lines.size());
  float best = 0;
  double best_clock = 0;
  double best_offset_hz = 0;
  for (const double clock : clocks) {
    for (size_t i = 0; i < rows.size(); ++i)
      rows[i] = powers_from(lines[i], lines[i].first * (1 + clock) - double(half) * bin_hz, sums.size()).data();
    sum_rows(rows, sums);
    if (measure(sums).peak <= best) continue;
    const auto peak = std::ranges::max_element(sums);
    std::tie(best, best_clock, best_offset_hz) =
        std::tuple(*peak, clock, double(peak - sums.begin() - long(half)) * bin_hz);
  }
  // Whatever else repeats with the symbols, such as the skirt of a neighbour, lights the lines between the
  // pilots too.
  double between = 0;
  std::vector<Complex> excesses;
  for (const auto& line : lines) {
    const auto power_at = [&](double away) {
      return powers_from(line, line.first * (1 + best_clock) + best_offset_hz + away * spacing_hz, 1)[0];
    };
    const Complex sides(power_at(-3) + power_at(-2), power_at(2) + power_at(3));
    between += sides.real() + sides.imag();
    excesses.push_back(Complex(power_at(0), power_at(0)) - sides / 2.F);
  }
  const auto count = double(lines.size());
  const double noise = std::max(1.0, between / (4 * count) - 1 / std::sqrt(count));
  const double surprise =
      surprise_of_gamma(best / noise, count) - std::log(double(clocks.size() * sums.size()));
  // The template is the pilots' pattern: each of them stands above the lines on both of its sides.
  const std::vector pattern(excesses.size(), Complex(1, 1));
  return Match{stands(surprise, excesses, pattern) ? std::max(0.0, surprise) : 0};
}

}  // namespace mpsense
