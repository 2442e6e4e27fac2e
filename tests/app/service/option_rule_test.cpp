#include <fmt/format.h>
#include <gmock/gmock.h>

#include <map>
#include <set>

#include "app/options/scan_options.h"
#include "app/service/scan_lines.h"
#include "app/service/unused_outputs.h"
#include "core/base/text.h"
#include "tests/support/files.h"
#include "tests/support/log_maker.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// Each kind of source has a letter: a file, a pipe, a scene, given samples, a radio, a dated log and a table.
constexpr std::string_view every_kind = "fpsgrlt";
constexpr std::string_view sampled_kinds = "fpsgr";

struct OptionCase {
  std::string name;
  std::string value;
  std::string_view acts_on;  ///< On any other kind it must be warned of, or refused.
  std::string needs;         ///< `name=value` of the option without which it has no effect.
  bool changes_lines =
      true;  ///< Otherwise it acts elsewhere, or only on other input, and has a test of its own.
};

std::vector<OptionCase> option_cases() {
  std::vector<OptionCase> cases{{"rate", "512k", sampled_kinds},
                                {"center", "100.01M", sampled_kinds},
                                {"frequency-offset", "1M", every_kind},
                                {"format", "rf32", "fpg", "", false},
                                {"channel", "1", "fpr"},
                                {"swap-iq", "true", "fpgr", "", false},
                                {"no-format-check", "true", "fp", "", false},
                                {"fast", "true", "psr", "", false},
                                {"gain", "20", "r"},
                                {"setting", "a=1", "r"},
                                {"antenna", "RX2", "r"},
                                {"bandwidth", "1M", "r"},
                                {"subdevice", "A:B", "r"},
                                {"clock-source", "external", "r"},
                                {"time-source", "external", "r"},
                                {"lo-offset", "1M", "r"},
                                {"wire-format", "sc8", "r"},
                                {"ppm", "2", "r"},
                                {"settle", "0.1", "r"},
                                {"date-order", "dmy", "l", "", false},
                                {"time-zone", "utc", "l", "", false},
                                {"frequency-unit", "khz", "t"},
                                {"level-unit", "dbuv", "lt"},
                                {"band", "99.99M:100.11M", every_kind},
                                {"interval", "0.01", "fpsgrl"},
                                {"duration", "0.01", "fpsgrl"},
                                {"bins", "256", sampled_kinds},
                                {"overlap", "0.75", sampled_kinds},
                                {"pfa", "1e-12", every_kind},
                                {"explain", "100.05M", every_kind},
                                {"threshold", "-10", every_kind},
                                {"free-below", "-200", every_kind},
                                {"signatures", "off", sampled_kinds, "", false},
                                {"signature-rate", "10k", sampled_kinds, "", false},
                                {"pulses", "off", sampled_kinds},
                                {"template", "x", sampled_kinds, "", false},
                                {"template-offset", "1k", sampled_kinds, "template=x", false},
                                {"stay-off", "5", every_kind, "events=true", false},
                                {"capture-alerts", "true", every_kind, "capture=x", false},
                                {"passband", "500k", sampled_kinds},
                                {"threads", "2", sampled_kinds, "", false},
                                {"backend", "fft", sampled_kinds, "", false},
                                {"law", "square", sampled_kinds, "", false},
                                {"gamma", "0.3", sampled_kinds, "", false},
                                {"drive", "2", sampled_kinds},
                                {"solver", "direct", sampled_kinds, "", false},
                                {"mode", "compressive", sampled_kinds},
                                {"measurements", "64", sampled_kinds, "mode=compressive"},
                                {"sparsity", "3", sampled_kinds, "mode=compressive"},
                                {"seed", "2", sampled_kinds, "mode=compressive"},
                                {"antenna-spacing", "1", sampled_kinds, "bearing=true", false},
                                {"bearing-calibration", "x", sampled_kinds, "bearing=true", false},
                                {"json", "false", every_kind},
                                {"plan", "fm", every_kind},
                                {"calibration-db", "-30", every_kind},
                                {"antenna-name", "Whip", every_kind, "", false},
                                {"ignore", "100.2M:100.3M", every_kind},
                                {"site", "Roof", every_kind, "db=x", false},
                                {"events", "true", every_kind, "", false},
                                {"ic-trace", "true", sampled_kinds, "backend=ic", false},
                                {"mqtt-no-verify", "true", every_kind, "mqtt=mqtt://127.0.0.1", false},
                                {"position", "1,2", every_kind, "mqtt=mqtt://127.0.0.1", false},
                                {"capture-max-size", "1M", every_kind, "capture=x", false}};
  for (const char* name : {"ic", "ic-profile", "ic-calibration", "ic-length", "ic-sweeps", "ic-sink",
                           "ic-sample-clock", "ic-spi-speed"})
    cases.push_back({name, "1024", sampled_kinds, "backend=ic", false});
  cases.push_back({"ic-compute-time", "20ns", sampled_kinds, "backend=ic", false});
  for (const char* name : {"min-width", "min-duration", "guard", "hysteresis"})
    cases.push_back({name, "5", every_kind, "events=true", false});
  for (const char* name : {"mqtt-password-file", "mqtt-ca", "mqtt-cert", "mqtt-key"})
    cases.push_back({name, "x", every_kind, "mqtt=mqtt://127.0.0.1", false});
  for (const char* name : {"capture-min-duration", "capture-min-snr"})
    cases.push_back({name, "5", every_kind, "capture=x", false});
  for (const char* name : {"serve-token-file", "serve-cert", "serve-key", "serve-name"})
    cases.push_back({name, "x", every_kind, "serve=127.0.0.1:1", false});
  return cases;
}

