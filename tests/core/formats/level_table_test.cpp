#include "core/formats/level_table.h"

#include "core/base/text.h"
#include "tests/core/planning/made_spectra.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view levels_by_gain =
    "frequency (MHz),gain,offset\n400,20,-30\n500,20,-20\n400,40,-50\n450,40,-40\n500,40,-44\n";

class LevelTableFile : public MadeHistory {
 protected:
  [[nodiscard]] Presentation load(std::string_view text, std::optional<double> gain_db = 30) const {
    Presentation presentation{.table_path = folder_.write("t.csv", text)};
    load_level_table(presentation, gain_db, {420e6, 480e6});
    return presentation;
  }
};

TEST_F(LevelTableFile, IsInterpolatedOverFrequencyAndGain) {
  EXPECT_DOUBLE_EQ(load(levels_by_gain, 20).offset_db(425e6), -27.5);
  EXPECT_DOUBLE_EQ(load(levels_by_gain, 40.04).offset_db(425e6), -45);
  EXPECT_DOUBLE_EQ(load(levels_by_gain, 25).offset_db(425e6), 0.75 * -27.5 + 0.25 * -45);
  const Presentation high = load(levels_by_gain, 40);
  EXPECT_DOUBLE_EQ(high.offset_db(900e6), -44);
  EXPECT_DOUBLE_EQ(high.offset_db(Band{410e6, 490e6}), -40) << "a limit takes the worst offset of its band";
}

TEST_F(LevelTableFile, ReadsAlikeHoweverItWasSaved) {
  for (const std::string& text : std::vector<std::string>{
           "400M,-30.5\n500M,-20.5\n", "B210 on the roof\n\n4e8,-30.5 dB\n5e8,-20.5 dB",
           "400M,30,-30.5\n500M,30,-20.5\n", as_utf16("Frequency (GHz)\tOffset\n0.4\t-30.5\n0.5\t-20.5\n"),
           "Serial;3123\nOffset [dB];Note;Freq [kHz];\n-20,5;top;500000;\n-30,5;;400000;\n",
           "frequency,level (dBm),reading (dBFS)\n400 MHz,-60,-29.5\n500 MHz,-60,-39.5\n"})
    EXPECT_DOUBLE_EQ(load(text).offset_db(450e6), -25.5) << text;
}

TEST_F(LevelTableFile, MayHoldTheAntennaTheCableAndAnAmplifier) {
  const Presentation levels = load(
      "MHz,offset,NF,antenna factor (dB/m),cable loss,preamp gain\n400,-40,7,20,2,15\n500,-40,9,22,3,15\n");
  EXPECT_DOUBLE_EQ(db_at(levels.noise_figure, 450e6), 8);
  EXPECT_DOUBLE_EQ(levels.offset_db(450e6), -40 + 2.5 - 15);
  EXPECT_NEAR(levels.field_offset_db(450e6), -52.5 + 107 + 21, 0.02);
  EXPECT_THAT(failure_of([&] { std::ignore = load("MHz,AF\n400,20\n"); }), HasSubstr("--antenna-factor"));
}

TEST_F(LevelTableFile, AMistakeIsNamedAndNoRowIsDroppedInSilence) {
  for (const auto& [text, cause] : std::map<std::string, std::string>{
           {"", "holds no calibration"},
           {"400M,\n500M,-20\n", "t.csv:1: without a heading"},
           {"n/a,-30\n500M,-20\n", "t.csv:1: 'n/a' is not a frequency"},
           {"400M,-30\n500M,NaN\n", "t.csv:2: 'NaN' is not a number"},
           {"400M,-30\n500M,-20,5\n", "t.csv:2: has 3 fields"},
           {"400M,-30\n400M,-31\n", "second offset for 400 MHz"},
           {"400M,-3000\n", "out of range"},
           {"MHz,offset,cable (dB/100 m)\n400,-30,13\n", "in another unit"},
           {"MHz,offset,antenna gain (linear)\n400,-30,4\n", "in another unit"},
           {"MHz,offset,AF (dB S/m)\n400,-30,-37\n", "in another unit"},
           {"frequency,level\n400M,-30\n", "needs a column `offset`"},
           {"400,-30\n500,-20\n", "covers 400 to 500 Hz, which is no part of"},
           {"400M,40,-30\n500M,40,-20\n", "a gain of 40 dB, but the gain is 30 dB"},
           {"400M,20,-30\n500M,40,-20\n", "share no frequency"}})
    EXPECT_THAT(failure_of([&, &text = text] { std::ignore = load(text); }), HasSubstr(cause));
  EXPECT_THAT(failure_of([&] { std::ignore = load(levels_by_gain, {}); }), HasSubstr("state it with --gain"));
}

TEST_F(LevelTableFile, PutsEveryTableAxisAndExportInDbm) {
  folder_.write("t.csv", levels_by_gain);
  const std::string scan = "scan sim:sparse --fast --duration 0.3 --gain 20 --calibration t.csv ";
  // The scene's first tone has -28 dBFS, at 433.8331 MHz.
  constexpr double offset_db = -30 + 10 * 0.338331;
  const Json report = run(scan + "--json --emissions --db h.db --csv dbm.csv").lines().at(0);
  EXPECT_NEAR(report["occupied"][0]["power_dbm"], -28 + offset_db, 0.1);
  const auto first_level = [](const std::string& rows) {
    return std::stod(std::string(split(rows, ",").at(6)));
  };
  EXPECT_NEAR(first_level(read_file(folder_.path("dbm.csv"))) -
                  first_level(run("scan sim:sparse --fast --duration 0.3 --csv -").out),
              offset_db, 0.02);
  for (const std::string& words :
       {scan + "--plan ism", scan + "--emissions", scan + "--events --min-duration 0",
        std::string("holes h.db --calibration t.csv"), std::string("emitters h.db --calibration t.csv"),
        std::string("channels h.db --width 5k --count 2 --calibration t.csv"),
        std::string("report h.db --calibration t.csv -o - | sed 's/base64,[^\"]*//g'")})
    EXPECT_THAT(run(words).out, AllOf(HasSubstr("dBm"), Not(HasSubstr("dBFS")))) << words;
}

TEST_F(LevelTableFile, IsReadAtTheGainOfTheRunsAndRefusedWhereTheyDiffer) {
  folder_.write("t.csv", levels_by_gain);
  log({{2, {}}}, {{"receiver-gain", "20"}, {"gain", "21"}});
  log({{2, {}}}, {{"gain", "40"}});
  const std::string holes = "holes h.db --json --calibration t.csv ";
  EXPECT_THAT(run(holes).err, HasSubstr("different gains (20 dB, 40 dB)"));
  EXPECT_NEAR(run(holes + "--to 2026-01-05T00:00:01Z").lines("hole").at(0)["sensitivity_dbm"], -90 - 20.6,
              0.01);
  EXPECT_NEAR(run(holes + "--last 1").lines("hole").at(0)["sensitivity_dbm"], -90 - 41.6, 0.01);
  EXPECT_THAT(run(holes + "--last 1 --calibration-db 3").err, HasSubstr("give either"));
}

}  // namespace
}  // namespace mpsense
