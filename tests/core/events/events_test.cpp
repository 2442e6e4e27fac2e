#include <gmock/gmock.h>
#include <cstring>

#include "core/base/numbers.h"
#include "core/events/event_command.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

TEST(EventCommand, ACommandThatHangsCostsEventsAndIsKilled) {
  EventCommand command("sleep 1000", {.timeout_s = 1000, .last_wait_s = 0, .most_waiting = 3});
  for (int i = 0; i < 10; ++i) command.send("{}\n");
  EXPECT_GE(command.finish(), 9);
}

class EmissionCommands : public testing::Test {
 protected:
  EmissionCommands() {
    folder_.write("s.toml", R"(version = 1
rate = "256k"
center = "433.9M"
noise_dbfs_hz = -110
duration = 3
[[signal]]
kind = "psk"
frequency = "433.95M"
bandwidth = "20k"
power_dbfs = -40
start = 0.25
period = 0.5
on = "50ms"
[[signal]]
frequency = "433.85M"
power_dbfs = -45
start = 1.5
)");
  }
  [[nodiscard]] Outcome run(const std::string& command) const { return run_shell(folder_, command); }
  [[nodiscard]] Outcome scan(const std::string& options) const {
    Outcome outcome = run("mpsense scan sim:s.toml --fast --json " + options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome;
  }

  TempFolder folder_;
};

TEST_F(EmissionCommands, EmittersJoinAMigratedHistoryAndServeAsABaseline) {
  ASSERT_EQ(run("cp " MPSENSE_TEST_DATA "/history-0.1.0.db h.db && chmod u+w h.db").status, 0);
  EXPECT_EQ(run("mpsense emitters h.db").out, "");
  EXPECT_EQ(run("mpsense scan sim --baseline h.db").status, 2);
  const Outcome outcome = scan("--emissions --db h.db --duration 1.4");
  ASSERT_EQ(outcome.lines("emission").size(), 3);
  for (const char* key : {"time", "offset_s", "duration_s", "lo_hz", "hi_hz", "center_hz", "bandwidth_hz",
                          "power_dbfs", "snr_db", "emitter"})
    EXPECT_TRUE(outcome.lines("emission")[0].contains(key)) << key;

  const auto alerts = scan("--baseline h.db --db h.db").lines("alert");
  ASSERT_EQ(alerts.size(), 1);
  EXPECT_NEAR(alerts[0]["center_hz"], 433.85e6, 500);
  const auto emitters = run("mpsense emitters h.db --json").lines("emitter");
  ASSERT_EQ(emitters.size(), 2);
  EXPECT_NEAR(emitters[0]["on_s"], 1.5, 0.02);
  EXPECT_EQ(emitters[1]["count"], 9);
  EXPECT_NEAR(emitters[1]["period_s"], 0.5, 0.003);
  EXPECT_NEAR(emitters[1]["duty"], 0.1, 0.015);
  EXPECT_EQ(run("mpsense emitters h.db --json --band 433.9M:434M").lines("emitter").size(), 1);
}

TEST(WatchedEmitter, RaisesAnAlertWhenItReturnsWithFarLongerBurstsButAStrangerDoesNot) {
  const TempFolder folder;
  const auto alerts_of = [&](const std::string& sender, const std::string& options) {
    folder.write("s.toml",
                 "noise_dbfs_hz=-120\nrate='500k'\ncenter='434M'\nduration=1\n[[signal]]\nfrequency='434.1M'"
                 "\nbandwidth='20k'\n"
                 "power_dbfs=-30\nstart=0.2\nperiod=5\n" +
                     sender);
    return run_shell(folder, "mpsense scan sim:s.toml --fast --json --db h.db " + options)
        .lines("alert")
        .size();
  };
  ASSERT_EQ(alerts_of("kind='psk'\non='40ms'", "--learn 0"), 1);
  EXPECT_EQ(alerts_of("kind='psk'\non='600ms'", "--watch 1"), 1);
  EXPECT_EQ(alerts_of("kind='fm'\non='300ms'", "--watch 1"), 0);
}

TEST_F(EmissionCommands, ANamedEmitterKeepsItsIdAndRaisesAWatchThoughItIsUsual) {
  const Json first = scan(
                         "--learn 0 --db h.db --duration 1.4 --capture c --capture-alerts --calibration-db -30 "
                         "--position 48.5,2.25")
                         .lines("alert")
                         .at(0);
  const Json meta = Json::parse(run("cat " + first.at("capture").get<std::string>()).out);
  EXPECT_EQ(meta["global"]["mpsense:calibration"], -30);
  EXPECT_EQ(meta["global"]["core:geolocation"]["coordinates"], Json::array({2.25, 48.5}));
  EXPECT_EQ(run("ls c | wc -l").out, "2\n");
  EXPECT_NEAR(first.at("emission")["offset_s"], 0.25, 0.005);

  EXPECT_THAT(run("mpsense name h.db 1 42").err, testing::HasSubstr("taken for an id"));
  EXPECT_THAT(run("mpsense name h.db 9 x").err, testing::HasSubstr("has no emitter '9'"));
  ASSERT_EQ(run("mpsense name h.db 1 \"Bob's gate\" --note 'by the road'").status, 0);
  EXPECT_THAT(run("mpsense scan sim:s.toml --db h.db --watch gate").err,
              testing::HasSubstr("names Bob's gate"));
  const Outcome again = scan("--baseline h.db --db h.db --watch \"bob's GATE\" --watch 433.84M:433.86M");
  std::map<std::string, int> alerts;
  for (const Json& alert : again.lines("alert"))
    ++alerts[fmt::format("{} {} {}", alert["event"].get<std::string>(), alert["emitter"].get<int>(),
                         alert.value("note", ""))];
  EXPECT_EQ(alerts,
            (std::map<std::string, int>{{"watched 1 by the road", 6}, {"new 2 ", 1}, {"watched 2 ", 1}}));
  const auto sent = run("mpsense emissions h.db --emitter \"Bob's gate\" --json").lines("emission");
  ASSERT_EQ(sent.size(), 9);
  EXPECT_EQ(std::ranges::count(sent, first["emission"]["time"], [](const Json& line) { return line["time"]; }),
            1);
  EXPECT_THAT(run("mpsense scan sim:s.toml --fast --duration 1 --learn 0").out,
              testing::Not(testing::HasSubstr("hole")));
}

TEST_F(EmissionCommands, AMatchedTemplateIsAnEmitterOfItsOwnAndIsListedOnce) {
  folder_.write(
      "s.toml",
      "rate = '256k'\ncenter = '433.9M'\nnoise_dbfs_hz = -110\nduration = 1\n[[signal]]\nkind = 'psk'\n"
      "frequency = '433.95M'\nbandwidth = '20k'\npower_dbfs = -40\nstart = 0.25\nstop = 0.3\n");
  ASSERT_EQ(scan("--capture c && mv c/*meta gate.sigmf-meta && mv c/*data gate.sigmf-data").status, 0);
  const Outcome outcome = scan("--template gate.sigmf-meta --emissions --watch gate --db h.db");
  ASSERT_EQ(outcome.lines("emission").size(), 1);
  EXPECT_EQ(outcome.lines("emission")[0]["template"], "gate");
  EXPECT_EQ(outcome.lines("alert").size(), 1);
  EXPECT_EQ(run("mpsense emissions h.db --emitter gate --json").lines("emission").size(), 1);
}

TEST_F(EmissionCommands, TheCommandGetsEventsAsInputAndNeverAsWords) {
  folder_.write("plan.csv", "name,lo,hi\n$(touch ran),433.84M,433.86M\n");
  const Outcome outcome = scan("--learn 1 --plan plan.csv --on-event 'cat >>events; echo noise'");
  const Json event = Json::parse(read_file(folder_.path("events")));
  EXPECT_EQ(event, outcome.lines("alert").at(0));
  EXPECT_EQ(event["event"], "new");
  EXPECT_EQ(event["label"], "$(touch ran)");
  EXPECT_NEAR(event["power_dbfs"], -45, 0.5);
  EXPECT_FALSE(std::filesystem::exists(folder_.path("ran")));
}

TEST_F(EmissionCommands, AHolesClosingNamesItsSignal) {
  for (const Json& event : scan("--events --min-duration 0").lines("hole_event")) {
    if (event.value("reason", "") != "signal") continue;
    EXPECT_NEAR(event.at("signal")["center_hz"], 433.85e6, 500);
    return;
  }
  FAIL() << "no hole was closed by the tone";
}

TEST_F(EmissionCommands, AnIgnoredBandHasNoEmissionAlertOrHole) {
  folder_.write("quiet.txt", as_utf16("# The neighbour's beacon\n\n433,93M:433,97M\n"));
  const Outcome outcome = scan("--emissions --learn 0 --ignore quiet.txt --ignore 433.84M:433.86M");
  EXPECT_THAT(outcome.lines("emission"), testing::IsEmpty());
  EXPECT_THAT(outcome.lines("alert"), testing::IsEmpty());
  const Json first = outcome.lines().at(0);
  for (const Json& hole : first["holes"]) EXPECT_TRUE(hole["hi_hz"] <= 433.84e6 || hole["lo_hz"] >= 433.86e6);
  EXPECT_THAT(outcome.out, testing::HasSubstr(R"("reason":"ignored")"));
  EXPECT_THAT(run("mpsense scan sim --ignore absent.txt").err, testing::HasSubstr("is not a file"));
}

TEST_F(EmissionCommands, ACaptureScansBackToItsBurstAndTheFolderIsCapped) {
  const Outcome outcome = scan("--capture c --capture-band 433.9M:434M --capture-max-size 200k");
  EXPECT_THAT(outcome.err, testing::HasSubstr("has reached --capture-max-size"));
  EXPECT_LE(std::stoi(run("cat c/* | wc -c").out), 200'000);
  const Json meta = Json::parse(run("cat $(ls c/*meta | head -1)").out);
  EXPECT_EQ(meta["global"]["core:sample_rate"], 64e3);
  const auto back = run("mpsense scan $(ls c/*meta | head -1) --bins 128 --emissions --json").lines("emission");
  ASSERT_EQ(back.size(), 1);
  EXPECT_NEAR(back[0]["center_hz"], 433.95e6, 1e3);
  EXPECT_NEAR(back[0]["power_dbfs"], -40, 1);
  EXPECT_NEAR(back[0]["duration_s"], 0.05, 0.003);
  EXPECT_NEAR(back[0]["offset_s"], meta["annotations"][0]["core:sample_start"].get<double>() / 64e3, 0.003);
}

TEST_F(EmissionCommands, ANarrowCaptureMarksItsBurstWhereItLies) {
  folder_.write("s.toml",
                "version = 1\nrate = \"2M\"\nnoise_dbfs_hz = -120\nduration = 1.5\n[[signal]]\n"
                "frequency = \"300k\"\npower_dbfs = -40\nstart = 0.5\nstop = 0.9\n");
  (void)scan("--bins 8192 --capture c");
  const Json meta = Json::parse(run("cat c/*meta").out);
  const double rate_hz = meta["global"]["core:sample_rate"];
  ASSERT_LT(rate_hz, 10e3);
  const std::string data = run("cat c/*data").out;
  std::vector<Complex> samples(data.size() / sizeof(Complex));
  std::memcpy(samples.data(), data.data(), data.size());
  // The tone's amplitude is 0.01.
  const auto rise = std::ranges::find_if(samples, [](Complex sample) { return std::abs(sample) > 0.005; });
  EXPECT_NEAR(double(rise - samples.begin()), meta["annotations"][0]["core:sample_start"], 0.003 * rate_hz);
  EXPECT_THAT(run("mpsense scan sim --capture-band 1M:2M").err, testing::HasSubstr("needs --capture"));
}

TEST_F(EmissionCommands, AnnotationsAreTheBurstsOwnBoxes) {
  ASSERT_EQ(scan("--duration 0.5 --record r && mpsense scan r --annotate boxes >&2").status, 0);
  const Json boxes = Json::parse(read_file(folder_.path("boxes.sigmf-meta")))["annotations"];
  ASSERT_EQ(boxes.size(), 1);
  EXPECT_NEAR(boxes[0]["core:sample_start"], 64'000, 1024);
  EXPECT_NEAR(boxes[0]["core:sample_count"], 12'800, 1024);
}

TEST(EmissionsOnARadio, WhileHoppingANewSignalIsOneEmissionAndOneAlert) {
  const TempFolder folder;
  folder.write("s.toml", R"(version = 1
rate = "1M"
noise_dbfs_hz = -120
[[signal]]
kind = "fm"
frequency = "601.3M"
bandwidth = "100k"
power_dbfs = -45
start = 1.5
)");
  const Outcome outcome =
      run_shell(folder,
                "mpsense scan uhd:type=virtual,scene=s.toml --fast --rate 1M --band 600M:602M "
                "--duration 3 --learn 0.5 --emissions --json");
  ASSERT_EQ(outcome.lines("alert").size(), 1) << outcome.err;
  EXPECT_NEAR(outcome.lines("alert")[0]["center_hz"], 601.3e6, 20e3);
  const auto emissions = outcome.lines("emission");
  ASSERT_EQ(emissions.size(), 1);
  EXPECT_EQ(emissions[0]["on_at_end"], true);
}

}  // namespace
}  // namespace mpsense
