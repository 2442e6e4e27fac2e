#include <gmock/gmock.h>
#include <mpsense/mpsense.h>

#include <random>

namespace availability_api_test {
namespace {

using namespace mpsense::v1;

/// Pushes 5 ms at a time, of noise and a tone at 100.256 MHz, until the answer has this reason.
bool push_until(Scanner& scanner, float tone, const std::string& reason) {
  static std::mt19937 random(1);
  std::normal_distribution<float> noise(0, 0.01F);
  std::vector<std::complex<float>> block(5120);
  std::complex<float> phasor = tone;
  for (int i = 0; i < 400; ++i) {
    for (auto& sample : block)
      sample = std::complex(noise(random), noise(random)) + (phasor *= std::complex(0.F, 1.F));
    scanner.push(block);
    if (scanner.availability({100.2e6, 100.3e6}).reason == reason) return true;
  }
  return false;
}

TEST(ApiAvailability, FollowsAPushedStream) {
  Scanner scanner(Stream{.rate_hz = 1.024e6, .center_hz = 100e6},
                  {.interval_s = 0.1, .threads = 1, .min_duration_s = 0.1, .stay_off_s = 60});
  EXPECT_FALSE(scanner.availability({100.2e6, 100.3e6}).available);
  EXPECT_TRUE(push_until(scanner, 0, ""));
  EXPECT_TRUE(push_until(scanner, 0.01F, "occupied"));
  EXPECT_TRUE(push_until(scanner, 0, "stay_off"));
  scanner.finish();
  while (scanner.next()) {
  }
  EXPECT_EQ(scanner.availability({99.7e6, 99.8e6}).reason, "stale");
  EXPECT_THROW(static_cast<void>(scanner.availability({2, 1})), UsageError);
}

}  // namespace
}  // namespace availability_api_test
