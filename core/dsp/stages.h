#pragma once

#include <cstdint>

#include "core/base/numbers.h"

namespace mpsense {

/// How to transform `count` points by decimation in frequency, with a last stage of radix 8.
struct Stages {
  static constexpr size_t last_radix = 8;

  struct Stage {
    size_t radix = 0;
    size_t size = 0;  ///< Of the parts that it splits.
    std::vector<Complex> turns;
  };

  /// Whether it is a multiple of 8 with no prime factor above 5.
  [[nodiscard]] static bool exist_for(size_t count);
  explicit Stages(size_t count);

  std::vector<Stage> first;      ///< All but the last, which needs no turns.
  std::vector<uint32_t> bins;    ///< The bin that the last stage leaves in each place,
  std::vector<uint32_t> places;  ///< and the place of each bin.
};

/// exp(-j 2 pi i k / size), by i below size / radix, and then by k from 1 to radix - 1.
[[nodiscard]] std::vector<Complex> stage_turns(size_t size, size_t radix);

}  // namespace mpsense
