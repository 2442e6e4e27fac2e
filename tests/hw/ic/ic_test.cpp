#include <gmock/gmock.h>
#include <unistd.h>

#include "app/sensor/backends.h"
#include "app/sensor/ic.h"
#include "core/base/file.h"
#include "core/base/resources.h"
#include "core/correlator/engine/calibration.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "hw/ic/board.h"
#include "hw/ic/emulator.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

std::unique_ptr<IcCorrelator> emulated(const IcSettings& settings = {}) {
  return open_chip(settings, open_board(settings), true);
}

Floats sinusoid(double turns, double volts) {
  Floats values(1024);
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = float(volts * std::sqrt(2) * phasor(turns + 103.0 * double(i) / 1024).real());
  return values;
}

TEST(CellArray, TheLawIsExponentialInWeakInversionAndSquareInStrong) {
  const CellArray cells({});
  EXPECT_NEAR(cells.drain_current(-0.4, 0) / cells.drain_current(-0.4 - 0.02586, 0), std::exp(1), 0.01);
  EXPECT_NEAR(cells.drain_current(1.0, 0) / cells.drain_current(0.5, 0), 4, 0.01);
}

TEST(Dynamics, ALinearSourceChargesTheLoadAsTheoryPredicts) {
  // 1 V behind 1 kilohm, into 1 kilohm and 100 pF: 0.5 V with a time constant of 50 ns.
  const auto volts = integrate_node([](double v) { return (1 - v) / 1e3; }, {}, transient_steps(50e-9, 2000));
  EXPECT_NEAR(volts.back(), 0.5 * (1 - std::exp(-1)), 1e-3);
  // Behind 1 ohm and 2 nH the circuit rings, with a Q of 4.4, and overshoots by 70%.
  EXPECT_NEAR(std::ranges::max(integrate_node([](double v) { return 1 - v; }, {.inductance_h = 2e-9},
                                              transient_steps(3e-9, 20000))),
              1.7, 0.02);
}

TEST(Emulator, HasThePapersTimeConstantAndSwing) {
  CellArray cells({});
  cells.sample(sinusoid(0, 0.07), sinusoid(0, 0.1), 5e9);
  const auto times = transient_steps(400e-9, 1000);
  const auto volts = cells.transient(1000, times);
  EXPECT_NEAR(volts.back(), 0.05, 0.005);
  EXPECT_NEAR(
      times[std::ranges::find_if(volts, [&](double v) { return v > 0.632 * volts.back(); }) - volts.begin()],
      20e-9, 2e-9);
}

TEST(Emulator, HasThePapersErrorAndProcessingGain) {
  const auto chip = emulated();
  chip->calibrate(CalibrationMethod::phase);
  // Mismatch is the largest error, and the paper's -49 dB includes an 8-bit oscilloscope.
  EXPECT_LT(chip->calibration().error_db, -49);
  EXPECT_GT(chip->calibration().error_db, to_db(squared(0.003 / 0.07) / 1024) - 3);
  chip->calibrate(CalibrationMethod::random);
  EXPECT_NEAR(chip->calibration().error_db, -29.5, 0.7);
}

TEST(Emulator, IsMonotonicAtEveryReadOutTimeAndLosesPrecisionAsThatShortens) {
  for (const double inductance_h : {0.0, 2e-9}) {
    CellArray cells({.inductance_h = inductance_h});
    const auto times = transient_steps(200e-9, 100);
    std::vector<double> above(times.size(), 1);
    for (int degrees = 0; degrees <= 180; degrees += 15) {
      cells.sample(sinusoid(0, 0.07), sinusoid(degrees / 360.0, 0.1), 5e9);
      const auto volts = cells.transient(1000, times);
      for (size_t k = 0; k < times.size(); ++k)
        ASSERT_LT(volts[k], above[k]) << degrees << " degrees at " << times[k];
      above = volts;
    }
  }
  double better_db = -100;
  for (const double time_s : {128e-9, 10e-9, 3e-9, 1e-9}) {
    const auto chip = emulated({.length = 256, .compute_time_s = time_s});
    chip->calibrate(CalibrationMethod::phase);
    EXPECT_GT(chip->calibration().error_db, better_db + 2);
    better_db = chip->calibration().error_db;
  }
}

