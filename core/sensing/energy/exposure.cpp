#include "core/sensing/energy/exposure.h"

#include <bit>
#include <numeric>
#include <utility>

#include "core/dsp/random.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// A power's step is its float's exponent, and the first two bits after that.
constexpr uint32_t dropped_power_bits = 21;

uint32_t step_of_power(float power) {
  return (std::bit_cast<uint32_t>(power) + (1U << (dropped_power_bits - 1))) >> dropped_power_bits;
}

}  // namespace

Snapshot::Snapshot(uint64_t frame, std::span<const float> powers)
    : frame_(frame),
      lowest_step_(std::max<uint32_t>(step_of_power(measure(powers).peak), UINT8_MAX) - UINT8_MAX),
      steps_(powers.size()) {
  std::ranges::transform(powers, steps_.begin(), [lowest = int32_t(lowest_step_)](float power) {
    return uint8_t(std::max(0, int32_t(step_of_power(power)) - lowest));
  });
}

double Snapshot::power(size_t first, size_t end) const {
  return std::transform_reduce(
      steps_.begin() + long(first), steps_.begin() + long(end), 0.F, std::plus(),
      [&](uint8_t step) { return std::bit_cast<float>((lowest_step_ + step) << dropped_power_bits); });
}

void Row::merge(Row&& other) {
  if (other.frames == 0) return;
  if (frames == 0) {
    *this = std::move(other);
    return;
  }
  frames += other.frames;
  allowance += other.allowance;
  add_scaled(other.sum, 1, sum);
  hold_peak(other.peak, 0, peak);
  hold_peak(other.wide_peak, 0, wide_peak);
  if (wide_dip.empty()) wide_dip.swap(other.wide_dip);
  if (!other.wide_dip.empty()) hold_peak(other.wide_dip, 0, wide_dip);
}

void Exposure::reach(uint64_t frame_count) {
  while (frame_count > row_frames * max_rows) {
    std::vector<Row> halved(rows.empty() ? 0 : (first_row % 2 + rows.size() + 1) / 2);
    for (size_t i = 0; i < rows.size(); ++i) halved[(first_row % 2 + i) / 2].merge(std::move(rows[i]));
    rows = std::move(halved);
    first_row /= 2;
    row_frames *= 2;
    std::erase_if(snapshots, [&](const Snapshot& snapshot) { return !wants_snapshot(snapshot.frame()); });
  }
}

Row& Exposure::row_of(uint64_t frame) {
  const size_t row = frame / row_frames;
  if (rows.empty()) first_row = row;
  if (row - first_row >= rows.size()) rows.resize(row - first_row + 1);
  return rows[row - first_row];
}

bool Exposure::wants_snapshot(uint64_t frame) const {
  // A knock-out: at each level a coin keeps one of two neighbours, until four are left in a row.
  for (uint64_t level = 1; (block_frames << level) <= row_frames; ++level, frame /= 2) {
    if (((scramble(frame / 2 * 64 + level) ^ frame) & 1U) != 0) return false;
  }
  return true;
}

void Exposure::merge(Exposure&& later) {
  max_rows = later.max_rows;
  reach(later.row_frames * max_rows);
  later.reach(row_frames * max_rows);
  for (size_t i = 0; i < later.rows.size(); ++i) {
    row_of((later.first_row + i) * row_frames).merge(std::move(later.rows[i]));
  }
  std::ranges::move(later.snapshots, std::back_inserter(snapshots));
  frames += later.frames;
  clipped_frames += later.clipped_frames;
  ruined_frames += later.ruined_frames;
  examined.add(later.examined);
}

void Exposure::merge_thin_rows() {
  for (Row& row : std::exchange(rows, {})) {
    if (row.frames == 0) continue;
    if (rows.empty() || (row.frames >= 2 && rows.back().frames >= 2)) rows.emplace_back();
    rows.back().merge(std::move(row));
  }
}

}  // namespace mpsense
