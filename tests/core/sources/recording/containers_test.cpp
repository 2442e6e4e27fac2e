#include <gmock/gmock.h>

#include "core/base/number_file.h"
#include "core/base/utc.h"
#include "core/sources/recording/file_name.h"
#include "core/sources/recording/file_source.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

using testing::HasSubstr;
using testing::Not;

/// Scans the files of tests/data/write_recordings.py, and those that other tools make of them.
class RecordingKinds : public testing::Test {
 protected:
  static constexpr int samples = 12'000;
  static constexpr const char* facts = " --rate 250k --center 433.92M";
  static constexpr const char* sox = "sox -D -t raw -r 250000 -e signed -b 16 -c 2 x.cs16 ";

  Outcome run(const std::string& command) const { return run_shell(folder_, "export TZ=UTC; " + command); }

  void prepare(const std::string& kinds, const std::string& then = "true") const {
    const Outcome outcome =
        run(fmt::format("set -e; {}/write_recordings.py {} {}; {}", MPSENSE_TEST_DATA, samples, kinds, then));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }

  /// The command ends in a scan, which must find every sample, and only the tone. Returns the first one's time.
  std::string expect_tone(const std::string& command) const {
    const Outcome outcome = run(command + " --json --pfa 1e-9");
    const auto reports = outcome.lines();
    if (reports.size() != 1 || reports[0]["occupied"].size() != 1) {
      ADD_FAILURE() << command << '\n' << outcome.err << outcome.out;
      return "";
    }
    EXPECT_NEAR(reports[0]["occupied"][0]["center_hz"], 433.97e6, 100) << command;
    EXPECT_NEAR(reports[0]["occupied"][0]["power_dbfs"], -20, 0.3) << command;
    EXPECT_NEAR(reports[0]["duration_s"], samples / 250e3, 1e-6) << command;
    return reports[0]["time"];
  }

  void expect_refusal(const std::string& command, const std::string& cause) const {
    const Outcome outcome = run(command);
    EXPECT_EQ(outcome.status, 1) << command;
    EXPECT_THAT(outcome.err, HasSubstr(cause)) << command;
    EXPECT_EQ(outcome.out, "") << command;
  }

  TempFolder folder_;
};

constexpr const char* written_start = "2024-01-01T12:00:00.000Z";

TEST_F(RecordingKinds, CompressedSamplesOpenFromAFileOrAPipe) {
  prepare(
      "raw",
      "n=g_433.92M_250k.cs16; mv x.cs16 $n; for t in gzip xz bzip2 zstd; do $t -kq $n; done; echo hi "
      ">README.txt;"
      "zip -q a.zip $n README.txt; zip -q b.zip a.zip; tar czf a.tgz $n.xz; cp $n.gz lying_433.92M_250k.cs16;"
      "(head -c 20000 $n | gzip; tail -c +20001 $n | gzip) >parts_433.92M_250k.cs16.gz");
  for (const char* name : {"g*.gz", "g*.xz", "g*.bz2", "g*.zst", "a.zip", "b.zip", "a.tgz", "lying*", "parts*"})
    expect_tone(fmt::format("mpsense scan {}", name));
  expect_tone(fmt::format("cat g*.zst | mpsense scan - --format cs16{}", facts));
  expect_tone("cat a.zip | mpsense scan -");
}

TEST_F(RecordingKinds, ArchivesAreRefusedPastTheirLimits) {
  prepare(
      "raw",
      "cp x.cs16 y.cs16; zip -q two.zip ?.cs16; zip -q 1.zip x.cs16; zip -q 2.zip 1.zip; zip -q 3.zip 2.zip;"
      "truncate -s 100G x.sigmf-data; truncate -s 300M y.sigmf-meta; echo {} >x.sigmf-meta;"
      "tar cSf bomb.sigmf x.sigmf-*; tar cSf meta.sigmf y.sigmf-meta; gzip -k x.cs16;"
      "printf 'xxxxxxxxxxxxxxxx' | dd of=x.cs16.gz bs=1 seek=12 conv=notrunc status=none");
  expect_refusal("mpsense scan two.zip", "holds 2 files");
  expect_refusal("mpsense scan 3.zip", "nested more than 2");
  expect_refusal("mpsense scan bomb.sigmf", "200 times its size");
  expect_refusal("mpsense scan meta.sigmf", "256 MB");
  expect_refusal("mpsense scan x.cs16.gz --rate 1M", "cannot unpack");
}