/// These open a file or a port on every kind of source, and so fail with a value that cannot be opened, or else
/// they are refused where they do not apply.
const std::map<std::string, std::string>& options_that_fail_aloud() {
  static const std::map<std::string, std::string> values{{"noise-reference", "/missing/x"},
                                                         {"record", "/missing/x"},
                                                         {"csv", "/missing/x"},
                                                         {"annotate", "/missing/x"},
                                                         {"db", "/missing/x"},
                                                         {"calibration", "/missing/x"},
                                                         {"antenna-factor", "/missing/x"},
                                                         {"antenna-gain", "/missing/x"},
                                                         {"cable-loss", "/missing/x"},
                                                         {"baseline", "/missing/x"},
                                                         {"capture", "/dev/null/x"},
                                                         {"bearing", "true"},
                                                         {"rule", "/missing/x"},
                                                         {"mask", "/missing/x"},
                                                         {"retain", "1d"},
                                                         {"merge-after", "1d"},
                                                         {"max-size", "1G"},
                                                         {"sensor", "roof"},
                                                         {"mqtt", "mqtt://127.0.0.1"},
                                                         {"capture-band", "1M:2M"}};
  return values;
}

/// These need samples, and are refused without.
const std::map<std::string, std::string>& options_of_emissions() {
  static const std::map<std::string, std::string> values{
      {"emissions", "true"}, {"alerts", "true"}, {"learn", "1"}, {"on-event", "true"}, {"watch", "100M:101M"}};
  return values;
}

class OptionRule : public testing::Test {
 protected:
  OptionRule() {
    scene_.center_hz = 100e6;
    scene_.emitters = {tone_at(100.1e6, -30)};
    samples_ = render_scene(scene_);
    folder_.write("a_100M_1024k.cf32", bytes_of(samples_));
    folder_.write("a.toml",
                  "rate='1024k'\ncenter='100M'\nnoise_dbfs_hz=-90\nduration=0.03\n[[signal]]\nfrequency='100."
                  "1M'\npower_dbfs=-30\n");
    LogMaker maker{.lo_hz = 96e6, .hops = 4, .bins = 100, .looks = 4, .signals = {{{100.08e6, 100.12e6}, 20}}};
    folder_.write("log.csv", maker.hackrf_sweep(0.1) + maker.hackrf_sweep(0.2) + maker.hackrf_sweep(0.3));
    folder_.write("table.csv", maker.two_columns(1e6));
  }

  /// `assignments` are `name=value`.
  [[nodiscard]] Settings settings_for(char kind, const std::vector<std::string>& assignments,
                                      bool quick = false) const {
    const std::map<char, std::string> names{{'f', folder_.path("a_100M_1024k.cf32")},
                                            {'s', "sim:" + folder_.path("a.toml")},
                                            {'l', folder_.path("log.csv")},
                                            {'t', folder_.path("table.csv")}};
    Settings settings;
    settings.source.name = names.contains(kind) ? names.at(kind) : "samples";
    settings.output.json = true;
    // The search is most of a short scan's work.
    if (sampled_kinds.find(kind) != std::string_view::npos && quick) settings.signatures = "off";
    const Options options = scan_options(settings);
    for (const std::string& each : assignments) {
      const size_t at = each.find('=');
      if (at != std::string::npos) find_option(options, each.substr(0, at))->set(each.substr(at + 1));
    }
    return settings;
  }

