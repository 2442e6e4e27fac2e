#include <gmock/gmock.h>

#include "core/base/log.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "tests/hw/ic/rehearsal.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

Floats bench_tone(double turns, double rms = 1, size_t length = 128) {
  Floats values(length);
  for (size_t i = 0; i < length; ++i)
    values[i] = float(rms * std::sqrt(2) * phasor(turns + 13.0 * double(i) / 128).real());
  return values;
}

TEST(InstrumentBench, MeasuresTheCircuitsOwnTransferCurve) {
  struct Case {
    RecorderKind readout;
    LineLoad load;
    double clock_hz;
    double center_v;
  };
  // The generator has 8 bits at the first rate and 16 at the second, and holds each sample at the third.
  for (const Case& each : {Case{RecorderKind::oscilloscope, LineLoad::terminated, 5e9, 0},
                           {RecorderKind::oscilloscope, LineLoad::open, 2e9, 0.016},
                           {RecorderKind::digitizer, LineLoad::terminated, 300e6, 0}}) {
    Rehearsal rehearsal({.load = each.load}, each.readout);
    rehearsal.file.readout.center_v = each.center_v;
    const OperatingPoint point = ic_profile({}).point;
    auto chip = rehearsal.open({.length = 1024, .sample_clock_hz = each.clock_hz});
    CellArray circuit({});
    for (int degrees = 0; degrees <= 180; degrees += 15) {
      circuit.sample(bench_tone(0, point.drive_v, 1024),
                     bench_tone(degrees / 360.0, point.drive_v / point.back_gate_ratio, 1024), each.clock_hz);
      // A code of the oscilloscope is 0.8 mV.
      EXPECT_NEAR(chip->respond(bench_tone(0, 1, 1024), bench_tone(degrees / 360.0, 1, 1024)) + each.center_v,
                  circuit.read(point.sink_ohms, point.compute_time_s), 1.2e-3)
          << degrees << " degrees at " << each.clock_hz;
    }
    EXPECT_EQ(rehearsal.simulated.record().inputs_on, 3);
    chip.reset();
    EXPECT_TRUE(rehearsal.safely_off());
  }
}

TEST(InstrumentBench, SendsASweepsTemplatesOnce) {
  const Rehearsal rehearsal;
  const auto chip = rehearsal.open();
  std::vector<Complex> out(128);
  chip->sweep(bench_tone(0.1), out);
  const uint64_t before = rehearsal.simulated.record().uploads;
  chip->sweep(bench_tone(0.2), out);
  chip->sweep(bench_tone(0.2), out);
  EXPECT_EQ(rehearsal.simulated.record().uploads - before, 1);
  EXPECT_EQ(std::ranges::max_element(out, {}, [](Complex bin) { return std::abs(bin); }) - out.begin(), 26);
}

TEST(InstrumentBench, NoValueDrivesTheChipOutsideItsRange) {
  Rehearsal rehearsal({.load = LineLoad::open});
  rehearsal.file.readout.range_v = 2;
  rehearsal.file.readout.gain = 1;
  EXPECT_THAT(failure_of([&] { return rehearsal.open(); }), HasSubstr("moves by only"));
  rehearsal.file.readout.range_v = 0.4;
  auto chip = rehearsal.open({.length = 1024});
  // Past the rails a sine is a square wave, and it must not wrap round.
  Floats square = bench_tone(0.01, 1, 1024);
  for (float& value : square) value = std::copysign(10.F, value);
  const Floats y = bench_tone(0.01, 1, 1024);
  EXPECT_NEAR(chip->respond(bench_tone(0.01, 1e30, 1024), y), chip->respond(square, y), 0.01);
  EXPECT_THAT(failure_of([&] { return chip->respond(bench_tone(0, NAN, 1024), y); }),
              HasSubstr("not a number"));
  EXPECT_TRUE(rehearsal.safely_off());

  // The simulation does notice harm: here the file claims a load that the bench lacks.
  chip.reset();
  rehearsal.file.generator.marker_load = LineLoad::terminated;
  (void)failure_of([&] { return rehearsal.open(); });
  EXPECT_TRUE(rehearsal.simulated.record().overdriven);
}