TEST_F(RecordingKinds, ALongCompressedFileIsReadInOrderOrUnpackedForTheWindow) {
  prepare("raw", "for i in $(seq 400); do cat x.cs16; done | zstd -q >long_250k.cs16.zst");
  const std::string path = folder_.path("long_250k.cs16.zst");
  FileSource in_order(path, {});
  EXPECT_FALSE(in_order.info().duration_s);
  std::vector<char> bytes(1U << 20U);
  size_t count = 0;
  while (const auto piece = in_order.read(bytes, {})) count += piece->samples;
  EXPECT_EQ(count, 400 * samples);
  EXPECT_EQ(FileSource(path, {.seekable = true}).info().duration_s, 400 * samples / 250e3);
}

TEST_F(RecordingKinds, WhatSoxAndFlacWriteOpens) {
  prepare("raw", fmt::format("for n in a.w64 a.au a.flac a.aiff a.wav; do {0} $n; done; {0} -b 24 b.flac;"
                             "{0} -e float b.au; {0} -b 8 c.flac; {0} -b 32 b.w64; flac -s a.wav -o d.flac;"
                             "{0} -e u-law lossy.au; cp a.flac flac.cs16",
                             sox));
  for (const char* name : {"a.w64", "a.au", "a.flac", "a.aiff", "b.flac", "b.au", "c.flac", "b.w64", "d.flac",
                           "flac.cs16 --format cu8", "- <a.flac"})
    expect_tone(fmt::format("mpsense scan {} --center 433.92M", name));
  expect_tone("cat a.flac | mpsense scan - --format cf32 --center 433.92M");
  expect_refusal("mpsense scan lossy.au", "loses weak signals");
  expect_refusal("printf %500s | dd of=a.flac bs=1 seek=3000 conv=notrunc status=none; mpsense scan a.flac",
                 "damaged");
}

TEST_F(RecordingKinds, AWavInAPipeIsAWavWhateverFormatSays) {
  prepare("raw", fmt::format("{} a.wav; printf 'LIST\\4\\0\\0\\0abcd' >>a.wav", sox));
  expect_tone("cat a.wav | mpsense scan - --format cf32 --center 433.92M");
  expect_tone("gzip <a.wav | mpsense scan - --center 433.92M");
  expect_tone(
      "cat x.cs16 | sox -V1 -t raw -r 250000 -e signed -b 16 -c 2 - -t wav -b 24 - | mpsense scan - "
      "--fast --center 433.92M");
}

TEST_F(RecordingKinds, NumpyArraysOpenOrAreExplained) {
  prepare("numpy");
  for (const char* name :
       {"complex64.npy", "big-endian.npy", "row.npy", "pairs.npy", "transposed.npy", "one.npz", "version-2.npy",
        "interleaved.npy --format cf32", "channels.npy --channel 1"})
    expect_tone(fmt::format("mpsense scan {}{}", name, facts));
  EXPECT_THAT(run("mpsense scan channels.npy --rate 1M").err, HasSubstr("has 2 channels"));
  expect_refusal("mpsense scan planar.npy --format cf32 --rate 1M", "x[0] + 1j * x[1]");
  expect_refusal("mpsense scan half.npy --rate 1M", "astype('complex64')");
  expect_refusal("mpsense scan iq.csv", "I and Q");
  expect_refusal("mpsense scan - --format cs8 --rate 1M --no-format-check <iq.csv", "I and Q");
}

