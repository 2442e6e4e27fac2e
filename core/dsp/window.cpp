#include "core/dsp/window.h"

#include <numeric>

#include "core/dsp/liquid.h"

namespace mpsense {

Floats make_window(FrameShape shape) {
  Floats window(shape.operands());
  for (size_t i = 0; i < window.size(); ++i) {
    // Dropping the last point of a longer window makes it periodic, as an FFT wants.
    window[i] = liquid_blackmanharris(shape.real ? i : i / 2, shape.samples + 1);
  }
  const double mean = std::accumulate(window.begin(), window.end(), 0.0) / double(window.size());
  for (float& weight : window) weight = static_cast<float>(weight / mean);
  return window;
}

}  // namespace mpsense
