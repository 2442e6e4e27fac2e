#include "tests/bench/bench.h"
#include "tests/support/preamble_air.h"

namespace mpsense {

void bench_preambles(Table& table) {
  constexpr uint64_t trials = 100;
  const auto percent_found = [](const std::string& name, double snr_db) {
    double found = 0;
    for (uint64_t seed = 0; seed < trials; ++seed) found += one_preamble_is_found(name, snr_db, seed) ? 1 : 0;
    return 100 * found / trials;
  };
  const std::vector<std::tuple<std::string, double, std::string>> cases{{"dvb-t2", -14, "At least 90"},
                                                                        {"atsc3", -14, "At least 90"},
                                                                        {"wifi", -6, "At least 90"},
                                                                        {"802.15.4", -7, ""},
                                                                        {"ble", 4, ""}};
  for (const auto& [name, snr_db, target] : cases) {
    add_result(table, fmt::format("{} at {:g} dB, found from one preamble (%)", name, snr_db),
               percent_found(name, snr_db), target,
               fmt::format("{:g}% at {:g} dB", percent_found(name, snr_db - 1), snr_db - 1));
  }
}

}  // namespace mpsense