TEST_F(RecordingKinds, GnuRadioMetadataGivesTheTuningTheTimeAndTheLosses) {
  prepare("gnuradio");
  for (const char* name : {"inline.dat", "inline.dat --format cs16", "detached.dat", "detached.dat.hdr"})
    EXPECT_EQ(expect_tone(fmt::format("mpsense scan {}", name)), written_start);
  expect_tone("zip -q d.zip detached.*; mpsense scan d.zip");
  const Json report =
      run("touch -d 2025-03-01T00:00:01Z overflow.dat; mpsense scan overflow.dat --json").lines().at(0);
  EXPECT_EQ(report["gaps"], 1);
  EXPECT_NEAR(report["duration_s"], samples / 250e3 + 0.002, 1e-6);
  EXPECT_THAT(report["time"], testing::StartsWith("2025-03-01T00:00:00.9"));
  expect_refusal("mpsense scan two-rates.dat", "rate or type changes");
  expect_refusal("mpsense scan - <detached.dat.hdr", "detached GNU Radio header");
}

TEST_F(RecordingKinds, InstrumentsAndRecordersStateTheirOwnFacts) {
  prepare("described");
  for (const char* name : {"16.sdriq", "24.sdriq", "24.sdriq --format cs32", "- <24.sdriq", "little.tmp",
                           "big.cdif --format cs16", "detached.tmp", "float.iq.tar", "short.iq.tar"})
    EXPECT_EQ(expect_tone(fmt::format("mpsense scan {}", name)), written_start) << name;
  expect_tone("tar xf short.iq.tar; mpsense scan x.xml");
  expect_tone("mpsense scan BBD_0001.C16");
  expect_refusal("mpsense scan polar.iq.tar", "'polar'");
  expect_refusal("(printf x; tail -c +2 16.sdriq) >bad.sdriq; mpsense scan bad.sdriq --format cs16 --rate 1M",
                 "header is damaged");
}

TEST_F(RecordingKinds, AForeignKindIsNamedWhateverFormatSays) {
  prepare("raw");
  for (const auto& [start, kind] : std::map<std::string, std::string>{{"MATLAB 5.0 MAT-file", "MATLAB"},
                                                                      {"\xd4\xc3\xb2\xa1\2", "pcap"},
                                                                      {"\n\r\r\n", "pcap"},
                                                                      {"\x89HDF\r\n\x1a\n", "HDF5"},
                                                                      {"7z\xbc\xaf\x27\x1c", "7-Zip"}}) {
    folder_.write("a.cs16", start + read_file(folder_.path("x.cs16")));
    expect_refusal("mpsense scan a.cs16 --rate 1M", kind);
    expect_refusal("gzip <a.cs16 | mpsense scan - --format cs16 --rate 1M --no-format-check", kind);
  }
}

TEST_F(RecordingKinds, AnnotationsLinkToTheSamplesOrSayWhyNot) {
  prepare("raw described",
          fmt::format("{0} 16.wav; {0} -b 24 24.wav; {0} -t raw qi.cs16 remix 2 1; mkdir d", sox));
  for (const char* source : {"x.cs16", "16.wav", "16.sdriq", "big.cdif"}) {
    EXPECT_THAT(run(fmt::format("mpsense scan {} --annotate n{}", source, facts)).err,
                Not(HasSubstr("cannot")));
    expect_tone("mpsense scan n.sigmf-meta");
  }
  for (const auto& [source, why] : std::map<std::string, std::string>{{"24.wav", "24-bit"},
                                                                      {"qi.cs16 --swap-iq", "I before Q"},
                                                                      {"16.wav", "same folder"},
                                                                      {"float.iq.tar", "plain file"}}) {
    const Outcome outcome =
        run(fmt::format("mpsense scan x.cs16 --annotate d/n{1} && mpsense scan {0} --annotate d/n{1} && test ! "
                        "-e d/n.sigmf-data",
                        source, facts));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr(why));
    Json meta = Json::parse(read_file(folder_.path("d/n.sigmf-meta")));
    EXPECT_EQ(meta["global"]["core:metadata_only"], true);
    EXPECT_THAT(meta["global"]["core:datatype"], testing::MatchesRegex("c(f32|i32|i16)_le"));
    EXPECT_LT(meta["annotations"][0]["core:freq_lower_edge"], 433.97e6);
    EXPECT_GT(meta["annotations"][0]["core:freq_upper_edge"], 433.97e6);
  }
  expect_tone("mpsense scan 24.sdriq --record r >/dev/null && grep -q ci32_le r.sigmf-meta && mpsense scan r");
}

