#include "core/dsp/random.h"
#include "tests/bench/bench.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

std::string noise_as_cs16(size_t samples, uint64_t seed) {
  Random random(seed);
  std::vector<int16_t> counts(2 * samples);
  for (int16_t& count : counts) count = int16_t(std::lround(300 * random.normal()));
  return bytes_of(counts);
}

}  // namespace

void bench_templates(Table& table) {
  const TempFolder folder;
  const std::string air = folder.write("air_433.9M_10Msps.cs16", noise_as_cs16(20'000'000, 1));
  const auto add = [&](const std::string& what, const std::string& target, const std::string& name,
                       const char* offset) {
    const double seconds =
        cost_of(fmt::format("{}/mpsense scan {} -q --json --threads 1 --template {} --template-offset {}",
                            program_folder().string(), air, folder.write(name, noise_as_cs16(4096, 2)), offset),
                2)
            .seconds;
    add_result(table, what + ": speed of one core over 10 MS/s", 2 / seconds, target,
               "The whole scan is counted");
  };
  add("4,096 samples that fill the band, one offset", ">= 1", "wide_433.9M_10Msps.cs16", "0");
  add("The same within 30 ppm", "", "wide_433.9M_10Msps.cs16", "30ppm");
  add("4,096 samples at 250 kS/s, one offset", "", "narrow_433.9M_250ksps.cs16", "0");
  add("The same within 30 ppm", "", "narrow_433.9M_250ksps.cs16", "30ppm");
}

}  // namespace mpsense
