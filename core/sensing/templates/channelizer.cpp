#include "core/sensing/templates/channelizer.h"

#include <array>

#include "core/dsp/vectors.h"
#include "core/sensing/templates/interpolation.h"

namespace mpsense {
namespace {

/// A bin's floor is the median of this many frames at most, which a burst does not move.
constexpr size_t most_floor_frames = 31;
/// The median of n noise powers is as steady as the mean of this share of them.
constexpr double median_efficiency = 0.48;
/// Noise seldom raises a median by this many of its standard deviations.
constexpr double lasting_signal_sigmas = 6;
/// Beyond this, the power of a bin overflows.
constexpr float most_frame_energy = 1e28F;

Fft::Plan channelizer_plan(size_t size) {
  return size <= 8192 ? Fft::Plan::tuned : Fft::Plan::quick;
}

/// Calls `body(place in a transform of `size`, place among the bins, count)` for the bins below and above 0.
template <class Body>
void for_both_halves(FrameBins bins, size_t size, const Body& body) {
  const long split = std::clamp(0L, bins.first, bins.end);
  if (bins.first < split) body(size_t(long(size) + bins.first), size_t{0}, size_t(split - bins.first));
  if (split < bins.end) body(size_t(split), size_t(split - bins.first), size_t(bins.end - split));
}

}  // namespace

Channelizer::Channelizer(size_t frame, size_t points)
    : forward_(frame, channelizer_plan(frame)),
      inverse_(points, channelizer_plan(points), Fft::Direction::inverse),
      frame_window_(sine_window(frame)),
      points_window_(sine_window(points)) {
  scale(points_window_, 1 / float(frame), points_window_);
}

void Channelizer::take(const Reader& read, size_t samples, FrameBins kept) {
  const size_t hop = forward_.size() / 2;
  read_ = read;
  samples_ = samples;
  kept_ = kept;
  frames_ = (samples + hop - 1) / hop + 1;
  transformed_.assign(frames_, false);
  spectra_.resize(std::max(spectra_.size(), frames_ * kept.size()));
  measure_floor();
}

std::span<Complex> Channelizer::kept_of(size_t frame) {
  const auto row = std::span(spectra_).subspan(frame * kept_.size(), kept_.size());
  if (transformed_[frame]) return row;
  transformed_[frame] = true;
  const auto input = forward_.input();
  const size_t hop = input.size() / 2;
  const size_t skipped = frame == 0 ? hop : 0;
  const size_t first = frame * hop + skipped - hop;
  const size_t count = std::min(input.size() - skipped, samples_ - first);
  if (count < input.size()) std::ranges::fill(input, Complex());
  read_(first, input.subspan(skipped, count));
  if (!(multiply_and_measure(as_floats(input), frame_window_, as_floats(input)).energy < most_frame_energy))
    std::ranges::fill(input, Complex());
  const auto spectrum = forward_.run();
  for_both_halves(kept_, input.size(), [&](size_t from, size_t to, size_t bins) {
    std::ranges::copy(spectrum.subspan(from, bins), row.subspan(to).begin());
  });
  return row;
}

void Channelizer::measure_floor() {
  // The first frame and the last two are not full.
  const size_t whole = std::max<size_t>(frames_, 4) - 3;
  floor_frames_ = std::min(most_floor_frames, whole);
  const size_t rank = floor_frames_ / 2;
  double median_of_noise = 0;
  for (size_t i = 0; i <= rank; ++i) median_of_noise += 1 / double(floor_frames_ - i);
  const auto unit = float(2 * double(inverse_.size()) / squared(double(forward_.size())) / median_of_noise);
  std::array<const Complex*, most_floor_frames> rows{};
  for (size_t i = 0; i < floor_frames_; ++i) rows[i] = kept_of(1 + i * whole / floor_frames_).data();
  std::array<float, most_floor_frames> powers{};
  floor_.resize(kept_.size());
  for (size_t k = 0; k < floor_.size(); ++k) {
    for (size_t i = 0; i < floor_frames_; ++i)
      powers[i] = rows[i][k].real() * rows[i][k].real() + rows[i][k].imag() * rows[i][k].imag();
    std::nth_element(powers.begin(), powers.begin() + rank, powers.begin() + floor_frames_);
    floor_[k] = powers[rank] * unit;
  }
}

double Channelizer::floor_looks() const {
  return median_efficiency * double(floor_frames_);
}

void Channelizer::weigh(long middle, FrameBins bins, bool press, NarrowChannel& channel) const {
  const size_t points = inverse_.size();
  channel.gains.assign(points, 0);
  channel.floor.assign(points, 0);
  channel.pressed = false;
  if (bins.size() == 0) return;
  const auto lasting = std::span(floor_).subspan(size_t(bins.first - kept_.first), bins.size());
  const float level = quantile(std::vector(lasting.begin(), lasting.end()), 0.5);
  const auto most = float(level * (1 + lasting_signal_sigmas / std::sqrt(floor_looks())));
  const auto first = size_t(long(points / 2) + bins.first - middle);
  for (size_t k = 0; k < lasting.size(); ++k) {
    const bool pressed = press && lasting[k] > most;
    channel.gains[first + k] = pressed ? std::sqrt(level / lasting[k]) : 1;
    channel.floor[first + k] = pressed ? level : lasting[k];
    channel.pressed = channel.pressed || pressed;
  }
}

void Channelizer::cut(long middle, long reach, bool press, NarrowChannel& channel) {
  const FrameBins bins{std::max(middle - reach, kept_.first), std::min(middle + reach + 1, kept_.end)};
  weigh(middle, bins, press, channel);
  const auto input = inverse_.input();
  const size_t hop = input.size() / 2;
  channel.samples.resize((frames_ + 1) * hop);
  const auto all = std::span(channel.samples);
  if (input.size() == forward_.size() && bins.size() == input.size() && !channel.pressed) {
    // The channel is the stream as it stands.
    std::ranges::fill(all.first(hop), Complex());
    std::ranges::fill(all.subspan(hop + samples_), Complex());
    read_(0, all.subspan(hop, samples_));
    if (measure(as_floats(all)).energy < most_frame_energy) return;
  }
  std::ranges::fill(all, Complex());
  if (bins.size() == 0) return;
  std::ranges::fill(input, Complex());
  Floats gains(2 * bins.size());
  for (size_t i = 0; i < gains.size(); ++i)
    gains[i] = channel.gains[size_t(long(hop) + bins.first - middle) + i / 2];
  for (size_t frame = 0; frame < frames_; ++frame) {
    const auto row = kept_of(frame).subspan(size_t(bins.first - kept_.first));
    for_both_halves(
        {bins.first - middle, bins.end - middle}, input.size(), [&](size_t to, size_t from, size_t count) {
          multiply(as_floats(row.subspan(from, count)), std::span(gains).subspan(2 * from, 2 * count),
                   as_floats(input.subspan(to, count)));
        });
    const auto piece = as_floats(inverse_.run());
    multiply(piece, points_window_, piece);
    // A shift by an odd number of bins turns by half a cycle from one frame to the next.
    add_scaled(piece, middle % 2 != 0 && frame % 2 != 0 ? -1 : 1,
               as_floats(all.subspan(frame * hop, input.size())));
  }
}

}  // namespace mpsense