  /// The lines that a scan prints, with no times, and then the options that it warns of or its error.
  [[nodiscard]] std::string outcome_of(char kind, const std::vector<std::string>& assignments) const {
    std::string text;
    try {
      Settings settings = settings_for(kind, assignments, true);
      Scene told = scene_;
      told.rate_hz = settings.source.hints.rate_hz.value_or(told.rate_hz);
      told.center_hz = settings.source.hints.center_hz.value_or(told.center_hz);
      Scan scan(settings, {}, kind == 'g' ? std::make_unique<MemorySource>(samples_, told) : nullptr);
      run_printing(scan, {}, {}, [&](const std::string& lines) {
        text += lines.substr(lines.find(lines[0] == '{' ? "offset_s" : "\n"));
      });
      for (const UnusedOption& unused : scan.unused()) text += "unused: " + unused.name + '\n';
    } catch (const Error& error) {
      return std::string("refused: ") + error.what();
    }
    return text;
  }

  static std::vector<std::string> unused_on(char kind, const Settings& settings) {
    const std::map<char, SourceTraits> traits{{'f', {}},
                                              {'p', {.piped = true}},
                                              {'s', {SourceForm::scene}},
                                              {'g', {SourceForm::given}},
                                              {'r', {.form = SourceForm::radio, .knows_gain = true}},
                                              {'l', {.form = SourceForm::log, .log = {.written_dates = true}}},
                                              {'t', {.form = SourceForm::log, .log = {.table = true}}}};
    UnusedOptions unused(settings.options);
    unused.look_at(settings, traits.at(kind));
    look_at_outputs(settings, unused);
    std::vector<std::string> names;
    for (const UnusedOption& each : unused.list()) names.push_back(each.name);
    return names;
  }

  TempFolder folder_;
  Scene scene_ = quiet_scene(0.03);
  Floats samples_;
};

TEST_F(OptionRule, EveryOptionHasACase) {
  // The first is read before any source is opened, and the others serve on every kind.
  std::set<std::string> covered{"config", "metrics", "serve"};
  for (const OptionCase& each : option_cases()) covered.insert(each.name);
  for (const auto& [name, value] : options_that_fail_aloud()) covered.insert(name);
  for (const auto& [name, value] : options_of_emissions()) covered.insert(name);
  Settings settings;
  for (const Option& option : scan_options(settings)) EXPECT_TRUE(covered.contains(option.name)) << option.name;
}

TEST_F(OptionRule, AnOptionIsWarnedOfWhereItDoesNotActAndNowhereElse) {
  for (const auto& [name, value, acts_on, needs, changes_lines] : option_cases()) {
    for (const char kind : every_kind) {
      SCOPED_TRACE(name + " on " + kind);
      Settings settings = settings_for(kind, {needs, fmt::format("{}={}", name, value)});
      // A program that fills in the settings itself names no option.
      settings.options = {};
      const bool refused_as_pair =
          (kind == 'l' || kind == 't') && (needs.starts_with("mode") || needs.starts_with("bearing"));
      if (!refused_as_pair) {
        EXPECT_EQ(std::ranges::count(unused_on(kind, settings), name) == 0,
                  acts_on.find(kind) != std::string_view::npos);
      }
      if (!needs.empty()) {
        EXPECT_THAT(unused_on(kind, settings_for(kind, {fmt::format("{}={}", name, value)})),
                    testing::Contains(name));
      }
    }
  }
}

