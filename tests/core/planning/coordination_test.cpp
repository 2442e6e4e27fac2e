#include "core/planning/sheet/device_list.h"
#include "tests/core/planning/brute_margins.h"
#include "tests/core/planning/made_spectra.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Coordination : public MadeHistory {
 protected:
  [[nodiscard]] std::vector<Json> sheet(const std::string& file) const {
    folder_.write("show.toml", file);
    const Outcome outcome = run("channels h.db --devices show.toml --json");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.lines("assignment");
  }
};

TEST_F(Coordination, EveryDeviceKeepsItsOwnRangeAndMarginsAgainstAllGroups) {
  log({{2,
        {.span = {470e6, 530e6},
         .signals = {made_signal({482e6, 488e6})},
         .unknown = {{{500e6, 503e6}, State::masked}}}}});
  const std::vector<Json> rows = sheet(R"(
    exclude = ["512M:518M"]
    [[group]]
    name = "Vocals"
    range = ["470M:494M", "500M:530M"]
    count = 8
    spares = 2
    clearance = "75k"
    three-tone-clearance = 0
    [[group]]
    name = "Ears"
    range = "490M:520M"
    devices = ["Drums", "Bass", "Keys", {name = "Lectern", fixed = "495.1M"}]
    spares = 1
    width = "300k"
    raster = "125k"
    spacing = "600k"
    clearance = "275k"
    three-tone-clearance = "100k"
    fifth-clearance = "50k")");
  ASSERT_EQ(rows.size(), 15);
  std::vector<double> centres;
  std::vector<Margins> margins;
  for (const Json& row : rows) {
    ASSERT_EQ(row["status"], row["device"] == "Lectern" ? "fixed" : "placed") << row;
    const Band band{row["lo_hz"], row["hi_hz"]};
    const bool ears = row["group"] == "Ears";
    EXPECT_TRUE(std::ranges::any_of(reports_[0].holes, [&](const Hole& hole) {
      return hole.band.covers(band);
    })) << row;
    EXPECT_FALSE(band.overlaps({512e6, 518e6})) << row;
    EXPECT_TRUE(ears ? Band({490e6, 520e6}).covers(band) : !band.overlaps({494e6, 500e6})) << row;
    EXPECT_EQ(band.width_hz(), ears ? 300e3 : 200e3);
    centres.push_back(row["center_hz"]);
    margins.push_back(ears ? Margins{600e3, 275e3, 100e3, 50e3} : Margins{350e3, 75e3});
  }
  EXPECT_EQ(centres[13], 495.1e6);
  EXPECT_TRUE(keeps_margins(centres, margins));
}

TEST_F(Coordination, ADeviceWithNoFreePlaceGetsNoFrequencyAndAReason) {
  log({{1, {.signals = {made_signal({476e6, 482e6})}, .unknown = {{{488e6, 494e6}, State::no_floor}}}}});
  const std::vector<Json> rows = sheet(R"(group = [
    {name = "Busy", range = "476M:482M", count = 1},
    {name = "Hidden", range = "488M:494M", count = 1},
    {name = "Far", range = "600M:606M", count = 1},
    {name = "Tight", range = "470M:470.4M", count = 2},
    {name = "Stuck", devices = [{name = "A", fixed = "478M"}, {name = "B", fixed = "478.1M"}, {name = "C", fixed = "490M"}]}])");
  const std::vector<std::string> remarks{
      "held a signal",      "could not be seen",  "was not scanned", "",
      "clear of the other", "A signal was heard", "breaks a margin", "not seen to be free"};
  ASSERT_EQ(rows.size(), remarks.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    EXPECT_THAT(rows[i].value("remark", ""), HasSubstr(remarks[i]));
    EXPECT_EQ(rows[i].contains("center_hz"), i == 3 || i > 4) << rows[i];
    EXPECT_EQ(rows[i].contains("free_s"), i == 3) << rows[i];
  }
  const Outcome outcome = run("channels h.db --devices show.toml");
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("not placed"), HasSubstr("4 of 8 devices")));
  EXPECT_THAT(outcome.err, HasSubstr("Far 1 (Far) could not be placed"));
}

