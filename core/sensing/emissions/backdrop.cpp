#include "core/sensing/emissions/backdrop.h"

#include <algorithm>

namespace mpsense {
namespace {

/// The background follows the power by this share a block.
constexpr float background_speed = 0.125F;

}  // namespace

std::vector<float> Backdrop::in_cells(const Survey& survey, float Bin::* field) const {
  std::vector<float> cells(recent.size());
  for (size_t k = 0; k < cells.size() * cell_bins; ++k) cells[k / cell_bins] += survey.bins[k].*field;
  return cells;
}

void Backdrop::set_floor(const Survey& survey, Band usable, Band spike) {
  lowest_hz = survey.first_hz - survey.bin_hz / 2;
  cell_hz = survey.bin_hz * double(cell_bins);
  floor = least = in_cells(survey, &Bin::floor);
  for (size_t k = 0; k < floor.size() * cell_bins; ++k) {
    const Bin& bin = survey.bins[k];
    float& cell = least[k / cell_bins];
    cell += 2 * (bin.state == State::dc || bin.state == State::spur ? bin.mean : bin.spike);
    const bool seen = usable.contains(survey.hz(k)) && (spike.empty() || !spike.contains(survey.hz(k)));
    if (bin.state == State::stopband || bin.floor <= 0 || !seen) cell = blind_level;
  }
}

bool Backdrop::any_rise(std::span<const float> block, float seed, float ghosts) {
  const float added = ghosts / seed;
  int rising = 0;
  // A signal's power wanders more than the noise's, so it counts twice.
  for (size_t c = 0; c < block.size(); ++c)
    background[c] = std::max(least[c], 2 * (recent[c] - least[c])) + added;
  for (size_t c = 0; c < block.size(); ++c) rising += int(block[c] > seed * background[c]);
  return rising > 0;
}

void Backdrop::remember(std::span<const float> block) {
  for (size_t c = 0; c < block.size(); ++c) {
    const float power = block[c];
    const float moved = recent[c] + background_speed * (power - recent[c]);
    const float raised = std::max(moved, power / background_lag);
    recent[c] = std::min(raised, power * background_lag);
  }
}

float Backdrop::under(size_t cell) const {
  // A line of the receiver's counts twice in the least background.
  const float quiet = least[cell] < blind_level ? (least[cell] + floor[cell]) / 2 : floor[cell];
  return recent[cell] > faintest * quiet ? recent[cell] : quiet;
}

}  // namespace mpsense
