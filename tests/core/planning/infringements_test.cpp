#include "core/planning/infringements.h"

#include "core/events/mask_watch.h"
#include "tests/core/planning/made_spectra.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

TEST(MaskFile, ReadsBandsAsUsersSaveThem) {
  const TempFolder folder;
  for (const std::string& text : std::vector<std::string>{
           "from (MHz),to (MHz),limit (dBm),bandwidth (kHz)\n88,108,-60.5,100\n",
           as_utf16("Site limits\nStart MHz;Stop MHz;Limit [dBm];RBW\n88;108;-60,5;100k\n"),
           "# A comment\n88M,108M,-60.5dBm/100kHz\n",
           "lo_hz\thi_hz\tlimit_dbm\tbandwidth_hz\n88e6\t108e6\t-60.5\t1e5"}) {
    const Mask mask = load_mask(folder.write("m.csv", text));
    ASSERT_EQ(mask.segments.size(), 1);
    EXPECT_EQ(mask.scale, Level::Scale::dbm);
    EXPECT_EQ(mask.segments[0].band, (Band{88e6, 108e6}));
    EXPECT_EQ(mask.segments[0].db_at(100e6), -60.5);
    EXPECT_EQ(mask.segments[0].bandwidth_hz, 100e3);
  }
}

TEST(MaskFile, JoinsCornersWithStraightLinesAndSteps) {
  const Mask mask = parse_mask("frequency (MHz),limit (dBuV/m)\n100,40\n200,60\n200,30\n300,30\n", "m");
  ASSERT_EQ(mask.segments.size(), 2);
  EXPECT_EQ(mask.scale, Level::Scale::dbuv_m);
  EXPECT_EQ(mask.segments[0].db_at(125e6), 45);
  EXPECT_EQ(mask.segments[1].db_at(200e6), 30);
}

TEST(MaskFile, AMistakeIsNamedWithItsLine) {
  for (const auto& mistake : std::map<std::string, std::string>{
           {"88M,108M,-60\n", "m:1: cannot tell the limit or its unit"},
           {"from,to,limit\n88M,108M,-60\n", "m:2: the limit has no unit"},
           {"88M,108M,-60dBm\n100M,120M,-50dBm\n", "m:2: overlaps the band of line 1"},
           {"88M,108M,-60dBm\n110M,120M,-50dBFS\n", "m:2: all limits must have one unit"},
           {"108M,88M,-60dBm\n", "m:1: the upper edge must lie above"},
           {"108M,-60dBm\n88M,-60dBm\n", "m:2: the frequencies must rise"},
           {"from,to,limit\n#REF!,108M,-60dBm\n", "m:2: '#REF!' is not a frequency"},
           {"Nothing here\n", "holds no limit line"}})
    EXPECT_THAT(failure_of([&] { return parse_mask(mistake.first, "m"); }), HasSubstr(mistake.second));
}

TEST(MaskWatch, AlertsOnceUntilASignalHasKeptUnderForAMinuteOrGoesMuchFurther) {
  MaskWatch watch(LimitLine(parse_mask("470M,490M,-60dBFS", "m"), {}), {{480e6, 481e6}});
  const auto alerts_at = [&](double offset_s, double dbfs, double hz = 475e6) {
    return watch.pass(second_of({.signals = {made_signal({hz, hz + 200e3}, dbfs)}}, offset_s)).size();
  };
  EXPECT_EQ(alerts_at(0, -61), 0);
  EXPECT_EQ(alerts_at(1, -59), 1);
  EXPECT_EQ(alerts_at(2, -61), 0);
  EXPECT_EQ(alerts_at(3, -55), 0);
  EXPECT_EQ(alerts_at(4, -48), 1);
  EXPECT_EQ(alerts_at(5, -30, 480.4e6), 0) << "it is ignored";
  EXPECT_EQ(alerts_at(6, -30, 492e6), 0) << "there is no limit";
  EXPECT_EQ(alerts_at(7, -50, 476e6), 1);
  EXPECT_EQ(alerts_at(65, -61), 0);
  EXPECT_EQ(alerts_at(66, -59), 1);
}