TEST(IcDriver, SendsNoOperandThatTheBoardHolds) {
  const auto link = open_board({});
  const auto chip = open_chip({}, link, true);
  std::vector<Complex> out(1024);
  chip->sweep(sinusoid(0.1, 1), out);
  const uint64_t before = link->traffic().bytes;
  chip->sweep(sinusoid(0.2, 1), out);
  chip->sweep(sinusoid(0.2, 1), out);
  EXPECT_EQ(link->traffic().bytes - before, (1024 + 15) + 2 * 2048 * 2 * (4 + 15));
}

TEST(IcDriver, ShortTransfersAFlakyBusFewSlotsAndAnotherRegisterMapChangeNoResult) {
  const auto respond = [](const IcProfile& profile, EmulatorSettings settings) {
    settings.chip.thermal_noise = false;
    const auto link = std::make_shared<BoardLink>(make_emulator(profile, settings), profile);
    IcCorrelator chip(make_board_bench(link), profile, true, "");
    std::vector<double> volts(300);
    for (size_t i = 0; i < volts.size(); ++i)
      volts[i] = chip.respond(sinusoid(0, 1), sinusoid(double(i % 7) / 14, 1));
    EXPECT_EQ(link->traffic().retries > 0, settings.fault == EmulatorSettings::Fault::flaky);
    return volts;
  };
  IcProfile profile = ic_profile({});
  const auto usual = respond(profile, {});
  EXPECT_EQ(respond(profile, {.fault = EmulatorSettings::Fault::flaky, .longest_transfer = 100}), usual);
  profile.slots = 4;
  for (size_t i = 0; i < profile.fields.size(); ++i) profile.fields.at(i).address = uint32_t(0x100 + 4 * i);
  EXPECT_EQ(respond(profile, {}), usual);
}

TEST(IcDriver, NamesAMissingForbiddenOrWrongDevice) {
  const TempFolder folder;
  const auto open = [](const std::string& path) { return failure_of([&] { return open_spidev(path, {}); }); };
  EXPECT_THAT(open(folder.path("spidev9.9")), HasSubstr("no such SPI device"));
  const std::string plain = folder.write("plain", "");
  EXPECT_THAT(open(plain), HasSubstr("is not a SPI device"));
  std::filesystem::permissions(plain, std::filesystem::perms::none);
  const uid_t user = geteuid();
  ASSERT_TRUE(user != 0 || seteuid(65534) == 0);
  EXPECT_THAT(open(plain), HasSubstr("no permission"));
  ASSERT_EQ(seteuid(user), 0);
}

const std::string three_tones = "mpsense scan sim:direct-rf --duration 819.2ns --backend ic --json ";

void expect_three_tones(const Outcome& outcome) {
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const Json signals = outcome.lines().at(0)["occupied"];
  ASSERT_EQ(signals.size(), 3) << signals;
  const std::array truth{0.5e9, 1.365e9, 2.435e9};
  for (size_t i = 0; i < 3; ++i) {
    EXPECT_NEAR(signals[i]["center_hz"].get<double>(), truth.at(i), 2.5e6);
    EXPECT_NEAR(signals[i]["power_dbfs"].get<double>(), -12, 1.5);
  }
}

TEST(IcCommand, FindsThePapersThreeTonesWithNoGhost) {
  const TempFolder folder;
  const Outcome swept = run_shell(folder, three_tones + "--ic emulator");
  expect_three_tones(swept);
  // The chip's ghosts of tones 40 dB over the noise would hide a weak signal.
  EXPECT_EQ(swept.lines().at(0)["unknown"].at(1)["reason"], "masked");
  expect_three_tones(run_shell(folder, three_tones + "--ic emulator --mode compressive"));
}

