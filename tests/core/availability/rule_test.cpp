#include "core/availability/rule.h"

#include <gmock/gmock.h>

#include "core/availability/rule_levels.h"
#include "core/model/recalled_hole.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

TEST(RuleFile, EachShippedRuleHasItsNameASourceAndALevel) {
  const std::vector<std::string> names = resource_names(rule_files);
  EXPECT_THAT(names, testing::ElementsAre("cbrs", "dfs-etsi", "dfs-fcc", "tv-fcc"));
  for (const std::string& name : names) {
    const Rule rule = read_rule(name);
    EXPECT_EQ(rule.name, name);
    EXPECT_NE(rule.source, "");
    EXPECT_FALSE(rule.protections.empty());
  }
}

TEST(RuleFile, ReadsAsWindowsSavesIt) {
  const TempFolder folder;
  const Rule rule = read_rule(folder.write("own.toml", as_utf16(R"(Name = "Lab"
listen = "1m"
Stay-Off = 90
bands = "433M:435M"
[[rule_out]]
signal = "ANY"
level = "-80dBm"
)")));
  EXPECT_EQ(rule.name, "lab");
  EXPECT_EQ(rule.listen_s, 60);
  EXPECT_EQ(rule.stay_off_s, 90);
  EXPECT_THAT(rule.bands, testing::ElementsAre(Band{433e6, 435e6}));
  EXPECT_EQ(rule.protections.at(0).level_dbm, -80);
}

TEST(RuleFile, NamesTheCauseOfEachMistake) {
  const TempFolder folder;
  const std::string head = "name = 'x'\nlisten = 1\n";
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"name = 'x'", "listen"},
           {head + "version = 2", "version"},
           {head + "stay_of = 5", "stay_of"},
           {head + "stay_off = -5", "stay_off"},
           {head + "rule_out = 5", "rule_out"},
           {head + "[[rule_out]]\nsignal = 'radar'\nlevel = -64", "bandwidth"},
           {head + "[[rule_out]]\nsignal = 'any'\nlevel = '-64 dBFS'", "level"}})
    EXPECT_THAT(failure_of([&] { static_cast<void>(read_rule(folder.write("r.toml", text))); }),
                testing::HasSubstr(cause));
  EXPECT_THAT(failure_of([] { static_cast<void>(read_rule("dfs")); }), testing::HasSubstr("dfs-etsi"));
}

/// How far a hole falls short of a level, where the noise is -170 dBm in a hertz.
std::optional<double> short_of(const Protection& protection, const Hole& hole) {
  const Survey survey{0, 500, 2, std::vector<Bin>(100, {.floor = 1e-9F})};
  const auto objection = vet_by_rule({.protections = {protection}}, {.calibration_db = -50}, hole, survey);
  if (!objection) return {};
  return objection->figures.empty() ? HUGE_VAL : std::round(objection->figures.back().value);
}

TEST(RuleLevels, AreHeldAgainstTheNoiseInTheSignalsBandwidth) {
  const Hole hole = recalled_hole({0, 40e3}, -85, -3, {{"radar", 18}, {"atsc", -15}});
  // The noise is -110 dBm in 1 MHz, and -102.2 dBm in 6 MHz.
  EXPECT_EQ(short_of({"radar", -89, 1e6, false}, hole), std::nullopt);
  EXPECT_EQ(short_of({"radar", -95, 1e6, false}, hole), 3);
  EXPECT_EQ(short_of({"atsc", -114, 6e6}, hole), std::nullopt);
  EXPECT_EQ(short_of({"dvb-t", -114, 6e6}, hole), 9);
  EXPECT_EQ(short_of({"any", -130}, hole), std::nullopt);
  EXPECT_EQ(short_of({"any", -130, 1e5}, hole), 7);
}

TEST(RuleLevels, AreThoseAtAnAntennaOfNoGain) {
  const Survey survey{300e6, 500, 2, std::vector<Bin>(100, {.floor = 1e-9F})};
  // At 300 MHz a factor of 29.8 dB/m is a gain of -10 dBi, so -135 dBm becomes -125 dBm.
  const Presentation deaf{.calibration_db = -50, .antenna = {.factor = {{0, 29.8}}}};
  const auto objection =
      vet_by_rule({.protections = {{"any", -130}}}, deaf, recalled_hole({300e6, 300.04e6}, -85, -3), survey);
  ASSERT_TRUE(objection);
  EXPECT_NEAR(objection->figures.back().value, 5, 0.1);
}

TEST(RuleLevels, ATestOfPowerRulesOutNoRadar) {
  EXPECT_EQ(short_of(read_rule("dfs-fcc").protections.at(0), recalled_hole({0, 40e3}, -85, -3)), HUGE_VAL);
}

}  // namespace
}  // namespace mpsense
