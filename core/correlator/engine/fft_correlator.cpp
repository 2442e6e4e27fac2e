#include "core/correlator/engine/fft_correlator.h"

#include "core/correlator/engine/calibration.h"
#include "core/correlator/mp/harmonic_sweep.h"
#include "core/dsp/fft.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"

namespace mpsense {
namespace {

class FftCorrelator final : public Correlator {
 public:
  explicit FftCorrelator(FrameShape shape) : shape_(shape), fft_(shape.period()) {}

  [[nodiscard]] FrameShape shape() const override { return shape_; }

  void sweep(std::span<const float> frame, std::span<Complex> out) override {
    spread_operands(frame, shape_, fft_.input());
    scale(as_floats(fft_.run().first(out.size())), 2 / float(frame.size()), as_floats(out));
  }

  [[nodiscard]] std::optional<HarmonicMix> mix_for(Size /*size*/) override {
    return HarmonicMix{{2 / float(shape_.operands()), 0, 0}};
  }

  [[nodiscard]] bool sweeps_cheaply() const override { return true; }

  void correlate(std::span<const float> frame, const TemplateBank& bank, std::span<float> out) override {
    for (size_t i = 0; i < bank.size(); ++i) out[i] = static_cast<float>(respond(frame, bank.row(i)));
  }

  double respond(std::span<const float> x, std::span<const float> y) override {
    return dot(x, y) / double(x.size());
  }
  [[nodiscard]] double spur_free_db() const override { return window_sidelobe_db - spur_margin_db; }
  [[nodiscard]] std::unique_ptr<StreamCorrelator> streams() const override { return make_plain_streams(); }
  [[nodiscard]] std::unique_ptr<Correlator> clone() const override { return make_fft_correlator(shape_); }

 private:
  FrameShape shape_;
  Fft fft_;
};

}  // namespace

std::unique_ptr<Correlator> make_fft_correlator(FrameShape shape) {
  return std::make_unique<FftCorrelator>(shape);
}

}  // namespace mpsense
