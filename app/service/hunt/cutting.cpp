#include "app/service/hunt/cutting.h"

#include "core/base/handle.h"
#include "core/dsp/liquid.h"
#include "core/modulation/baseband.h"
#include "core/sources/recording/sigmf_writer.h"

namespace mpsense {
namespace {

/// A saved rate is this many times the band at least, which leaves noise on both sides to measure it against.
constexpr double cutting_oversampling = 2.5;

Baseband baseband_of(const Cutting& cutting) {
  const Excerpt& excerpt = cutting.excerpt;
  const double least_rate_hz = cutting_oversampling * cutting.band.width_hz();
  // Samples that keep their rate keep their centre too, so that no edge wraps around.
  const bool whole = 2 * least_rate_hz > excerpt.rate_hz && !excerpt.format.real;
  return narrow(excerpt, whole ? excerpt.center_hz : cutting.band.center_hz(), least_rate_hz);
}

void keep_only(Band band, Baseband& baseband) {
  // At five times the band's rate, these make an edge a fifth of the band wide.
  constexpr unsigned taps = 97;
  constexpr float stopband_db = 60;
  constexpr double widest_cutoff = 0.49;
  const auto cutoff = float(std::min(widest_cutoff, band.width_hz() / 2 / baseband.rate_hz));
  const Handle<firfilt_crcf_s, firfilt_crcf_destroy> filter(
      firfilt_crcf_create_kaiser(taps, cutoff, stopband_db, 0));
  firfilt_crcf_set_scale(filter.get(), 2 * cutoff);
  std::vector<Complex>& samples = baseband.samples;
  samples.resize(samples.size() + taps / 2);
  firfilt_crcf_execute_block(filter.get(), samples.data(), unsigned(samples.size()), samples.data());
  samples.erase(samples.begin(), samples.begin() + taps / 2);
}

void write_baseband(const Baseband& baseband, double utc, const std::filesystem::path& path) {
  SigmfWriter writer(path, {.name = "a cutting from the window",
                            .format = cf32_format,
                            .rate_hz = baseband.rate_hz,
                            .centers_hz = {baseband.center_hz},
                            .start_utc = utc});
  const std::vector<Complex>& samples = baseband.samples;
  writer.write({.samples = samples.size(), .center_hz = baseband.center_hz}, utc,
               {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(Complex)});
}

}  // namespace

void save_cutting(const Cutting& cutting, const std::filesystem::path& path) {
  write_baseband(baseband_of(cutting), cutting.utc, path);
}

void save_as_template(const Cutting& cutting, const std::filesystem::path& path) {
  Baseband baseband =
      narrow(cutting.excerpt, cutting.band.center_hz(), cutting_oversampling * cutting.band.width_hz());
  keep_only(cutting.band, baseband);
  write_baseband(baseband, cutting.utc, path);
}

}  // namespace mpsense
