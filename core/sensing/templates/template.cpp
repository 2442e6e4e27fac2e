#include "core/sensing/templates/template.h"

#include <bit>
#include <numeric>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/dsp/vectors.h"
#include "core/sensing/templates/interpolation.h"

namespace mpsense {
namespace {

constexpr size_t fewest_template_samples = 16;
/// A burst's ends are found to this share of the recording, but from no fewer samples than steady a power.
constexpr size_t burst_slices = 512;
constexpr size_t least_burst_slice = 8;
/// What is 7 dB weaker than the burst, before or after it, is taken for noise.
constexpr double quiet_end_share = 0.2;
/// The floor of a recording is the level of its quietest tenth, and a burst's bins stand well above that.
constexpr double template_floor_rank = 0.1;
constexpr double least_over_template_floor = 4;
/// If those bins hold less of the power, they are only ripple on a signal that fills the recording.
constexpr double least_burst_share = 0.1;
/// Leaving out this much at each edge costs 0.1 dB, and spares the search a keyed signal's wide skirts.
constexpr double template_skirt_share = 0.01;
/// The filter that keeps the band is this much wider, so that it is flat there.
constexpr double template_filter_margin = 1.25;

void normalise_template(Template& burst) {
  const auto parts = as_floats(burst.samples);
  double energy = 0;
  for (const float part : parts) energy += squared(part);
  if (!std::isfinite(energy)) throw Error("template {}: has NaN or infinite samples", burst.name);
  if (!(energy > 1e-60)) throw Error("template {}: is silent", burst.name);
  scale(parts, float(std::sqrt(double(burst.samples.size()) / energy)), parts);
}

void trim_quiet_ends(Template& burst) {
  std::vector<Complex>& samples = burst.samples;
  const size_t slice = std::max(least_burst_slice, samples.size() / burst_slices);
  std::vector<double> powers;
  for (size_t first = 0; first < samples.size(); first += slice) {
    const auto part = std::span(samples).subspan(first, std::min(slice, samples.size() - first));
    powers.push_back(measure(as_floats(part)).energy / double(part.size()));
  }
  // Weighted by itself, the power is the burst's, however much silence there is.
  const double while_on = std::inner_product(powers.begin(), powers.end(), powers.begin(), 0.0) /
                          std::reduce(powers.begin(), powers.end());
  const auto loud = [&](double power) { return power > quiet_end_share * while_on; };
  const size_t first = slice * size_t(std::ranges::find_if(powers, loud) - powers.begin());
  const size_t end = slice * size_t(powers.rend() - std::find_if(powers.rbegin(), powers.rend(), loud));
  samples.resize(std::min(end, samples.size()));
  samples.erase(samples.begin(), samples.begin() + long(first));
  burst.lead_s += double(first) / burst.rate_hz;
}

/// In cycles a sample.
Band band_of_burst(std::span<const Complex> samples, bool real) {
  const size_t bins = std::clamp<size_t>(std::bit_floor(samples.size() / 8), 16, 8192);
  std::vector<double> shares = energy_shares(samples, bins);
  const size_t skipped = real ? bins / 2 : 0;
  shares.erase(shares.begin(), shares.begin() + long(skipped));
  const double floor = quantile(shares, template_floor_rank);
  std::vector<double> raised = shares;
  std::ranges::replace_if(raised, [&](double share) { return share < least_over_template_floor * floor; }, 0);
  if (std::reduce(raised.begin(), raised.end()) > least_burst_share) shares = raised;
  std::partial_sum(shares.begin(), shares.end(), shares.begin());
  const auto place = [&](double share) {
    return double(std::ranges::lower_bound(shares, share * shares.back()) - shares.begin() + long(skipped));
  };
  return {(place(template_skirt_share) - 0.5) / double(bins) - 0.5,
          (place(1 - template_skirt_share) + 0.5) / double(bins) - 0.5};
}

/// Centres the samples on their band, and keeps two or three of them for each of its hertz.
void narrow_to_band(Template& burst, bool real) {
  const Band cycles = band_of_burst(burst.samples, real);
  burst.band = {burst.center_hz + cycles.lo_hz * burst.rate_hz, burst.center_hz + cycles.hi_hz * burst.rate_hz};
  spin(burst.samples, -cycles.center_hz());
  const double width = template_filter_margin * cycles.width_hz();
  if (width >= 1) return;
  const double step = std::max(1.0, std::floor(0.5 / cycles.width_hz()));
  burst.samples = resampled(burst.samples, step, width);
  burst.rate_hz /= step;
}

Template finished_template(Template burst) {
  burst.cut_to(std::min(longest_template_s, most_template_cells / burst.band.width_hz()));
  if (burst.samples.size() < fewest_template_samples)
    throw Error("template {}: is too short or too plain to be told from other signals", burst.name);
  normalise_template(burst);
  return burst;
}

}  // namespace

void Template::cut_to(double longest_s) {
  if (duration_s() <= longest_s) return;
  log_warning("template {}: only the first {} of its {} are sought", name, format_seconds(longest_s),
              format_seconds(duration_s()));
  samples.resize(size_t(std::ceil(longest_s * rate_hz)));
  normalise_template(*this);
}

Template make_template(std::string name, std::vector<Complex> samples, double rate_hz, double center_hz,
                       bool real) {
  Template burst{
      .name = std::move(name), .samples = std::move(samples), .rate_hz = rate_hz, .center_hz = center_hz};
  if (burst.samples.size() < fewest_template_samples)
    throw Error("template {}: has {} samples, and needs at least {}", burst.name, burst.samples.size(),
                fewest_template_samples);
  normalise_template(burst);
  trim_quiet_ends(burst);
  narrow_to_band(burst, real);
  // A burst that the whole recording's noise hid shows its ends now.
  trim_quiet_ends(burst);
  return finished_template(std::move(burst));
}

Template read_word_template(std::string name, const TomlNode& root) {
  root.check_version(1);
  root.allow_only(fmt::format("version frequency {}", keyed_word_keys));
  const KeyedWord word = read_keyed_word(root);
  const double center_hz = root.number("frequency", parse_hz, -1e12, 1e12);
  root.at("frequency").doubt_bare_megahertz();
  // With this many samples to a bit, square edges alias little.
  const double rate_hz = 32 * word.bit_rate_hz + 4 * std::abs(word.deviation_hz);
  Template burst{.name = std::move(name),
                 .samples = word.render(rate_hz),
                 .rate_hz = rate_hz,
                 .center_hz = center_hz,
                 .lead_s = 0.5 / rate_hz,
                 .bits = word.bits.size()};
  normalise_template(burst);
  narrow_to_band(burst, false);
  return finished_template(std::move(burst));
}

}  // namespace mpsense