TEST(InstrumentBench, DrivesNothingWhenOneInstrumentIsNotWhatItShouldBe) {
  Rehearsal rehearsal;
  rehearsal.file.readout.address = rehearsal.address(BenchPart::clock);
  rehearsal.file.clock.address = rehearsal.address(BenchPart::oscilloscope);
  EXPECT_THAT(failure_of([&] { return rehearsal.open(); }),
              AllOf(StartsWith("clock at 127.0.0.1:"), HasSubstr("RIGOL"), HasSubstr("not a Keysight E8257")));
  for (const BenchPart part : {BenchPart::generator, BenchPart::oscilloscope})
    EXPECT_LT(rehearsal.simulated.server(part).bytes_passed(), 70) << "more than its identity passed";
}

TEST(InstrumentBench, NamesWhatWentWrongAndSwitchesOff) {
  const auto failure = [](RecorderKind readout, const IcSettings& settings, const auto& change) {
    Rehearsal rehearsal({}, readout);
    change(rehearsal.file);
    std::string message = failure_of([&] { return rehearsal.open(settings); });
    EXPECT_TRUE(rehearsal.safely_off()) << message;
    return message;
  };
  const auto same = [](BenchFile& /*file*/) {};
  using enum RecorderKind;
  EXPECT_THAT(failure(oscilloscope, {}, [](BenchFile& file) { file.readout.range_v = 0.02; }),
              AllOf(StartsWith("oscilloscope"), HasSubstr("clipped")));
  EXPECT_THAT(failure(oscilloscope, {.sample_clock_hz = 10e9}, same),
              AllOf(StartsWith("generator"), HasSubstr(":FREQ:RAST"), HasSubstr("out of range")));
  EXPECT_THAT(failure(oscilloscope, {}, [](BenchFile& file) { file.generator.channels[1] = 2; }),
              AllOf(StartsWith("generator"), HasSubstr(":INST:CHAN 2")));
  EXPECT_THAT(failure(digitizer, {}, [](BenchFile& file) { file.clock.power_dbm = -30; }),
              AllOf(StartsWith("clock"), HasSubstr("out of range")));
  EXPECT_THAT(failure(digitizer, {}, [](BenchFile& file) { file.clock.power_dbm = -19; }),
              HasSubstr("moves by only"));
  EXPECT_THAT(failure(digitizer, {.compute_time_s = 1e-10}, same), HasSubstr("at least 1 ns"));
  EXPECT_THAT(failure(oscilloscope, {}, [](BenchFile& file) { file.generator.swing_v = 0.2; }),
              HasSubstr("drive_volts"));
  EXPECT_THAT(
      failure(oscilloscope, {}, [](BenchFile& file) { file.readout.trigger_channel = 3, file.timeout_s = 1; }),
      AllOf(StartsWith("oscilloscope"), HasSubstr("saw no trigger")));
}

TEST(InstrumentBench, AChipThatFailsInMidSweepGivesNoSpectrum) {
  using Fault = EmulatorSettings::Fault;
  for (const auto& [fault, cause] :
       {std::pair{Fault::hang, "answer to a known input"}, {Fault::brownout, "lost its settings"}}) {
    const Rehearsal rehearsal({.chip = {.fault = fault, .fault_after = 200}});
    const auto chip = rehearsal.open();
    std::vector<Complex> out(128);
    EXPECT_THAT(failure_of([&] { chip->sweep(bench_tone(0), out); }), HasSubstr(cause));
    EXPECT_TRUE(rehearsal.safely_off());
    EXPECT_THAT(failure_of([&] { chip->sweep(bench_tone(0), out); }), HasSubstr(cause));
  }
}

TEST(InstrumentBench, ARequestToStopSwitchesOffAtTheNextExchange) {
  const Rehearsal rehearsal;
  std::stop_source source;
  const auto chip = rehearsal.open({.length = 128}, source.get_token());
  source.request_stop();
  EXPECT_THAT(failure_of([&] { return chip->respond(bench_tone(0), bench_tone(0)); }),
              HasSubstr("interrupted"));
  EXPECT_TRUE(rehearsal.safely_off());
}

