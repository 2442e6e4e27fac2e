#include <gmock/gmock.h>

#include <bit>

#include "core/base/number_file.h"
#include "core/base/utc.h"
#include "core/dsp/random.h"
#include "core/sources/recording/file_name.h"
#include "core/sources/recording/file_source.h"
#include "tests/support/files.h"
#include "tests/support/property.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::ElementsAre;
using testing::FloatNear;
using testing::HasSubstr;

std::string little(uint64_t value, size_t width) {
  std::string bytes;
  for (size_t i = 0; i < width; ++i, value >>= 8U) bytes += char(value);
  return bytes;
}

std::string chunk(const std::string& id, const std::string& payload) {
  return id + little(payload.size(), 4) + payload + std::string(payload.size() % 2, '\0');
}

std::string wav_start(size_t tag, size_t channels, size_t bits, const std::string& before = "RIFF0000WAVE") {
  return before + chunk("fmt ", little(tag, 2) + little(channels, 2) + little(48000, 4) + little(0, 6) +
                                    little(bits, 2));
}

struct Played {
  std::vector<float> values;
  std::vector<Piece> pieces;
  StreamInfo info;
};

Played play(const std::string& path, const RecordingHints& hints = {}) {
  FileSource source(path, hints);
  Played played{.info = source.info()};
  std::vector<char> bytes(48'000);
  while (const auto piece = source.read(bytes, {})) {
    std::vector<float> values(piece->samples * played.info.format.components());
    played.info.format.convert(bytes, values);
    played.values.insert(played.values.end(), values.begin(), values.end());
    played.pieces.push_back(*piece);
  }
  return played;
}

std::string sigmf_meta(const std::string& type, const std::string& global = "",
                       const std::string& captures = "") {
  return fmt::format(
      R"({{"global":{{"core:datatype":"{}","core:version":"1.2.0","core:sample_rate":1e6{}}},"captures":[{}],"annotations":[]}})",
      type, global, captures);
}

TEST(Sigmf, EveryDatatypeReadsHalfScale) {
  const TempFolder folder;
  const std::map<std::string, std::array<uint64_t, 2>> halves{{"f32", {0x3f000000, 0xbf000000}},
                                                              {"f64", {0x3fe0ULL << 48U, 0xbfe0ULL << 48U}},
                                                              {"i32", {0x40000000, 0xc0000000}},
                                                              {"u32", {0xc0000000, 0x40000000}},
                                                              {"i16", {0x4000, 0xc000}},
                                                              {"u16", {0xc000, 0x4000}},
                                                              {"i8", {0x40, 0xc0}},
                                                              {"u8", {0xc0, 0x40}}};
  int count = 0;
  for (const auto& [type, codes] : halves) {
    const size_t width = std::stoul(type.substr(1)) / 8;
    for (const std::string& order :
         width == 1 ? std::vector<std::string>{""} : std::vector<std::string>{"_le", "_be"}) {
      std::string data = little(codes[0], width) + little(codes[1], width);
      if (order == "_be") data = little(codes[1], width) + little(codes[0], width);
      if (order == "_be") std::ranges::reverse(data);
      folder.write("x.sigmf-data", data);
      for (const char kind : {'c', 'r'}) {
        const Played played =
            play(folder.write("x.sigmf-meta", sigmf_meta(fmt::format("{}{}{}", kind, type, order))));
        EXPECT_THAT(played.values, ElementsAre(FloatNear(0.5, 0.005), FloatNear(-0.5, 0.005))) << type << order;
        EXPECT_EQ(played.info.format.real, kind == 'r');
        ++count;
      }
    }
  }
  EXPECT_EQ(count, 28);
}

TEST(Sigmf, HeadersTrailersChannelsAndLostSamplesFallIntoPlace) {
  const TempFolder folder;
  folder.write("x.bin", "HEAD\1\2\3\4\5\6\7\10HD\11\12\13\14END");
  const std::string captures =
      R"({"core:sample_start":0,"core:header_bytes":4,"core:frequency":5e9,"core:datetime":"2026-01-05T10:00:00Z"},
      {"core:sample_start":2,"core:header_bytes":2,"core:frequency":6e9,"core:global_index":100})";
  const Played played = play(
      folder.write(
          "x.sigmf-meta",
          as_utf16(sigmf_meta("ci8", R"(,"core:dataset":"x.bin","core:num_channels":2,"core:trailing_bytes":3)",
                              captures))),
      {.channel = 1});
  EXPECT_THAT(played.values, ElementsAre(3 / 128., 4 / 128., 7 / 128., 8 / 128., 11 / 128., 12 / 128.));
  EXPECT_EQ(played.pieces.at(1).index, 100);
  EXPECT_THAT(played.info.centers_hz, ElementsAre(5e9, 6e9));
  EXPECT_EQ(format_utc(played.info.start_utc), "2026-01-05T10:00:00.000Z");
}

