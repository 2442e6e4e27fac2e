#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/base/numbers.h"
#include "core/correlator/engine/stream_correlator.h"
#include "core/dsp/frame_shape.h"
#include "core/dsp/lane_fft.h"

namespace mpsense {

/// How a template's values are distributed. A nonlinear correlator has a slightly different gain for each.
enum class TemplateKind { sinusoid, binary, gaussian };

/// Templates of one length, each with an RMS of 1 per operand.
class TemplateBank {
 public:
  TemplateBank(size_t count, size_t operands, TemplateKind kind)
      : operands_(operands), kind_(kind), values_(count * operands) {}

  [[nodiscard]] size_t size() const { return values_.size() / operands_; }
  [[nodiscard]] TemplateKind kind() const { return kind_; }
  [[nodiscard]] std::span<float> row(size_t index) {
    return std::span(values_).subspan(index * operands_, operands_);
  }
  [[nodiscard]] std::span<const float> row(size_t index) const {
    return std::span(values_).subspan(index * operands_, operands_);
  }

 private:
  size_t operands_;
  TemplateKind kind_;
  Floats values_;
};

/// Correlates frames of one shape with templates. Results are calibrated and in the frame's own units, whatever
/// the backend does inside. One thread an object. A hardware backend throws Error when its device fails.
class Correlator {
 public:
  virtual ~Correlator() = default;

  [[nodiscard]] virtual FrameShape shape() const = 0;

  /// Writes the complex amplitude of every sinusoid template (see FrameShape): a tone of amplitude 1 on
  /// bin k gives |out[k]| = 1. The frame must be finite.
  virtual void sweep(std::span<const float> frame, std::span<Complex> out) = 0;

  /// A quicker way to the powers of that sweep, in rising frequency. `size` is the frame's. Returns false, and
  /// writes nothing, when the backend has no such way for this frame.
  [[nodiscard]] virtual bool sweep_powers(std::span<const float> /*frame*/, Size /*size*/,
                                          std::span<float> /*power*/) {
    return false;
  }
  /// What a FrameBatch must do to give those powers, if it can.
  [[nodiscard]] virtual std::optional<HarmonicMix> mix_for(Size /*size*/) { return {}; }
  /// Whether a whole sweep costs less than a few dozen correlations do.
  [[nodiscard]] virtual bool sweeps_cheaply() const { return false; }

  /// Writes mean(frame * template) for each template of the bank.
  virtual void correlate(std::span<const float> frame, const TemplateBank& bank, std::span<float> out) = 0;

  /// The uncalibrated output G for two vectors of RMS 1: z+ - z-, volts, or the plain mean product.
  [[nodiscard]] virtual double respond(std::span<const float> x, std::span<const float> y) = 0;

  /// How far below a windowed frame's strongest bin its ghosts and sidelobes stay.
  [[nodiscard]] virtual double spur_free_db() const = 0;

  /// The same correlator for long streams, or null when the backend takes whole frames only.
  [[nodiscard]] virtual std::unique_ptr<StreamCorrelator> streams() const { return nullptr; }

  /// A twin for another thread, or null when there is only one device.
  [[nodiscard]] virtual std::unique_ptr<Correlator> clone() const = 0;
};

/// Makes a backend for frames of a shape. A device with a fixed length may return a shorter shape.
using CorrelatorFactory = std::function<std::unique_ptr<Correlator>(FrameShape)>;

}  // namespace mpsense
