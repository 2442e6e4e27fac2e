#include "core/sensing/pulses/pulse_grid.h"

#include <array>
#include <bit>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

constexpr double widest_pulse_channel_hz = 900e3;
/// So many samples are converted at a time, which the first-level cache holds.
constexpr size_t grid_chunk_samples = 2048;
/// The DC offset is measured over this many rows, which leaves an error far below a channel's noise.
constexpr size_t dc_offset_rows = 32;
/// A block's mean scatters by 18%. The first limit is against the least of them and the second against the
/// floor that it gives, and nearly all the blocks of noise lie below the second.
constexpr std::array quiet_block_limits{2.2F, 1.7F};
/// The quietest of a few blocks is below their true level by up to this much.
constexpr float guard_bias = 1.2F;
/// Keeps a floor of silence above zero.
constexpr float least_cell_floor = 1e-25F;

}  // namespace

size_t PulseFormat::channels() const {
  return std::max<size_t>(real ? 8 : 4, std::bit_ceil(size_t(std::ceil(rate_hz / widest_pulse_channel_hz))));
}

PulseGrid::PulseGrid(const PulseFormat& format)
    : format_(format),
      width_(format.channels()),
      bank_(width_),
      samples_(std::max(grid_chunk_samples, bank_.block_samples()) + bank_.overlap()) {
  const size_t length = dc_offset_rows * width_;
  dc_weights_.resize(2 * length + 1);
  for (size_t i = 0; i < length; ++i)
    dc_weights_[2 * i + 1] = float(2 * squared(std::sin(pi * double(i) / double(length))) / double(length));
}

/// It is the median of three places, so that a strong pulse in one does no harm.
void PulseGrid::find_dc(const PulseReader& read, size_t count) {
  const auto part = std::span(samples_).first(dc_weights_.size() / 2);
  std::array<std::vector<float>, 2> means;
  for (size_t third = 0; third < 3; ++third) {
    read((count - part.size()) * third / 2, part);
    Complex sum(dot(as_floats(part), std::span(dc_weights_).last(2 * part.size())),
                dot(as_floats(part), std::span(dc_weights_).first(2 * part.size())));
    if (!std::isfinite(std::norm(sum))) sum = 0;
    means[0].push_back(sum.real());
    means[1].push_back(sum.imag());
  }
  dc_ = {quantile(means[0], 0.5), quantile(means[1], 0.5)};
  bank_.set_offset(dc_);
}

void PulseGrid::fill(const PulseReader& read, size_t count, bool to_end) {
  const size_t length = bank_.block_samples();
  const size_t blocks = (std::max(count, bank_.overlap()) - bank_.overlap()) / length;
  blocks_ = long(blocks);
  if (blocks == 0) return;
  first_ = to_end ? long(count - bank_.overlap() - blocks * length) : 0;
  find_dc(read, count);
  power_.resize(std::max(power_.size(), blocks * length));
  mean_.resize(blocks * width_);
  peak_.resize(blocks * width_);
  for (size_t block = 0; block < blocks;) {
    const size_t lot = std::min(blocks - block, samples_.size() / length);
    read(size_t(first_) + block * length, std::span(samples_).first(lot * length + bank_.overlap()));
    for (size_t i = 0; i < lot; ++i, ++block)
      bank_.run(&samples_[i * length], &power_[block * length], &mean_[block * width_], &peak_[block * width_]);
  }
  find_floor();
}

void PulseGrid::find_floor() {
  const size_t width = width_;
  Floats level(width, HUGE_VALF);
  for (size_t at = 0; at < mean_.size(); at += width) {
    const float* mean = &mean_[at];
    for (size_t k = 0; k < width; ++k) level[k] = mean[k] < level[k] ? mean[k] : level[k];
  }
  for (const float limit : quiet_block_limits) {
    scale(level, limit, level);
    mean_below(mean_, level);
  }
  const auto rounding = float(squared(format_.step) / 6 * bank_.noise_share());
  for (float& value : level) value = std::max({value, rounding, least_cell_floor});
  floor_ = std::move(level);
}

float PulseGrid::energy(long first, long last, long channel) const {
  float sum = 0;
  for (long row = std::max(0L, first); row <= std::min(last, rows() - 1); ++row) sum += cell(row, channel);
  return sum;
}

float PulseGrid::background(long block, long channel) const {
  float level = floor(channel);
  for (const long side : {-1, 1}) {
    float least = HUGE_VALF;
    for (long at = block + side; at >= 0 && at < blocks_ && std::abs(at - block) <= long(guard_blocks);
         at += side)
      least = std::min(least, mean_[place(at, channel)]);
    if (std::isfinite(least)) level = std::max(level, guard_bias * least);
  }
  // At the ends of a real stream's band the cells are real too, so their noise reaches twice as high.
  return format_.real && (channel == lowest() || channel == highest()) ? 2 * level : level;
}

}  // namespace mpsense
