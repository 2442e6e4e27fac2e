#pragma once

#include <functional>

#include "core/dsp/filter_bank.h"

namespace mpsense {

/// Fills `out` with the samples from number `from` on.
using PulseReader = std::function<void(size_t from, std::span<Complex> out)>;

/// What the search for pulses must know of a stream.
struct PulseFormat {
  double rate_hz = 1;
  bool real = false;
  double step = 0;      ///< One count of an integer format.
  double spike_hz = 0;  ///< Where the receiver's DC spike lies, from the centre.

  /// Channels of 450 to 900 kHz, where the rate allows four. They suit the shortest pulses, of 0.5 us.
  [[nodiscard]] size_t channels() const;
  [[nodiscard]] double channel_hz() const { return rate_hz / double(channels()); }
  [[nodiscard]] size_t block_samples() const { return FilterBank::block_rows * channels(); }
};

/// A stretch of samples as cells of about a microsecond by a megahertz, and what is usual for each cell. The
/// channel at half the rate is listed at both ends. One thread an object.
class PulseGrid {
 public:
  /// A pulse must stand above the quietest of this many blocks before it, and after it.
  static constexpr size_t guard_blocks = 3;

  explicit PulseGrid(const PulseFormat& format);

  /// Takes as many whole blocks as `count` samples hold: the last ones if `to_end`, or else the first.
  void fill(const PulseReader& read, size_t count, bool to_end);

  [[nodiscard]] const PulseFormat& format() const { return format_; }
  [[nodiscard]] long blocks() const { return blocks_; }
  [[nodiscard]] long rows() const { return blocks_ * long(FilterBank::block_rows); }
  [[nodiscard]] long lowest() const { return format_.real ? highest() / 2 : 0; }
  [[nodiscard]] long highest() const { return long(width_); }
  [[nodiscard]] double offset_hz(double channel) const {
    return (channel / double(width_) - 0.5) * format_.rate_hz;
  }
  /// The sample in the middle of a row.
  [[nodiscard]] long sample_of(long row) const {
    return first_ + (row + long(FilterBank::taps / 2)) * highest();
  }
  /// The bandwidth of white noise that a channel passes.
  [[nodiscard]] double noise_hz() const { return bank_.noise_share() * format_.rate_hz; }
  /// The receiver's DC offset, which the cells do not hold.
  [[nodiscard]] Complex dc() const { return dc_; }

  [[nodiscard]] float cell(long row, long channel) const {
    constexpr size_t length = FilterBank::block_rows;
    return power_[place(long(size_t(row) / length), channel) * length + size_t(row) % length];
  }
  /// Of a row and the next, since a pulse may fall between them.
  [[nodiscard]] float pair(long row, long channel) const { return cell(row, channel) + cell(row + 1, channel); }
  /// The sum over the rows from `first` to `last` that exist.
  [[nodiscard]] float energy(long first, long last, long channel) const;
  [[nodiscard]] float peak(long block, long channel) const { return peak_[place(block, channel)]; }
  /// Of every channel but the highest, which is channel 0 again.
  [[nodiscard]] std::span<const float> peaks(long block) const { return {&peak_[place(block, 0)], width_}; }
  /// A cell's mean in the quiet times, which holds the noise and any steady signal.
  [[nodiscard]] float floor(long channel) const { return floor_[place(0, channel)]; }
  /// The same, or more where a longer transmission is on before or after the block.
  [[nodiscard]] float background(long block, long channel) const;

 private:
  [[nodiscard]] size_t place(long block, long channel) const {
    return size_t(block) * width_ + (size_t(channel) & (width_ - 1));
  }
  void find_dc(const PulseReader& read, size_t count);
  void find_floor();

  PulseFormat format_;
  size_t width_;
  FilterBank bank_;
  long first_ = 0;
  long blocks_ = 0;
  Complex dc_;
  Floats dc_weights_;  ///< With a zero on each side of each, so that they pick the real or the imaginary parts.
  Aligned<Complex> samples_;
  Floats power_;
  Floats mean_;
  Floats peak_;
  Floats floor_;
};

}  // namespace mpsense
