#include "core/sensing/energy/floor_tests.h"

#include "core/sensing/energy/detector.h"

namespace mpsense {
namespace {

/// A band is all but full from this share on, and a notch takes less than this share of it, together with the
/// holes within this share on each side. Lines cut a true gap into several holes.
constexpr double all_but_full = 0.8;
constexpr double widest_notch = 0.05;
constexpr double notch_reach = 0.075;
/// The chance that noise dips as far as a pause does, in one cell of one block.
constexpr double pause_chance = 1e-9;
/// A pause shows in this many wide cells side by side.
constexpr size_t narrowest_pause = 4;
/// One that shows in this share of the band may be just too shallow to show in the rest.
constexpr double wide_pause = 0.03;
/// A signal this far above a floor is no pilot or ripple of it.
constexpr float distinct_signal = 10;

}  // namespace

void doubt_notches(std::vector<Bin>& bins) {
  const auto count = double(bins.size());
  if (double(std::ranges::count(bins, State::occupied, &Bin::state)) < all_but_full * count) return;
  std::vector<size_t> holes_below(bins.size() + 1);
  for (size_t k = 0; k < bins.size(); ++k)
    holes_below[k + 1] = holes_below[k] + size_t(bins[k].state == State::hole);
  const auto reach = size_t(notch_reach * count);
  size_t last_end = 0;
  each_signal(bins, [&](size_t begin, size_t end) {
    const size_t holes =
        holes_below[std::min(begin + reach, bins.size())] - holes_below[last_end - std::min(last_end, reach)];
    if (last_end > 0 && double(holes) < widest_notch * count)
      withhold_holes(std::span(bins).subspan(last_end, begin - last_end), State::no_floor);
    last_end = end;
  });
}

void doubt_pauses(const std::vector<Row>& rows, const NoiseFloor& floor, const Looks& looks,
                  std::vector<Bin>& bins) {
  const double lowest = noise_exceeds(looks.of(block_frames, wide_bins), 1 - pause_chance);
  std::vector<float> shape(bins.size() / wide_step - 1);
  for (size_t i = 0; i < shape.size(); ++i) {
    const auto sight = std::span(floor.sight).subspan(i * wide_step, wide_bins);
    if (std::ranges::count(sight, State::hole) == wide_bins)
      shape[i] = std::ranges::min(std::span(floor.shape).subspan(i * wide_step, wide_bins));
  }
  std::vector<uint8_t> paused(shape.size() + 1);
  for (size_t r = 0; r < rows.size(); ++r) {
    // A gain step falls inside a row, so a row answers to the lower of its neighbours.
    const double level = std::min(
        {floor.level[r == 0 ? r : r - 1], floor.level[r], floor.level[std::min(r + 1, rows.size() - 1)]});
    for (size_t i = 0; i < rows[r].wide_dip.size(); ++i)
      paused[i] |= uint8_t(-rows[r].wide_dip[i] < float(lowest * level) * shape[i]);
  }
  for (size_t begin = 0, end = 0; begin < shape.size(); begin = ++end) {
    while (paused[end] != 0) ++end;
    // The signal reaches into the cells on each side, in which its pause was too shallow to show.
    const size_t first = (std::max<size_t>(begin, 1) - 1) * wide_step;
    if (double(end - begin) > wide_pause * double(shape.size())) withhold_holes(bins, State::no_floor);
    if (end - begin >= narrowest_pause)
      withhold_holes(std::span(bins).subspan(first, std::min((end + 2) * wide_step, bins.size()) - first),
                     State::no_floor);
  }
}

void doubt_shape(Doubt doubt, std::vector<Bin>& bins) {
  const auto stands_out = [](const Bin& bin) {
    return bin.state == State::occupied && bin.mean > bin.floor * (1 + distinct_signal * bin.duty);
  };
  if (doubt == Doubt::strong || (doubt == Doubt::unless_signals && std::ranges::none_of(bins, stands_out)))
    withhold_holes(bins, State::no_floor);
}

}  // namespace mpsense
