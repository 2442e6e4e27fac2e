#include "core/dsp/runs.h"

#include <gtest/gtest.h>

#include <string_view>

namespace mpsense {
namespace {

using Spans = std::vector<Run>;

Spans crosses_in(std::string_view bins, Run within, size_t bridge = 0) {
  return find_runs(within, [&](size_t k) { return bins.at(k) == 'x'; }, bridge);
}

TEST(Runs, AreFoundAtBothEndsAndOnlyWithinTheRange) {
  EXPECT_EQ(crosses_in("xx.x..xxx", {0, 9}), (Spans{{0, 2}, {3, 4}, {6, 9}}));
  EXPECT_EQ(crosses_in("xx.x..xxx", {1, 7}), (Spans{{1, 2}, {3, 4}, {6, 7}}));
  EXPECT_EQ(crosses_in("...", {0, 3}), Spans());
  EXPECT_EQ(crosses_in("xxx", {2, 2}), Spans());
}

TEST(Runs, BridgeAGapOfTheGivenWidthAndNoWider) {
  EXPECT_EQ(crosses_in(".x.x..x...x.", {0, 12}, 2), (Spans{{1, 7}, {10, 11}}));
}

TEST(Runs, ThatAreSplitTileTheRange) {
  const std::string_view bins = "aabccc";
  const auto joins = [&](size_t k) { return bins.at(k) == bins.at(k - 1); };
  EXPECT_EQ(split_runs({0, 6}, joins), (Spans{{0, 2}, {2, 3}, {3, 6}}));
  EXPECT_EQ(split_runs({4, 6}, joins), (Spans{{4, 6}}));
  EXPECT_EQ(split_runs({0, 0}, joins), Spans());
}

}  // namespace
}  // namespace mpsense