TEST(MaskedScan, MeasuresATonesPowerAndTheShareOfAWideSignalAsItsHistoryDoes) {
  const TempFolder folder;
  folder.write("s.toml",
               "rate='1M'\ncenter='100M'\nnoise_dbfs_hz=-130\n[[signal]]\nfrequency='99.7M'\npower_dbfs=-40\n"
               "[[signal]]\nfrequency='99.85M'\npower_dbfs=-55\n"
               "[[signal]]\nkind='noise'\nfrequency='100.2M'\nbandwidth='200k'\npower_dbfs=-30\n");
  folder.write("m.csv", "from (MHz),to (MHz),limit (dBm),bandwidth (kHz)\n99,101,-80,20\n");
  const std::string options = " --mask m.csv --calibration-db -30 --json";
  const Outcome scan = run_shell(
      folder,
      "mpsense scan sim:s.toml --fast --duration 0.4 --interval 0.2 --db h.db --on-event 'cat >> told'" +
          options);
  for (const std::vector<Json>& lines :
       {scan.lines("alert"), run_shell(folder, "mpsense infringements h.db" + options).lines("exceedance")}) {
    ASSERT_EQ(lines.size(), 2) << scan.err;
    EXPECT_NEAR(lines[0]["center_hz"], 99.7e6, 1e3);
    EXPECT_EQ(lines[0]["limit_dbm"], -80);
    EXPECT_NEAR(lines[0]["excess_db"], 10, 0.3);
    // A tenth of the wide signal lies in the mask's bandwidth.
    EXPECT_NEAR(lines[1]["level_dbm"], -70, 0.7);
  }
  EXPECT_THAT(read_file(folder.path("told")), HasSubstr(R"("event":"mask")"));
  EXPECT_THAT(run_shell(folder, "mpsense scan sim:s.toml --mask m.csv --duration 0.1").err,
              HasSubstr("--mask: a level in dBm needs a calibration"));
}

using InfringementList = MadeHistory;

TEST_F(InfringementList, GivesEachExceedanceOneRowAndSaysWhereTheScanWasTooDeaf) {
  const auto air = [](double dbfs) { return MadeAir{.signals = {made_signal({475e6, 475.2e6}, dbfs)}}; };
  log({{3, air(-70)}, {4, air(-55)}, {2, air(-48)}, {3, air(-70)}});
  write_run(folder_.path("h.db"), reports_);  // A second run that saw the same adds no time.
  folder_.write("<m>.csv", "470M,488M,-60dBFS\n488M,494M,-100dBFS\n");
  const std::vector<Json> lines = run("infringements h.db --mask '<m>.csv' --json").lines("exceedance");
  ASSERT_EQ(lines.size(), 1);
  EXPECT_EQ(lines[0]["excess_db"], 12);
  EXPECT_EQ(lines[0]["on_s"], 6);
  EXPECT_THAT(
      run("report h.db --mask '<m>.csv' -o -").out,
      AllOf(HasSubstr("<dd>1 signal exceeded the mask &lt;m&gt;.csv, by 12.0 dB at 475.1 MHz."),
            HasSubstr("<td>-48.0 dBFS</td><td>-60.0 dBFS</td><td>200 kHz</td><td>12.0 dB</td><td>6 s</td>"),
            HasSubstr("2026-01-05 00:00:03 to 00:00:09"), HasSubstr(R"(<path class="mask")"),
            HasSubstr("In 25% of the band and time, the mask lies below"), Not(HasSubstr("<m>"))));
  EXPECT_THAT(run("infringements h.db --plan uhf-tv-us").err, HasSubstr("nothing to check"));
}

TEST_F(InfringementList, NamesWhoeverSendsOutsideTheLicensedChannels) {
  log({{2,
        {.signals = {made_signal({470.2e6, 471.8e6}), made_signal({472.5e6, 473e6}),
                     made_signal({475e6, 480e6}), made_signal({490e6, 490.2e6}, -80)}}}});
  folder_.write("p.csv",
                "name,lo (MHz),hi (MHz),Licensee\nA,470,472,Radio One\nB,472,474,\nC,476,478,<b>Taxis\n");
  const std::vector<Json> lines = run("infringements h.db --plan p.csv --json").lines("unlicensed");
  ASSERT_EQ(lines.size(), 3);
  EXPECT_EQ(lines[0]["label"], "B");
  EXPECT_EQ(lines[1]["licensee"], "<b>Taxis");
  EXPECT_EQ(lines[2]["center_hz"], 490.1e6);
  EXPECT_THAT(
      run("report h.db --plan p.csv --threshold -70 -o -").out,
      AllOf(HasSubstr("2 signals had no licence"), HasSubstr("nobody is licensed"),
            HasSubstr("reaches beyond the channel of &lt;b&gt;Taxis"), Not(HasSubstr("outside the plan"))));
}

}  // namespace
}  // namespace mpsense
