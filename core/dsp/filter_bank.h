#pragma once

#include "core/dsp/stages.h"

namespace mpsense {

/// A polyphase filter bank that gives the power in each of a few channels, once for every `channels` samples.
/// Each such time is a row. Channel k is centred k / channels - 1/2 of the rate from the centre, and a steady
/// tone there keeps its power. One thread an object.
class FilterBank {
 public:
  /// The filter spans this many rows, so row r is centred (r + 2) * channels samples after the first.
  static constexpr size_t taps = 4;
  static constexpr size_t block_rows = 32;

  /// `channels` is a power of two, and at least 4.
  explicit FilterBank(size_t channels);

  [[nodiscard]] size_t channels() const { return offsets_.size() / 2; }
  [[nodiscard]] size_t block_samples() const { return block_rows * channels(); }
  /// What a block needs of the next one's samples.
  [[nodiscard]] size_t overlap() const { return (taps - 1) * channels(); }
  /// The share of white noise's power that one channel passes.
  [[nodiscard]] double noise_share() const { return noise_share_; }
  /// The filter, whose weights add up to 1.
  [[nodiscard]] float weight(size_t sample) const { return weights_[2 * sample]; }

  /// Takes this constant out of all later samples.
  void set_offset(Complex offset);
  /// Filters one block and its overlap. `power` gets the rows of each channel in turn, and `mean` and `peak`
  /// a value for each channel.
  void run(const Complex* samples, float* power, float* mean, float* peak);

 private:
  Floats weights_;  ///< Each twice, for I and Q.
  Floats offsets_;
  Stages stages_;
  Floats work_;
  double noise_share_ = 0;
};

}  // namespace mpsense
