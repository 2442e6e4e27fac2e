#include "core/locating/common_grid.h"

#include "core/modulation/baseband.h"
#include "core/sources/recording/file_source.h"

namespace mpsense {
namespace {

constexpr size_t read_samples = 1U << 16U;
/// Values of the kernel for each sample of the grid. The nearest is then off by under a thousandth of one.
constexpr double kernel_steps = 1024;
/// A Narrower's output is flat over this share of its rate.
constexpr double flat_share = 0.8;

/// Narrows up to `count` samples from the source's place.
std::vector<Complex> read_narrowed(Source& source, size_t count, Narrower& narrower,
                                   const std::stop_token& stop) {
  const SampleFormat format = source.info().format;
  std::vector<char> bytes;
  std::vector<Complex> block;
  std::vector<Complex> narrow;
  for (bool more = true; more && count > 0; count -= block.size()) {
    if (stop.stop_requested()) throw Stopped();
    bytes.resize(std::min(count, read_samples) * format.sample_bytes());
    size_t filled = 0;
    while (more && filled < bytes.size()) {
      const std::optional<Piece> piece = source.read(std::span(bytes).subspan(filled), stop);
      more = piece.has_value();
      filled += more ? piece->samples * format.sample_bytes() : 0;
    }
    block.resize(filled / format.sample_bytes());
    format.read_complex(bytes, block);
    std::ranges::replace_if(block, [](Complex value) { return !std::isfinite(std::norm(value)); }, Complex());
    narrower.push(block, narrow);
  }
  narrower.finish(narrow);
  return narrow;
}

/// Every site has a DC spike, and theirs would correlate. `turns` is its frequency, in cycles a sample.
void remove_line(double turns, std::span<Complex> samples) {
  std::complex<double> mean;
  for (size_t i = 0; i < samples.size(); ++i)
    mean += std::complex<double>(samples[i]) * phasor(-turns * double(i)) / double(samples.size());
  for (size_t i = 0; i < samples.size(); ++i) samples[i] -= Complex(mean * phasor(turns * double(i)));
}

}  // namespace

double grid_kernel(double distance) {
  if (std::abs(distance) >= CommonGrid::reach) return 0;
  // The cut lies a little beyond the band, so that its edges pass whole.
  constexpr double cut = 1.15 / CommonGrid::oversampling;
  const double angle = pi * cut * distance;
  return cut * (angle == 0 ? 1 : std::sin(angle) / angle) *
         squared(std::cos(pi / 2 * distance / CommonGrid::reach));
}

std::vector<Complex> samples_on(const CommonGrid& grid, Recording recording, const RecordingHints& hints,
                                const RecordingClock& clock, const std::stop_token& stop) {
  const double center_hz = *clock.segments[0].center_hz;
  const double spike_hz = center_hz + recording.receiver.dc_offset_hz.value_or(0) - grid.band.center_hz();
  recording.segments = clock.segments;
  recording.segments[0].skipped = 0;
  FileSource source(std::move(recording), hints);
  const double at = grid.start.since(clock.start) * clock.rate_hz;
  const double first = std::max(0.0, std::floor(at));
  source.seek(int64_t(first));
  Narrower narrower(clock.rate_hz, grid.band.center_hz() - center_hz, grid.band.width_hz() / flat_share);
  const std::vector<Complex> narrow =
      read_narrowed(source, size_t(double(grid.samples) / grid.rate_hz() * clock.rate_hz) + 1, narrower, stop);

  std::vector<float> kernel(size_t(kernel_steps * (CommonGrid::reach + 1)));
  for (size_t i = 0; i < kernel.size(); ++i) kernel[i] = float(grid_kernel((double(i) + 0.5) / kernel_steps));
  const double spacing = grid.rate_hz() / narrower.rate_hz();
  const double lead = (at - first) / clock.rate_hz * grid.rate_hz();
  std::vector<Complex> out(grid.samples);
  for (size_t m = 0; m < out.size(); ++m) {
    const double centre = double(m) + lead;
    const auto end = std::min(narrow.size(), size_t(std::max(0.0, (centre + CommonGrid::reach) / spacing + 1)));
    for (auto n = size_t(std::max(0.0, std::ceil((centre - CommonGrid::reach) / spacing))); n < end; ++n)
      out[m] += narrow[n] * kernel[size_t(std::abs(double(n) * spacing - centre) * kernel_steps)];
  }
  if (std::abs(spike_hz) < grid.rate_hz() / 2) remove_line(spike_hz / grid.rate_hz(), out);
  return out;
}

}  // namespace mpsense
