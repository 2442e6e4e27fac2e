#include <gmock/gmock.h>

#include <cstring>

#include "tests/core/sensing/signatures/air.h"
#include "tests/support/files.h"
#include "tests/support/radios.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

constexpr std::string_view drm_standard = R"(version = 1
name = "DRM"
slice = "10k"
prefix = [{ size = 256, guards = [64] }]
[[channel]]
occupied = "9.7k"
clock = "12k"
bands = ["3M:26M"]
)";

TEST(StandardFile, AUsersStandardIsSearchedForAndNamedInTheJsonAndTheTable) {
  const TempFolder folder;
  folder.write("drm.toml", as_utf16(drm_standard));
  const std::string scene = "rate = '96k'\ncenter = '6M'\nnoise_dbfs_hz = -100\nduration = 8\n";
  folder.write("empty.toml", scene);
  folder.write("s.toml", scene +
                             "[[signal]]\nkind = 'ofdm'\nfrequency = '6.015M'\nbandwidth = '9.7k'\nsymbol = "
                             "'21.333333ms'\nguard = '5.333333ms'\npower_dbfs = -67\n");
  const Json found =
      run_shell(folder, "mpsense scan sim:s.toml --interval 8 --signatures auto,drm.toml --json").lines().at(0);
  EXPECT_EQ(found["occupied"].at(0)["standard"], "drm");
  const Json hole = run_shell(folder, "mpsense scan sim:empty.toml --interval 8 --signatures drm.toml --json")
                        .lines()
                        .at(0)["holes"]
                        .at(0);
  EXPECT_LT(hole["signatures"]["drm"], -5);
  EXPECT_LT(hole["wideband_snr_db"], 0);
  EXPECT_THAT(run_shell(folder, "mpsense scan sim:empty.toml --interval 8 --signatures drm.toml").out,
              HasSubstr("dB, drm -"));
  EXPECT_FALSE(run_shell(folder, "mpsense scan sim:empty.toml --signatures OFF --json")
                   .lines()
                   .at(0)["holes"]
                   .at(0)
                   .contains("signatures"));
}

TEST(StandardFile, AMistakeIsNamedWithItsLine) {
  const TempFolder folder;
  for (const auto& [right, wrong, message] :
       {std::tuple{"guards = [64]", "guards = [200]", "s.toml:4"},
        {"guards = [64]", "guard = 64", "is not known here"},
        {"\"DRM\"", "\"a b\"", "letters, digits"},
        {"bands = [\"3M:26M\"]", "", "either centers"},
        {"bands = [\"3M:26M\"]", "centers = [\"1M:900M\"]", "at most 2000 channels"},
        {"version = 1", "version = 2", "upgrade mpsense"}}) {
    std::string text(drm_standard);
    text.replace(text.find(right), std::strlen(right), wrong);
    EXPECT_THAT(failure_of([&] { (void)read_standard(folder.write("s.toml", text)); }), HasSubstr(message));
  }
  const Outcome unknown = run_shell(folder, "mpsense scan sim --duration 0.1 --signatures dvbt");
  EXPECT_EQ(unknown.status, 2);
  EXPECT_THAT(unknown.err, HasSubstr("dvb-t2"));
}

}  // namespace
}  // namespace mpsense
