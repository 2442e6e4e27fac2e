#include <fmt/format.h>

#include "core/base/utc.h"
#include "core/dsp/random.h"
#include "core/modulation/measurer.h"
#include "tests/bench/bench.h"

namespace mpsense {

/// Noise in a band is the dearest thing to measure, since every test must be tried on it.
void bench_modulation(Table& table) {
  constexpr double rate_hz = 2e6;
  constexpr double stream_s = 4;
  std::vector<Complex> samples(1U << 20U);
  Random(1).fill_normal(as_floats(samples));
  for (int pass = 0; pass < 4; ++pass) {
    for (size_t i = 1; i < samples.size(); ++i) samples[i] = 0.9F * samples[i - 1] + 0.1F * samples[i];
  }
  SampleMemory memory;
  memory.start({.rate_hz = rate_hz});
  memory.add({0, samples.size()},
             {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(Complex)});
  for (const double duration_s : {0.002, 0.5}) {
    Measurer measurer(memory, false, [](Emission& /*emission*/) {});
    uint64_t id = 0;
    const auto crowd_for = [&](double from_s) {
      for (int step = 0; step < int(1000 * stream_s); ++step) {
        Emission emission{.id = ++id, .duration_s = duration_s, .band = {-60e3, 60e3}};
        measurer.hear(emission);
        measurer.pass(from_s + step / 1000.0);
      }
    };
    // The first round spends what was saved up.
    crowd_for(0);
    const double began_s = steady_seconds();
    crowd_for(stream_s);
    add_result(table, fmt::format("Naming 1,000 emissions a second of {} s each, in cores", duration_s),
               (steady_seconds() - began_s) / stream_s, "about 0.2");
  }
}

}  // namespace mpsense
