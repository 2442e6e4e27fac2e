#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "core/base/scratch.h"
#include "core/correlator/mp/law.h"

namespace mpsense {

/// A run of complex operands, with their parts apart. They are counts, which halves the memory that a
/// correlation reads.
struct Planes {
  /// Four products of counts this large still fit 32 bits.
  static constexpr float most_counts = 16383;

  std::span<const int16_t> re;
  std::span<const int16_t> im;
  float unit = 1;  ///< What one count stands for.

  [[nodiscard]] size_t size() const { return re.size(); }
  [[nodiscard]] Planes part(size_t first, size_t count) const {
    return {re.subspan(first, count), im.subspan(first, count), unit};
  }
};

/// Correlates long streams, such as a signal with its own past, and keeps the output of each pair of samples
/// apart, so that the caller can add up whichever belong to a template.
///
/// That is MP on one long vector. Where the correlation is weak, z+ and z- rest at the potential that unrelated
/// operands give, and their difference is the sum of what each cell adds at that potential. Safe from any
/// thread.
class StreamCorrelator {
 public:
  /// Samples in a cell.
  static constexpr size_t cell = 2;

  virtual ~StreamCorrelator() = default;

  /// Turns the parts of samples of unit power into operands. Every stream passes through it once.
  virtual void drive(std::span<float> parts) const = 0;
  /// Writes `turn` times the correlation of x and y in cell i to `cells[i]`, or else adds it. For Gaussian
  /// samples, its mean is that of the sum of x conj(y).
  virtual void correlate(Planes x, Planes y, Complex turn, bool adds, std::span<Complex> cells) const = 0;
};

/// The operands of samples that `gain` brings to about unit power.
class StreamOperands {
 public:
  StreamOperands(std::span<const Complex> samples, float gain, const StreamCorrelator& correlator);

  [[nodiscard]] Planes planes() const {
    return {std::span(counts_).first(counts_.size() / 2), std::span(counts_).last(counts_.size() / 2), unit_};
  }

 private:
  Scratch<int16_t> counts_;
  float unit_;
};

/// Multiplies and adds.
[[nodiscard]] std::unique_ptr<StreamCorrelator> make_plain_streams();
/// `drive` is the RMS to which operands are scaled.
[[nodiscard]] std::unique_ptr<StreamCorrelator> make_mp_streams(MpFunction function, double drive);

}  // namespace mpsense
