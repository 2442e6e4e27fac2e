#include <gmock/gmock.h>

#include "core/base/text.h"
#include "core/base/toml.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

TEST(Units, ReadWhatPeopleType) {
  for (const char* text : {"433.92M", "433,92 MHz", "433920k", "0.43392g", "4.3392e8", "433920000Hz"})
    EXPECT_DOUBLE_EQ(parse_hz(text), 433.92e6) << text;
  for (const char* text : {"", "M", "nan", "1e999", "12 apples", "1.2.3"})
    EXPECT_THROW(std::ignore = parse_hz(text), UsageError) << text;
  EXPECT_DOUBLE_EQ(parse_seconds("20ms"), 0.02);
  EXPECT_DOUBLE_EQ(parse_seconds("30d"), 2'592'000);
  EXPECT_EQ(parse_band("-1k:2.5k"), (Band{-1000, 2500}));
  EXPECT_THROW(std::ignore = parse_band("108M:88M"), UsageError);
}

TEST(Utc, ReadsOffsetsAndRefusesDatesThatDoNotExist) {
  EXPECT_EQ(parse_time("1970-01-02T01:00:00.5+01:00"), 86400.5);
  EXPECT_EQ(format_utc(86399.9996), "1970-01-02T00:00:00.000Z");
  EXPECT_FALSE(parse_time("2026-02-30"));
}

TEST(Text, EveryEncodingBecomesUtf8) {
  EXPECT_EQ(decode_text(as_utf16("a\nb")), "a\nb");
  EXPECT_EQ(decode_text("Z\xfcrich\r"), "Z\xc3\xbcrich\n");
  EXPECT_EQ(printable("\x1b[2J").find('\x1b'), std::string::npos);
}

TEST(Toml, ErrorsNameTheLineAndDepthIsBounded) {
  EXPECT_THAT(failure_of([] { return parse_toml("a = 1\nb = 2,5", "x"); }), HasSubstr("x:2:"));
  EXPECT_THAT(failure_of([] { return parse_toml("a = " + std::string(50'000, '['), "x"); }), HasSubstr("x:1:"));
  EXPECT_THAT(failure_of([] { return parse_toml("a = 1\nA = 2", "x"); }), HasSubstr("twice"));
  std::string key = "a";
  for (int i = 0; i < 100'000; ++i) key += ".a";
  EXPECT_THAT(failure_of([&] { return parse_toml(key + " = 1", "x"); }), HasSubstr("200 dots"));
}

}  // namespace
}  // namespace mpsense