TEST_F(OptionRule, AnOptionChangesTheScanOrIsWarnedOfOrIsRefused) {
  for (const char kind : std::string_view("fsglt")) {
    const bool sampled = sampled_kinds.find(kind) != std::string_view::npos;
    std::map<std::string, std::string> plain{{"", outcome_of(kind, {})}};
    ASSERT_THAT(plain[""],
                testing::AllOf(testing::HasSubstr("holes"), testing::Not(testing::HasSubstr("unused"))));
    for (const auto& [name, value, acts_on, needs, changes_lines] : option_cases()) {
      if (!changes_lines || (!sampled && !needs.empty())) continue;
      if (!plain.contains(needs)) plain[needs] = outcome_of(kind, {needs});
      const std::string outcome = outcome_of(kind, {needs, fmt::format("{}={}", name, value)});
      if (acts_on.find(kind) != std::string_view::npos) {
        EXPECT_NE(outcome, plain[needs]) << name << " on " << kind;
      } else if (!outcome.starts_with("refused")) {
        EXPECT_EQ(outcome, plain[needs] + "unused: " + name + '\n') << "on " << kind;
      }
    }
    for (const auto& [name, value] : options_that_fail_aloud())
      EXPECT_THAT(outcome_of(kind, {fmt::format("{}={}", name, value)}), testing::StartsWith("refused"))
          << name << " on " << kind;
    for (const auto& [name, value] : options_of_emissions())
      EXPECT_EQ(outcome_of(kind, {fmt::format("{}={}", name, value)}).starts_with("refused"), !sampled)
          << name << " on " << kind;
  }
}

TEST_F(OptionRule, AnOptionThatIsGivenItsDefaultIsWarnedOfTooButNotOneThatIsUnset) {
  EXPECT_THAT(unused_on('l', settings_for('l', {"bins=1024", "gain=3", "gain=", "swap-iq=false"})),
              testing::ElementsAre("bins"));
}

TEST_F(OptionRule, AWarningLeavesTheScanAsItWas) {
  const Outcome outcome =
      run_shell(folder_, "mpsense scan log.csv --json -q --center 8M --ppm 2 --antenna RX2");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, run_shell(folder_, "mpsense scan log.csv --json").out);
  EXPECT_THAT(outcome.err,
              testing::HasSubstr(
                  "--center has no effect on a log of spectra; for a converter, give --frequency-offset"));
  EXPECT_THAT(outcome.err, testing::HasSubstr("--antenna, --ppm have no effect on a log of spectra"));
}

TEST_F(OptionRule, AConvertersOffsetMovesEveryKindOfSource) {
  for (const std::string source :
       {"mpsense scan a_*", "cat a_* | mpsense scan - --format cf32 --rate 1024k --center 100M",
        "mpsense scan sim:a.toml", "mpsense scan sim:a.toml --center 10.2M", "mpsense scan log.csv",
        "mpsense scan table.csv"}) {
    const Json report =
        run_shell(folder_, source + " --frequency-offset -90M --band 10M:10.3M --json").lines().at(0);
    EXPECT_EQ(report["lo_hz"], 10e6) << source;
    EXPECT_NEAR(report["occupied"].at(0)["center_hz"], 10.1e6, 20e3) << source;
  }
  const std::string given = outcome_of('g', {"frequency-offset=9750M"});
  EXPECT_THAT(given, testing::HasSubstr(R"("lo_hz":9849488000)"));
  EXPECT_THAT(outcome_of('f', {"frequency-offset=-125M"}), testing::HasSubstr("below 0 Hz"));
}

TEST_F(OptionRule, WhatIsRecordedOrAnnotatedBehindAConverterNeedsNoOffsetAgain) {
  ASSERT_EQ(run_shell(folder_, "mpsense scan a_* --frequency-offset 9750M --record r --annotate n").status, 0);
  for (const std::string name : {"r", "n"})
    EXPECT_NEAR(run_shell(folder_, "mpsense scan --json " + name).lines().at(0)["occupied"].at(0)["center_hz"],
                9850.1e6, 100);
}

TEST(ConverterOnARadio, TheRadioIsTunedToTheConvertersOutput) {
  const TempFolder folder;
  folder.write(
      "a.toml",
      "rate='1M'\ncenter='132M'\nnoise_dbfs_hz=-130\n[[signal]]\nfrequency='132.1M'\npower_dbfs=-50\n");
  for (const std::string where : {"--band 6M:8M", "--center 7M"}) {
    const Json report =
        run_shell(folder,
                  "mpsense scan uhd:type=virtual,scene=a.toml --fast --rate 1M --frequency-offset "
                  "-125M --duration 0.5 --json " +
                      where)
            .lines()
            .at(0);
    const auto is_the_tone = [](const Json& signal) {
      return std::abs(signal["center_hz"].get<double>() - 7.1e6) < 1e3;
    };
    EXPECT_EQ(std::ranges::count_if(report["occupied"], is_the_tone), 1) << where;
  }
}

}  // namespace
}  // namespace mpsense