TEST(IcCommand, ABurstBetweenTheChipsFramesIsNoHole) {
  const TempFolder folder;
  // After its first 512 frames, which span 16 ms, the chip sweeps one in every 50 ms. The burst lies between.
  folder.write("s.toml",
               "rate = \"1M\"\ncenter = \"100M\"\nnoise_dbfs_hz = -120\n[[signal]]\nfrequency = \"100.2M\"\n"
               "power_dbfs = -55\nstart = 0.12\nperiod = 10\non = \"5ms\"\n");
  const Outcome outcome = run_shell(folder,
                                    "mpsense scan sim:s.toml --fast --duration 0.2 --interval 0.1 --json "
                                    "--backend ic --ic-length 128 --ic-sweeps 2 --pulses off");
  const auto reports = outcome.lines();
  ASSERT_EQ(reports.size(), 2) << outcome.err;
  const auto offers = [&](size_t report, double hz) {
    return std::ranges::any_of(reports[report]["holes"], [&](const Json& hole) {
      return hole["lo_hz"].get<double>() < hz && hz < hole["hi_hz"].get<double>();
    });
  };
  EXPECT_TRUE(offers(0, 100.2e6));
  EXPECT_FALSE(offers(1, 100.2e6));
  EXPECT_TRUE(offers(1, 99.8e6));
  EXPECT_NEAR(reports[1]["coverage"].get<double>(), 2 * 32 / 1e5, 3e-4);
}

TEST(IcCommand, SpidevGivesWhatTheEmulatorGivesInProcessAndWorksUncalibrated) {
  const TempFolder folder;
  const std::string device = " --ic " + folder.write("spidev0.0", "");
  const std::string shim =
      fmt::format("SHIM_PROFILE={} LD_PRELOAD={}/lib/libsub.so ",
                  find_resource(ic_profiles, "carrier").string(), install_prefix().string());
  Json through_ioctl = run_shell(folder, shim + "mpsense ic selftest --json" + device).lines("selftest").at(0);
  through_ioctl["device"] = "emulator";
  EXPECT_EQ(through_ioctl,
            run_shell(folder, "mpsense ic selftest --json --ic emulator").lines("selftest").at(0));
  const Outcome uncalibrated = run_shell(folder, shim + three_tones + device);
  EXPECT_THAT(uncalibrated.err, HasSubstr("not calibrated"));
  expect_three_tones(uncalibrated);
}

TEST(IcCommand, EachFaultIsNamedAndGivesNoHole) {
  const TempFolder folder;
  const std::map<std::string, std::string> causes{{"stuck_low", "stuck at 0x00"},
                                                  {"stuck_high", "stuck at 0xFF"},
                                                  {"wrong_id", "wrong chip id"},
                                                  {"corrupt", "corrupted"},
                                                  {"hang", "never finished"},
                                                  {"brownout,after=99", "lost its settings"},
                                                  {"stuck_low,after=36000", "stuck at 0x00"}};
  for (const auto& [fault, cause] : causes) {
    const Outcome outcome = run_shell(folder, fmt::format("{} --ic emulator:fault={}", three_tones, fault));
    EXPECT_EQ(outcome.status, 1) << fault;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_EQ(outcome.out, "");
  }
}

TEST(IcCommand, ACalibrationServesOnlyItsOperatingPointAndVersion) {
  const TempFolder folder;
  ASSERT_EQ(run_shell(folder, "mpsense calibrate --ic emulator -o c.json").status, 0);
  expect_three_tones(run_shell(folder, three_tones + "--ic-calibration c.json"));
  EXPECT_THAT(run_shell(folder, three_tones + "--ic-calibration c.json --ic-sink 500").err,
              HasSubstr("sink_ohms was 1000.0 and is now 500.0"));
  EXPECT_THAT(run_shell(folder, "sed -i 's/\"version\": 1/\"version\": 2/' c.json; " + three_tones +
                                    "--ic-calibration c.json")
                  .err,
              HasSubstr("newer"));
}