/// Two captures of two seconds.
class RecordingTime : public RecordingKinds {
 protected:
  /// The longest time for which any band was called free.
  double longest_hole_s(const std::string& first, const std::string& second, const std::string& options = "") {
    folder_.write("x.sigmf-meta",
                  fmt::format(R"({{"global": {{"core:datatype": "ci16_le", "core:sample_rate": 3000}},
        "captures": [{{"core:sample_start": 0, "core:frequency": 1e8 {}}}, {{"core:sample_start": 6000 {}}}]}})",
                              first, second));
    return longest_in(run("cp x.cs16 x.sigmf-data; mpsense scan x --bins 64 --events --json " + options));
  }

  static double longest_in(const Outcome& outcome) {
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    double longest_s = 0;
    for (const Json& event : outcome.lines("hole_event"))
      longest_s = std::max<double>(longest_s, event["duration_s"]);
    return longest_s;
  }
};

TEST_F(RecordingTime, AJumpOfTheClockOrOfTheBandEndsAHole) {
  prepare("raw");
  const auto at = [](const std::string& time, double hz = 1e8) {
    return fmt::format(R"(, "core:datetime": "2026-01-05T{}Z", "core:frequency": {})", time, hz);
  };
  EXPECT_NEAR(longest_hole_s(at("10:00:00"), at("10:00:02")), 4, 1e-6);
  EXPECT_NEAR(longest_hole_s(at("10:00:00.500"), at("10:00:02.503")), 4, 1e-6);
  EXPECT_NEAR(longest_hole_s("", at("10:00:02")), 4, 1e-6);
  // A loss that leaves a report its holes leaves a hole its length.
  EXPECT_NEAR(longest_hole_s(at("10:00:00"), at("10:00:02.05")), 4.05, 1e-6);
  for (const char* later : {"11:00:00", "10:00:03", "10:00:02.15", "09:00:00", "10:00:01"})
    EXPECT_NEAR(longest_hole_s(at("10:00:00"), at(later)), 2, 1e-6) << later;
  EXPECT_NEAR(longest_hole_s(at("10:00:00"), at("11:00:00", 2e8)), 2, 1e-6);
  EXPECT_LE(longest_hole_s(at("10:00:00"), at("10:00:02", 2e8), "--interval 4"), 2);
  EXPECT_LE(longest_hole_s(at("10:00:00"), at("11:00:00"), "--interval 10"), 2);
  const std::string unreadable = R"(, "core:datetime": "05/01/2026 11:00", "core:frequency": 1e8)";
  EXPECT_LE(longest_hole_s(at("10:00:00"), unreadable), 2);
  EXPECT_LE(longest_hole_s(unreadable, at("10:00:02")), 2);
}

TEST_F(RecordingTime, AStalledPipeEndsAHoleUnlessItIsNotLive) {
  prepare("raw");
  // The writer's first block is larger than the pipe, so the pause starts only once the scan is reading.
  const std::string command =
      "(cat x.cs16 x.cs16; sleep 2; cat x.cs16 x.cs16) | mpsense scan - --format cs16 --rate 240k --center "
      "100M "
      "--interval 0.05 --min-duration 0 --events --json";
  const Outcome live = run(command);
  // The stall closes the hole at once, before the last few frames have been examined.
  EXPECT_THAT(longest_in(live), testing::AllOf(testing::Gt(0.05 - 1e-6), testing::Lt(0.1 + 1e-6)));
  EXPECT_THAT(live.err, HasSubstr("has stalled"));
  EXPECT_NEAR(longest_in(run(command + " --fast")), 0.2, 1e-6);
}

