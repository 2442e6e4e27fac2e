#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/core/modulation/bursts.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

TEST(ModulationScan, NamesWhatGnuRadioSendsAndIsNeverWrongWhenItIsWeak) {
  const TempFolder folder;
  const Outcome made =
      run_shell(folder, "/usr/bin/python3 " MPSENSE_TEST_DATA "/../core/modulation/confusion.py --json 9 27");
  ASSERT_EQ(made.status, 0) << made.err;
  ASSERT_EQ(made.lines("row").size(), 36);
  for (const Json& row : made.lines("row")) {
    const std::string name = row.at("name");
    const bool may_be_silent = name.empty() || row.at("snr_db") == 9;
    EXPECT_TRUE(row.at("said").contains(name) || (may_be_silent && row.at("said").contains("silent"))) << row;
  }
}

/// Six packets of a Nexus thermometer that reads 21.5 degrees. Each bit is the length of the gap after a pulse.
std::vector<Complex> thermometer_recording() {
  const std::string bits = fmt::format("{:08b}1000{:012b}1111{:08b}.", 167, 215, 55);
  std::vector<bool> ticks(400);
  for (int packet = 0; packet < 6; ++packet) {
    for (const char bit : bits) {
      ticks.push_back(true);
      ticks.resize(ticks.size() + (bit == '0' ? 2 : bit == '1' ? 4 : 8));
    }
  }
  ticks.resize(ticks.size() + 400);
  return noisy_burst(
      double(ticks.size()) / 2000, [&](double t) { return ticks.at(size_t(t * 2000)) ? 0.1 : 0; }, -115);
}

TEST(ModulationScan, AKeyedCarrierIsOokAndNoOfdmAndRtl433DecodesItsCapture) {
  const TempFolder folder;
  folder.write("x.cf32", bytes_of(thermometer_recording()));
  const Outcome scan = run_shell(
      folder, "mpsense scan x.cf32 --rate 200k --center 433.88M --bins 256 --emissions --capture heard --json");
  ASSERT_EQ(scan.status, 0) << scan.err;
  EXPECT_THAT(scan.out, testing::Not(testing::HasSubstr("ofdm")));
  const Json emission = std::ranges::max(scan.lines("emission"), {},
                                         [](const Json& one) { return one.value("power_dbfs", 0.0); });
  EXPECT_EQ(emission.value("modulation", ""), "ook");
  EXPECT_NEAR(emission.value("pulse_s", 0.0), 500e-6, 30e-6);
  const Outcome decoded = run_shell(folder, R"(for meta in heard/*.sigmf-meta; do
    rate=$(grep -oP '"core:sample_rate": \K[0-9]+' "$meta")
    rtl_433 -c 0 -s "$rate" -Y autolevel -Y minlevel=-90 -Y magest -F json -r "cf32:${meta%meta}data"
  done)");
  EXPECT_THAT(decoded.out, testing::HasSubstr(R"("temperature_C" : 21.5)")) << decoded.err;
}

}  // namespace
}  // namespace mpsense