TEST(IcCommand, ACalibrationThatNoLongerFitsTheChipIsSetAside) {
  const TempFolder folder;
  ASSERT_EQ(run_shell(folder, "mpsense calibrate --ic emulator -o c.json").status, 0);
  const Json made = Json::parse(read_file(folder.path("c.json")));
  EXPECT_THAT(run_shell(folder, three_tones + "--ic-calibration c.json").err,
              testing::Not(HasSubstr("not used")));
  for (const auto& [key, value] : {std::pair("/coefficients/0", 0.3), {"/scale_v", 0.2}}) {
    Json stale = made;
    stale[Json::json_pointer(key)] = value;
    folder.write("stale.json", stale.dump());
    const Outcome outcome = run_shell(folder, three_tones + "--ic-calibration stale.json");
    EXPECT_THAT(outcome.err, HasSubstr("the calibration is not used"));
    expect_three_tones(outcome);
  }
}

/// Plays each vector as a chip on the wrong clock would sample it.
class MistimedStimulus final : public Stimulus {
 public:
  MistimedStimulus(std::shared_ptr<Stimulus> real, double pace) : real_(std::move(real)), pace_(pace) {}
  void load(Input input, std::span<const float> values, double volts) override {
    Floats sampled(values.size());
    for (size_t i = 0; i < sampled.size(); ++i) sampled[i] = values[size_t(pace_ * double(i)) % values.size()];
    real_->load(input, sampled, volts);
  }

 private:
  std::shared_ptr<Stimulus> real_;
  double pace_;
};

TEST(IcDriver, RefusesAChipThatSamplesOnTheWrongClock) {
  for (const auto& [pace, cause] : {std::pair(0.5, "two halves"), {2, "even and odd"}}) {
    const auto link = open_board({});
    Bench bench = make_board_bench(link);
    bench.stimulus = std::make_shared<MistimedStimulus>(bench.stimulus, pace);
    IcCorrelator chip(bench, link->profile(), true, "");
    EXPECT_THAT(failure_of([&] { chip.check_alignment(); }), HasSubstr(cause));
  }
}

class EachBackend : public testing::TestWithParam<Backend> {};
INSTANTIATE_TEST_SUITE_P(Contract, EachBackend, testing::Values(Backend::mp, Backend::fft, Backend::ic));

TEST_P(EachBackend, KeepsTheCorrelatorsContract) {
  for (const bool real : {false, true}) {
    const auto correlator = make_backend({.backend = GetParam()})({1024, real});
    const FrameShape shape = correlator->shape();
    ASSERT_EQ(shape.real, real);
    Floats frame(shape.operands());
    TemplateBank bank(2, shape.operands(), TemplateKind::sinusoid);
    const SinusoidTemplates templates(shape, std::sqrt(2));
    templates.fill(77, true, bank.row(0));
    templates.fill(140, false, bank.row(1));
    scale(bank.row(0), 0.25F / std::sqrt(2.F), frame);

    std::array<float, 2> products{};
    correlator->correlate(frame, bank, products);
    EXPECT_NEAR(products[0], 0.25 / std::sqrt(2), 0.004);
    EXPECT_NEAR(products[1], 0, 0.004);
    EXPECT_GT(correlator->respond(bank.row(0), bank.row(0)), correlator->respond(bank.row(0), bank.row(1)));

    multiply(frame, make_window(shape), frame);
    std::vector<Complex> out(shape.samples);
    correlator->sweep(frame, out);
    EXPECT_LT(std::abs(out[77] - Complex(0, 0.25)), 0.015);
    for (long k = 0; k < std::ssize(out); ++k) {
      if (std::abs(k - 77) <= 9) continue;
      ASSERT_LT(to_db(std::norm(out[k]) / 0.0625), -correlator->spur_free_db()) << k;
    }
    EXPECT_GT(correlator->spur_free_db(), 15);
  }
}

}  // namespace
}  // namespace mpsense