TEST(FileName, GivesTheTimeAndNeverTakesARateForTheCentre) {
  const double utc = 1'704'110'400;
  const double local = to_utc({2024, 1, 1, 12}, Zone::local).value_or(0);
  for (const auto& [name, format, center, rate, start] :
       std::vector<std::tuple<std::string, std::string, double, double, double>>{
           {"HackRF-20240101_120000-433_92MHz-2_4MSps-2MHz.complex16s", "cs8", 433.92e6, 2.4e6, local},
           {"USRP-7_1MHz-10MSps-10MHz.complex", "cf32", 7.1e6, 10e6, 0},
           {"take-1_433MHz.cu8", "cu8", 433e6, 0, 0},
           {"2024-01-01_12-00-00_250000SPS_433920000Hz.s16", "cs16", 433.92e6, 250e3, utc},
           {"2024-01-01_12-00-00-000_250000SPS_433920000Hz.f32", "cf32", 433.92e6, 250e3, utc},
           {"gamutrf_recording_ettus__gain40_1704110400_100000000Hz_20971520sps.s16.zst", "cs16", 1e8, 20971520,
            utc},
           {"name-f4.339200e+08-s2.500000e+05-t20240101120000.cfile", "cf32", 433.92e6, 250e3, local},
           {"20240101T120000Z_77500_pa0rdt_iq.wav", "", 77500, 0, utc},
           {"kiwi.example_2024-01-01T12_00_00Z_7100.50_iq.wav", "", 7100500, 0, utc},
           {"roof_gqrx_20240101_120000_433920000_250000_fc.raw", "cf32", 433.92e6, 250e3, utc},
           {"baseband_433920000Hz_12-00-00_01-01-2024.wav", "", 433.92e6, 0, local},
           {"SDRSharp_20240101_120000Z_869700kHz_IQ.wav", "", 869.7e6, 0, utc},
           {"x_433.92MHz_250kHz.cu8", "cu8", 433.92e6, 0, 0},
           {"x_433920k_2M.cu8", "cu8", 433.92e6, 2e6, 0},
           {"x_rate_2.4MHz.cu8", "cu8", 0, 2.4e6, 0},
           {"x_2.4Msps_2M.cu8", "cu8", 0, 2.4e6, 0}}) {
    const NameFacts facts = read_file_name(name);
    EXPECT_EQ(facts.format ? facts.format->name() : "", format) << name;
    EXPECT_DOUBLE_EQ(facts.center_hz.value_or(0), center) << name;
    EXPECT_DOUBLE_EQ(facts.rate_hz.value_or(0), rate) << name;
    EXPECT_DOUBLE_EQ(facts.start_utc.value_or(0), start) << name;
  }
}

TEST(NumberFile, AnEmptyCellIsAnErrorAndAnEmptyMarginIsNot) {
  const TempFolder folder;
  for (const char* text : {"1,,1\n", "1;\"\";1\n", "1\t\t1\n", "1,1,\n1,1,1\n", ",1,1\n1,1,1\n"})
    EXPECT_THAT(failure_of([&] { return read_number_rows(folder.write("x", text)); }),
                HasSubstr("x:1: has an empty"));
  for (const char* text : {"chip\n\"\"\n1\n", "chip\nN/A\n1\n", "1\n#DIV/0!\n1\n", "1,1\n1,#N/A\n"})
    EXPECT_THAT(failure_of([&] { return read_number_rows(folder.write("x", text)); }), HasSubstr("x:2: "))
        << text;
  for (const char* text : {",1,1,,\n,,,,\n,1,1,,\n", "[1, 1,\n 1, 1]", "1,1,1\n1,,\n", "1  1\n1\t1\n"})
    EXPECT_EQ(read_number_rows(folder.write("x", text)).size(), 2) << text;
}

}  // namespace
}  // namespace mpsense
