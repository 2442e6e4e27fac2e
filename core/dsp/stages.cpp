#include "core/dsp/stages.h"

#include <utility>

namespace mpsense {
namespace {

/// The next radix for parts that are to be split in `ways` more, or 0 when there is none.
size_t radix_for(size_t ways) {
  if (ways % 5 == 0) return 5;
  if (ways % 3 == 0) return 3;
  if (ways % 2 != 0) return 0;
  if (ways % 4 != 0) return 2;
  return ways == 8 ? 8 : 4;
}

}  // namespace

std::vector<Complex> stage_turns(size_t size, size_t radix) {
  std::vector<Complex> turns;
  turns.reserve(size / radix * (radix - 1));
  const std::complex<double> step = phasor(-1 / double(size));
  std::complex<double> first = 1;
  for (size_t i = 0; i < size / radix; ++i, first *= step) {
    std::complex<double> turn = first;
    for (size_t k = 1; k < radix; ++k, turn *= first) turns.emplace_back(turn);
  }
  return turns;
}

bool Stages::exist_for(size_t count) {
  if (count == 0 || count % last_radix != 0) return false;
  size_t ways = count / last_radix;
  while (radix_for(ways) != 0) ways /= radix_for(ways);
  return ways == 1;
}

Stages::Stages(size_t count) : bins{0}, places(count) {
  const auto split_bins = [&](size_t radix) {
    const std::vector<uint32_t> before = std::exchange(bins, {});
    for (const uint32_t bin : before) {
      for (size_t k = 0; k < radix; ++k) bins.push_back(uint32_t(bin + k * before.size()));
    }
  };
  for (size_t size = count; size > last_radix; size /= first.back().radix) {
    const size_t radix = radix_for(size / last_radix);
    first.push_back({radix, size, stage_turns(size, radix)});
    split_bins(radix);
  }
  split_bins(last_radix);
  for (size_t place = 0; place < count; ++place) places[bins[place]] = uint32_t(place);
}

}  // namespace mpsense