struct ShortRun {
  std::vector<double> volts;
  std::string failure;
};

/// Checks that a failure switches off at once, before the bench is let go.
ShortRun run_briefly(const Rehearsal& rehearsal) {
  ShortRun run;
  std::unique_ptr<IcCorrelator> chip;
  try {
    chip = rehearsal.open();
    for (int i = 0; i < 4; ++i) run.volts.push_back(chip->respond(bench_tone(0), bench_tone(i / 8.0)));
  } catch (const Error& error) {
    run.failure = error.what();
    const SimulatedBench::Record at_once = rehearsal.simulated.record();
    chip.reset();
    EXPECT_EQ(at_once.inputs_on, rehearsal.simulated.record().inputs_on);
    EXPECT_EQ(at_once.clock_on, rehearsal.simulated.record().clock_on);
  }
  return run;
}

/// Breaks one link somewhere between its first byte and the last of switching off.
void break_link_at_random(BenchPart part, RecorderKind readout, LinkFault::Kind kind, int count) {
  const std::array<std::string, 4> names{"generator", "clock", "oscilloscope", "chip"};
  const Rehearsal whole({}, readout);
  const ShortRun expected = run_briefly(whole);
  ASSERT_EQ(expected.failure, "");
  Random random(uint64_t(part) * 8 + uint64_t(kind) * 2 + uint64_t(readout));
  const uint64_t total = whole.simulated.server(part).bytes_passed();
  int failures = 0;
  for (int i = 0; i < count; ++i) {
    // Waveforms are most of the generator's bytes, so some breaks are kept for the commands at each end.
    const uint64_t near = random.below(std::min<uint64_t>(total, i % 4 == 1 ? 1200 : 250));
    const uint64_t place = i % 4 == 1 ? near : i % 4 == 3 ? total - 1 - near : random.below(total);
    SimulatedBenchSettings settings;
    settings.faults.at(size_t(part)) = {kind, place};
    Rehearsal rehearsal(settings, readout);
    if (kind == LinkFault::Kind::stall) rehearsal.file.timeout_s = 0.5;
    const ShortRun run = run_briefly(rehearsal);
    SCOPED_TRACE(fmt::format("{} after {} of {} bytes: {}", names.at(size_t(part)), place, total, run.failure));
    failures += int(!run.failure.empty());
    EXPECT_TRUE(run.failure.empty() || run.failure.starts_with(names.at(size_t(part)) + " at "));
    EXPECT_TRUE(std::equal(run.volts.begin(), run.volts.end(), expected.volts.begin()));
    const SimulatedBench::Record record = rehearsal.simulated.record();
    const bool unreachable = kind == LinkFault::Kind::dead;
    EXPECT_TRUE(record.inputs_on == 0 || (unreachable && part == BenchPart::generator));
    EXPECT_TRUE(!record.clock_on || (unreachable && part == BenchPart::clock));
    EXPECT_FALSE(record.overdriven || record.driven_unready);
  }
  EXPECT_GE(failures, (count + 1) / 2);
}

TEST(InstrumentBench, EndsSwitchedOffWhereverAConnectionIsCut) {
  for (const BenchPart part :
       {BenchPart::generator, BenchPart::clock, BenchPart::oscilloscope, BenchPart::chip})
    break_link_at_random(part, RecorderKind::oscilloscope, LinkFault::Kind::cut, 24);
  break_link_at_random(BenchPart::generator, RecorderKind::digitizer, LinkFault::Kind::cut, 24);
}

TEST(InstrumentBench, EndsSwitchedOffWhenAnInstrumentFallsSilent) {
  for (const BenchPart part : {BenchPart::generator, BenchPart::clock, BenchPart::oscilloscope})
    break_link_at_random(part, RecorderKind::oscilloscope, LinkFault::Kind::stall, 1);
}

TEST(InstrumentBench, SwitchesTheOthersOffWhenOneInstrumentIsGoneForGood) {
  for (const BenchPart part :
       {BenchPart::generator, BenchPart::clock, BenchPart::oscilloscope, BenchPart::chip})
    break_link_at_random(part, RecorderKind::oscilloscope, LinkFault::Kind::dead, 2);
}