TEST(Sigmf, ArchivesReadLikePairs) {
  const TempFolder folder;
  folder.write("x.sigmf-data", "\1\2\3\4");
  const Played pair = play(folder.write("x.sigmf-meta", sigmf_meta("ci8")));
  ASSERT_EQ(
      run_shell(folder, "mkdir d && cp x.* d && tar --format=pax -cf a.sigmf d && gzip -k a.sigmf").status, 0);
  for (const char* name : {"a.sigmf", "a.sigmf.gz", "x", "x.sigmf-data"})
    EXPECT_EQ(play(folder.path(name)).values, pair.values) << name;
}

TEST(Sigmf, CapturesAtDifferentFrequenciesMakeOneReport) {
  const TempFolder folder;
  Scene scene = quiet_scene(0.1);
  scene.rate_hz = 1e6;
  scene.emitters = {tone_at(100e3, -30)};
  folder.write("x.sigmf-data", bytes_of(render_scene(scene)));
  FileSource source(
      folder.write(
          "x.sigmf-meta",
          sigmf_meta(
              "cf32_le", "",
              R"({"core:sample_start":0,"core:frequency":1e8},{"core:sample_start":50000,"core:frequency":5e9})")),
      {});
  const Report report = scan_all(source).at(0);
  EXPECT_TRUE(tiles(report));
  ASSERT_EQ(report.occupied.size(), 2);
  EXPECT_NEAR(report.occupied[0].center_hz, 100.1e6, 100);
  EXPECT_NEAR(report.occupied[1].center_hz, 5000.1e6, 100);
  EXPECT_EQ(share_in(report.unknown, {101e6, 4999e6}), 1);
  EXPECT_NEAR(report.coverage, 0.5, 1e-6);
}

