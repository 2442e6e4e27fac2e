#include "core/modulation/baseband.h"

#include <utility>

#include "core/dsp/liquid.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// Small enough for the first-level cache.
constexpr size_t narrowing_block = 2048;
constexpr float narrowing_stopband_db = 80;
/// What that stopband takes: the last stage must fall between 40% and 60% of its output's rate, and earlier
/// ones have far more room.
constexpr size_t last_stage_taps = 13;
constexpr size_t early_stage_taps = 5;

Floats half_band_taps(size_t count) {
  Floats whole(4 * count + 1);
  liquid_firdes_kaiser(unsigned(whole.size()), 0.25F, narrowing_stopband_db, 0, whole.data());
  Floats taps(count);
  float sum = 0;
  for (size_t i = 0; i < count; ++i) sum += taps[i] = whole[2 * count + 2 * i + 1];
  scale(taps, 0.25F / sum, taps);
  return taps;
}

}  // namespace

Narrower::Narrower(double rate_hz, double offset_hz, double least_rate_hz)
    : rate_hz_(rate_hz), turns_a_sample_(-offset_hz / rate_hz), ramp_(narrowing_block) {
  const std::complex<double> step = phasor(turns_a_sample_);
  std::complex<double> turned = 1;
  for (Complex& value : ramp_) value = Complex(std::exchange(turned, turned * step));
  static const Floats last = half_band_taps(last_stage_taps);
  static const Floats early = half_band_taps(early_stage_taps);
  for (; least_rate_hz > 0 && rate_hz_ >= 2 * least_rate_hz; rate_hz_ /= 2) {
    const Floats& taps = rate_hz_ >= 4 * least_rate_hz ? early : last;
    stages_.push_back({taps, std::vector<Complex>(2 * taps.size() - 1)});
  }
}

void Narrower::halve(size_t stage, std::vector<Complex>& out) {
  auto& [taps, held] = stages_[stage];
  const size_t reach = 2 * taps.size() - 1;
  if (held.size() <= 2 * reach) return;
  const size_t count = (held.size() - 2 * reach + 1) / 2;
  even_.resize(count + reach);
  for (size_t i = 0; i < even_.size(); ++i) even_[i] = held[2 * i];
  out.resize(out.size() + count);
  const auto fresh = std::span(out).last(count);
  for (size_t i = 0; i < count; ++i) fresh[i] = 0.5F * held[2 * i + reach];
  for (size_t tap = 0; tap < taps.size(); ++tap) {
    for (const size_t from : {taps.size() - 1 - tap, taps.size() + tap})
      add_scaled(as_const_floats(std::span(even_).subspan(from, count)), taps[tap], as_floats(fresh));
  }
  held.erase(held.begin(), held.begin() + ptrdiff_t(2 * count));
}

void Narrower::push(std::span<const Complex> in, std::vector<Complex>& out) {
  const auto input_of = [&](size_t stage) -> auto& {
    return stage < stages_.size() ? stages_[stage].held : out;
  };
  while (!in.empty()) {
    const size_t count = std::min(in.size(), narrowing_block);
    std::vector<Complex>& first = input_of(0);
    first.resize(first.size() + count);
    const auto shifted = std::span(first).last(count);
    const Complex start(phasor(turns_));
    for (size_t i = 0; i < count; ++i) shifted[i] = in[i] * start * ramp_[i];
    turns_ = std::fmod(turns_ + turns_a_sample_ * double(count), 1);
    for (size_t stage = 0; stage < stages_.size(); ++stage) halve(stage, input_of(stage + 1));
    in = in.subspan(count);
  }
}

void Narrower::finish(std::vector<Complex>& out) {
  for (size_t stage = 0; stage < stages_.size(); ++stage) {
    auto& [taps, held] = stages_[stage];
    held.resize(held.size() + 2 * taps.size() - 1);
    halve(stage, stage + 1 < stages_.size() ? stages_[stage + 1].held : out);
  }
}

Baseband narrow(const Excerpt& excerpt, double center_hz, double least_rate_hz) {
  // Real samples have a mirror image, which the first halving removes.
  if (excerpt.format.real) least_rate_hz = std::min(least_rate_hz, excerpt.rate_hz / 2);
  Narrower narrower(excerpt.rate_hz, center_hz - excerpt.center_hz, least_rate_hz);
  Baseband baseband{{}, narrower.rate_hz(), center_hz, double(excerpt.begin) / excerpt.rate_hz};
  std::vector<Complex> block;
  for (size_t from = 0; from < excerpt.size(); from += narrowing_block) {
    block.resize(std::min(narrowing_block, excerpt.size() - from));
    excerpt.read(from, block);
    narrower.push(block, baseband.samples);
  }
  narrower.finish(baseband.samples);
  if (excerpt.format.real) scale(as_floats(baseband.samples), 2, as_floats(baseband.samples));
  return baseband;
}

}  // namespace mpsense
