#include <gmock/gmock.h>

#include "core/base/json.h"
#include "core/base/text.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

TEST(JsonText, SievedItemsAreShownInOrderAndLeftOut) {
  std::vector<int> seen;
  const Json rest =
      parse_json(R"({"a": [{"n": [1]}, {"n": [2]}], "b": [3]})", "x", [&](const std::string& key, Json& item) {
        if (key == "a") seen.push_back(item["n"][0]);
        return key == "a";
      });
  EXPECT_THAT(seen, testing::ElementsAre(1, 2));
  EXPECT_EQ(dump(rest), R"({"a":[],"b":[3]})");
}

TEST(JsonText, TooManyValuesAreRefused) {
  std::string text = "[";
  for (int i = 0; i < 1'000'000; ++i) text += "0,";
  EXPECT_THAT(failure_of([&] { return parse_json(text + "0]", "x"); }),
              testing::HasSubstr("more than 1000000 values"));
}

TEST(JsonText, ControlsAreEscapedAndReadBack) {
  const std::string text = "\xc2\x9b\u2066\u2069\u00e9";
  EXPECT_EQ(dump(text), "\"\\u009b\\u2066\\u2069\u00e9\"");
  EXPECT_EQ(parse_json(dump(text), "x"), text);
  EXPECT_EQ(printable(text + "\x9b"), "???\u00e9?");
}

}  // namespace
}  // namespace mpsense
