#include "core/sensing/energy/integrator.h"

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The splatter of brief clipping stays this far below the signal that caused it.
constexpr float clipping_ratio = 0.01F;
/// A frame that is less alive would lower an estimate of duty.
constexpr float nearly_whole = 0.9F;

}  // namespace

void powers_in_order(std::span<const Complex> amplitudes, bool real, std::span<float> power) {
  const size_t negative = real ? 0 : power.size() / 2;
  norms(amplitudes.last(negative), power.first(negative));
  norms(amplitudes.first(power.size() - negative), power.subspan(negative));
}

Integrator::Integrator(Correlator& correlator)
    : correlator_(correlator),
      real_(correlator.shape().real),
      spur_ratio_(float(from_db(-correlator.spur_free_db()))),
      amplitudes_(correlator.shape().samples),
      power_(amplitudes_.size()),
      block_(amplitudes_.size()),
      eights_(amplitudes_.size() / wide_step) {}

float Integrator::ghost_ratio(bool clipped) const {
  return std::max(spur_ratio_, clipped ? clipping_ratio : 0);
}

std::span<const float> Integrator::add(std::span<const float> windowed, const FrameHealth& health,
                                       uint64_t frame, Exposure& exposure) {
  if (frame / block_frames != last_frame_ / block_frames) flush(exposure);
  last_frame_ = frame;
  const bool opens_block = block_weight_ == 0;
  Floats& power = opens_block ? block_ : power_;
  if (!correlator_.sweep_powers(windowed, health.windowed, power)) {
    correlator_.sweep(windowed, amplitudes_);
    powers_in_order(amplitudes_, real_, power);
  }
  if (health.alive > nearly_whole && exposure.wants_snapshot(frame))
    exposure.snapshots.emplace_back(frame, power);
  if (!opens_block) add_scaled(power_, 1, block_);
  block_weight_ += health.alive;
  block_clipped_ = block_clipped_ || health.clipped > 0;
  return power;
}

bool Integrator::add(FrameBatch& batch, const FrameBatch::Each<FrameHealth>& healths, uint64_t first_frame,
                     Exposure& exposure) {
  static_assert(FrameBatch::frames == 2 * block_frames);
  FrameBatch::Each<HarmonicMix> mixes;
  for (size_t i = 0; i < mixes.size(); ++i) {
    const auto mix = correlator_.mix_for(healths[i].windowed);
    if (!mix) return false;
    mixes[i] = *mix;
  }
  flush(exposure);
  batch.sweep(mixes, block_, power_);
  for (size_t i = 0; i < FrameBatch::frames; ++i) {
    last_frame_ = first_frame + i;
    if (exposure.wants_snapshot(last_frame_)) exposure.snapshots.emplace_back(last_frame_, batch.powers_of(i));
    if (++block_weight_ < block_frames) continue;
    flush(exposure);
    block_.swap(power_);
  }
  return true;
}

void Integrator::flush(Exposure& exposure) {
  if (block_weight_ == 0) return;
  Row& row = exposure.row_of(last_frame_);
  if (row.frames == 0) row = {0, 0, Floats(block_.size()), Floats(block_.size()), Floats(eights_.size() - 1)};
  const float allowance = measure(block_).peak * ghost_ratio(block_clipped_);
  row.frames += block_weight_;
  row.allowance += allowance;

  // A short block is divided as if it were full, so that the threshold for full ones holds for it too.
  add_and_hold_peak(block_, 1.F / block_frames, allowance / block_frames, row.sum, row.peak);
  sum_eights(block_, eights_);
  for (size_t i = 0; i + 1 < eights_.size(); ++i)
    eights_[i] = (eights_[i] + eights_[i + 1]) / (block_frames * wide_bins);
  hold_peak(std::span(eights_).first(row.wide_peak.size()), allowance / block_frames, row.wide_peak);
  if (block_weight_ == block_frames) {
    const auto cells = std::span(eights_).first(row.wide_peak.size());
    scale(cells, -1, cells);
    if (row.wide_dip.empty()) row.wide_dip.assign(cells.begin(), cells.end());
    hold_peak(cells, 0, row.wide_dip);
  }
  block_weight_ = 0;
  block_clipped_ = false;
}

}  // namespace mpsense