TEST(Scpi, AMalformedReplyIsAnErrorThatNamesTheInstrument) {
  const auto failure = [](const std::string& reply, const auto& ask) {
    const ScpiServer server(0, [&](std::string& input) {
      if (!input.ends_with('\n')) return std::string();
      return std::exchange(input, "") == "*IDN?\n" ? "Maker,M1,7,1.0\r\n" : reply;
    });
    Scpi link({"meter", "a meter", "maker", "m1"}, server.address(), {});
    std::string message = failure_of([&] { ask(link); });
    EXPECT_THAT(message, StartsWith("meter at 127.0.0.1:"));
    return message;
  };
  const auto block = [](Scpi& link) { return link.query_block("DATA?", 4); };
  EXPECT_THAT(failure("#9000000000\n", block), HasSubstr("000000000 bytes, where 4"));
  EXPECT_THAT(failure("#9999999999\n", block), HasSubstr("999999999 bytes, where 4"));
  EXPECT_THAT(failure("#14abcde\n", block), HasSubstr("longer than it says"));
  EXPECT_THAT(failure("command error\n", block), HasSubstr("where a block"));
  const auto number = [](Scpi& link) { return link.query_number("VOLT?"); };
  for (const std::string reply : {"\n", "nan\n", "1,x\n", "\x1b[2J\n"})
    EXPECT_THAT(failure(reply, number), AllOf(HasSubstr("a number was expected"), Not(HasSubstr("\x1b"))));
  EXPECT_THAT(failure(std::string(100'000, '1'), number), HasSubstr("has no end"));
  EXPECT_THAT(failure("0.5,\"Odd\"\n", [](Scpi& link) { link.check_errors("it"); }), HasSubstr("Odd"));
}

TEST(BenchFile, ReadsTheExampleAsWindowsSavesItAndEachFormOfAddress) {
  const TempFolder folder;
  const std::string example = read_file(resource_folder() / "bench/example.toml");
  const BenchFile file = read_bench_file(folder.write("bench.toml", as_utf16(example)));
  EXPECT_EQ(file.spi, "sub20");
  EXPECT_EQ(file.generator.address.port, 5025);
  EXPECT_EQ(file.readout.address.port, 5555);
  EXPECT_EQ(parse_tcp_address("TCPIP0::awg.lab::5026::SOCKET", 1).text(), "awg.lab:5026");
  EXPECT_EQ(parse_tcp_address(" [::1] ", 5025).text(), "[::1]:5025");
  for (const char* bad : {"", "awg:0", "awg:70000", "awg:x", "TCPIP::awg::INSTR", "http://awg"})
    EXPECT_THROW((void)parse_tcp_address(bad, 5025), UsageError) << bad;
}

TEST(BenchFile, RefusesLevelsThatTheChipCannotBearAndNewerVersions) {
  const TempFolder folder;
  const auto failure = [&](const std::string& old, const std::string& instead) {
    std::string text = read_file(resource_folder() / "bench/example.toml");
    text.replace(text.find(old), old.size(), instead);
    return failure_of([&] { return read_bench_file(folder.write("bench.toml", text)); });
  };
  // A sine of 0.8 V from peak to peak is 1.6 mW in 50 ohms, and an open line doubles the volts.
  EXPECT_NEAR(highest_clock_dbm(LineLoad::terminated), 2.04, 0.01);
  EXPECT_THAT(failure("power_dbm = -4", "power_dbm = -3.9"),
              AllOf(HasSubstr("bench.toml:22"), HasSubstr("most is -4.0")));
  EXPECT_THAT(failure("swing_volts = 0.8", "swing_volts = 0.81"), HasSubstr("must be from 0.1 to 0.8"));
  EXPECT_THAT(failure("load = \"open\"", "load = 50"), HasSubstr("open or terminated"));
  EXPECT_THAT(failure("y_channel = 3", "y_channel = 1"), HasSubstr("must differ"));
  EXPECT_THAT(failure("version = 1", "version = 2"), HasSubstr("newer"));
}

}  // namespace
}  // namespace mpsense