TEST_F(Coordination, FreshSpectrumComesFirstAndOldSpectrumIsCalledOld) {
  for (const auto& [lo_hz, offset_s] : {std::pair{470e6, 0.0}, std::pair{480e6, 30 * 86400.0}})
    HistoryWriter(folder_.path("h.db"), "test", Json::object())
        .write(second_of({.span = {lo_hz, lo_hz + 10e6}}, offset_s));
  const std::vector<Json> rows =
      sheet(R"(group = [{name = "Any", count = 1}, {name = "Low", count = 1, range = "470M:480M"}])");
  ASSERT_EQ(rows.size(), 2);
  EXPECT_GT(rows[0]["center_hz"], 480e6);
  EXPECT_FALSE(rows[0].contains("remark"));
  EXPECT_THAT(rows[1].value("remark", ""), HasSubstr("last seen 30 d"));
}

TEST_F(Coordination, NoSpareAndNoRoomierGroupTakesTheOnlyPlaceOfADevice) {
  log({{1, {.span = {470e6, 473e6}}}});
  // There are three places, at 470.5, 471.5 and 472.5 MHz, and three devices.
  const std::vector<Json> rows = sheet(R"(group = [
    {name = "Any", count = 2, range = ["470.4M:470.6M", "471.4M:471.6M", "472.4M:472.6M"], clearance = 0},
    {name = "Low", count = 1, spares = 1, range = ["470.4M:470.6M", "471.4M:471.6M"], clearance = 0}])");
  ASSERT_EQ(rows.size(), 4);
  for (const Json& row : rows) EXPECT_EQ(row["status"], row["spare"] == true ? "unplaced" : "placed") << row;
}

TEST_F(Coordination, TheTableTheCsvAndTheReportAgreeAndKeepNamesAsText) {
  log({{1, {}}});
  const double hz = sheet(R"(group = [{name = "<i>", devices = ["=1+1, <b>"]}])").at(0)["center_hz"];
  const std::string mhz = fmt::format("{:.3f}", hz / 1e6);
  for (int time = 0; time < 2; ++time)
    EXPECT_THAT(run("channels h.db --devices show.toml -o show.csv").out, HasSubstr(mhz + " MHz"));
  EXPECT_THAT(read_file(folder_.path("show.csv")), HasSubstr("<i>,\"'=1+1, <b>\",no,placed," + mhz + ",200,"));
  // Neither a plan nor a calibration may move a device.
  folder_.write("levels.csv", "470M,-10\n494M,-40\n");
  EXPECT_THAT(run("report h.db --devices show.toml --plan uhf-tv-us --calibration levels.csv -o -").out,
              AllOf(HasSubstr("&lt;b&gt;</td><td>" + mhz + " MHz"), Not(HasSubstr("<i>"))));
  EXPECT_THAT(run("channels h.db --devices show.toml -o show.toml").err, HasSubstr("would overwrite"));
  EXPECT_THAT(run("channels h.db --devices show.toml --spacing 1M").err, HasSubstr("--spacing has no effect"));
}

TEST(DeviceFile, AMistakeIsNamedWithItsLine) {
  for (const auto& [line, cause] : std::map<std::string, std::string>{
           {"width = 200", "needs a unit"},
           {"range = '470:534'", "give each edge its unit"},
           {"range = '534M:470M'", "range"},
           {"spares = 1.5", "whole number"},
           {"colour = 'red'", "colour"},
           {"devices = ['A', 'a']", "comes twice"},
           {"devices = [{name = 'A', fixed = 501.2}]", "did you mean 501.2 MHz"}}) {
    EXPECT_THAT(
        [&text = line] { std::ignore = parse_device_list(parse_toml("[[group]]\nname = 'G'\n" + text, "f")); },
        testing::ThrowsMessage<UsageError>(AllOf(HasSubstr("f:3"), HasSubstr(cause))));
  }
  for (const char* text :
       {"", "version = 2", "[[group]]\nname = 'G'", "[[group]]\nname = 'G'\ncount = 200\nspares = 1"})
    EXPECT_THROW(std::ignore = parse_device_list(parse_toml(text, "f")), UsageError) << text;
}

}  // namespace
}  // namespace mpsense