TEST(Sigmf, BrokenMetadataNamesTheCause) {
  const TempFolder folder;
  folder.write("x.sigmf-data", "\1\2\3\4");
  for (const auto& [meta, cause] : std::map<std::string, std::string>{
           {"{\"global\":", "not valid JSON"},
           {"[]", "no 'global'"},
           {std::string(100'000, '['), "nested more than 64"},
           {sigmf_meta("cq9"), "not a SigMF datatype"},
           {sigmf_meta("ci8", R"(,"core:num_channels":0)"), "core:num_channels must be"},
           {sigmf_meta("ci8", R"(,"core:metadata_only":true)"), "metadata only"},
           {sigmf_meta("ci8", R"(,"core:dataset":"../y")"), "bare file name"},
           {sigmf_meta("ci8", R"(,"core:extensions":[{"name":"odd","optional":false}])"), "extension 'odd'"},
           {sigmf_meta("ci8", "", R"({"core:sample_start":1},{"core:sample_start":0})"), "not in order"}}) {
    const std::string path = folder.write("x.sigmf-meta", meta);
    EXPECT_THAT(failure_of([&] { play(path); }), HasSubstr(cause));
  }
}

TEST(Wav, ReadsTheLayoutsOfRealRecorders) {
  const TempFolder folder;
  const std::string half = little(0x4000, 2) + little(0xc000, 2);
  const std::string auxi = chunk("auxi", little(2020, 2) + little(2, 2) + little(0, 2) + little(3, 2) +
                                             little(0, 24) + little(7'100'000, 4) + little(0, 28));
  const std::string rf64 = "RF640000WAVE" + chunk("ds64", little(0, 8) + little(4, 8) + little(0, 12));
  for (const std::string& file :
       {wav_start(1, 2, 16) + chunk("odd ", "x") + chunk("data", half) + std::string(99, '\0'),
        wav_start(1, 2, 8) + chunk("data", "\xc0\x40"),
        wav_start(1, 2, 24) + chunk("data", little(0x400000, 3) + little(0xc00000, 3)),
        wav_start(3, 2, 32) + chunk("data", bytes_of(std::array{0.5F, -0.5F})),
        wav_start(1, 2, 16, rf64) + "data\xff\xff\xff\xff" + half + chunk("LIST", "more"),
        wav_start(1, 2, 16) + chunk("data", "") + half,
        wav_start(1, 2, 16) + "data" + little(4000, 4) + half}) {
    const Played played = play(folder.write("SDRSharp_20180224_215814Z_869700kHz_IQ.wav", file));
    EXPECT_THAT(played.values, ElementsAre(FloatNear(0.5, 0.005), FloatNear(-0.5, 0.005)));
    EXPECT_THAT(played.info.centers_hz, ElementsAre(869.7e6));
    EXPECT_EQ(played.info.rate_hz, 48000);
  }
  const std::string kiwi = chunk("kiwi", "0123456789") + chunk("data", half);
  const Played played = play(folder.write("x.cu8", wav_start(1, 2, 16) + auxi + kiwi + kiwi + kiwi));
  EXPECT_EQ(played.values.size(), 6);
  EXPECT_THAT(played.info.centers_hz, ElementsAre(7.1e6));
  EXPECT_EQ(format_utc(played.info.start_utc), "2020-02-03T00:00:00.000Z");
}

TEST(Wav, AKiwisStampsShowALostBlockButAStaleFirstOneDoesNot) {
  const TempFolder folder;
  std::string file = wav_start(1, 2, 16);
  for (const auto& [seconds, milliseconds] : {std::pair{700U, 0U}, {1000, 0}, {1000, 10}, {1000, 30}}) {
    file += chunk("kiwi", little(0, 2) + little(seconds, 4) + little(milliseconds * 1'000'000ULL, 4)) +
            chunk("data", std::string(size_t{4} * 480, '\1'));
  }
  const Played played = play(folder.write("x.wav", file));
  EXPECT_EQ(played.pieces.at(2).index, 2 * 480);
  EXPECT_EQ(played.pieces.at(3).index, 4 * 480);
  EXPECT_TRUE(played.pieces.at(3).lost);
}

TEST(Wav, ASizeThatWrappedPastFourGibibytesIsUnwrapped) {
  const TempFolder folder;
  const std::string head = wav_start(1, 2, 16) + "data" + little(400, 4);
  const std::string path = folder.write("long.wav", head);
  std::filesystem::resize_file(path, head.size() + (1ULL << 32U) + 400);
  EXPECT_DOUBLE_EQ(FileSource(path, {}).info().duration_s.value_or(0), ((1U << 30U) + 100) / 48000.0);
}

TEST(Recording, DamagedHeadersAreReadOrRefusedButNeverCrash) {
  const TempFolder folder;
  folder.write("x.sigmf-data", std::string(64, '\1'));
  const std::map<std::string, std::string> whole{
      {"x.wav",
       wav_start(1, 2, 16) + chunk("auxi", std::string(68, '\1')) + chunk("data", std::string(64, '\1'))},
      {"x.sigmf-meta", sigmf_meta("ci16_le", R"(,"core:num_channels":2,"core:offset":1)",
                                  R"({"core:sample_start":1,"core:header_bytes":4},{"core:sample_start":3})")}};
  expect_property([&] {
    auto [name, bytes] =
        *rc::gen::elementOf(std::vector<std::pair<std::string, std::string>>(whole.begin(), whole.end()));
    const auto anywhere = rc::gen::resize(100, rc::gen::inRange<size_t>(0, bytes.size()));
    for (int i = 0; i < 2; ++i) bytes[*anywhere] = *rc::gen::element('\0', '\xff', '9', '-');
    if (*rc::gen::arbitrary<bool>()) bytes.resize(*anywhere);
    try {
      RC_ASSERT(play(folder.write(name, bytes)).values.size() <= 200U);
    } catch (const Error& error) {
      RC_ASSERT(std::string_view(error.what()).find("x.") != std::string::npos);
    }
  });
}

TEST(FileName, FollowsTheConventionsOfEachRecorder) {
  for (const auto& [name, format, center, rate] :
       std::vector<std::tuple<std::string, std::string, double, double>>{
           {"g001_433.92M_250k.cu8", "cu8", 433.92e6, 250e3},
           {"G001_433,92MHZ_1MSPS.CS16", "cs16", 433.92e6, 1e6},
           {"rtlsdr_868.625M_2M4_x48.cu8", "cu8", 868.625e6, 2.4e6},
           {"gqrx_20200101_101010_5920000000_1800000_fc.raw", "cf32", 5.92e9, 1.8e6},
           {"baseband_145000000Hz_10-11-12_01-02-2023.wav", "", 145e6, 0},
           {"a.complex16s", "cs8", 0, 0},
           {"a.complex32u", "cu16", 0, 0},
           {"signal.1.92M.dat", "", 0, 0},
           {"n78.fo35028.fs4608M.data", "", 0, 0},
           {"take_s8.f32", "rf32", 0, 0}}) {
    const NameFacts facts = read_file_name(name);
    EXPECT_EQ(facts.format ? facts.format->name() : "", format) << name;
    EXPECT_DOUBLE_EQ(facts.center_hz.value_or(0), center) << name;
    EXPECT_DOUBLE_EQ(facts.rate_hz.value_or(0), rate) << name;
  }
}

TEST(Recording, AMislabelledFileIsRefusedAndARightOneIsNot) {
  Floats noise(20'000);
  Random(1).fill_normal(noise, 0.05F);
  std::map<std::string, std::string> files{{"cf32", bytes_of(noise)}};
  for (const float value : noise) {
    files["cs16"] += little(std::lround(value * 32768), 2);
    files["cs8"] += little(std::lround(value * 128), 1);
    files["cu8"] += little(std::lround(value * 128 + 127.5), 1);
  }
  for (const auto& [truth, bytes] : files) {
    for (const auto& [label, unused] : files) {
      // Pairs of small signed bytes are small 16-bit values too.
      if (truth == "cs8" && label == "cs16") continue;
      EXPECT_EQ(doubt_format(bytes, find_format(label).value_or(cf32_format)).has_value(), truth != label)
          << truth << " as " << label;
    }
  }
}

TEST(NumberFile, ReadsAsEditorsSaveItAndNamesABadLine) {
  const TempFolder folder;
  for (const std::string& text : {std::string("1,-1.5\n"), as_utf16("Values\n\n1;-1,5\n"),
                                  std::string("\xef\xbb\xbf+1 -1.5 # two\r\n")}) {
    EXPECT_THAT(read_number_rows(folder.write("x.txt", text)).at(0).values, ElementsAre(1, -1.5));
  }
  EXPECT_THAT(failure_of([&] { return read_number_rows(folder.write("x.txt", "1\n\ntwo\n")); }),
              HasSubstr("x.txt:3: 'two'"));
}

}  // namespace
}  // namespace mpsense
