#include <fmt/format.h>
#include <gmock/gmock.h>

#include "core/model/channel_plan.h"

namespace mpsense {
namespace {

std::vector<std::string> names_in_plan(std::string_view text) {
  std::vector<std::string> names;
  for (const Channel& channel : parse_channel_plan(text, "plan")) names.push_back(channel.name);
  return names;
}

TEST(ChannelPlanNames, ANumberedNameIsNoComment) {
  using testing::ElementsAre;
  EXPECT_THAT(names_in_plan("#1 Vocal;470,1M;470,3M\n#2 Host;471M;472M\n"), ElementsAre("#1 Vocal", "#2 Host"));
  EXPECT_THAT(names_in_plan("#,name,lo,hi\n#1,Vocal,1M,2M\n"), ElementsAre("Vocal"));
  EXPECT_THAT(
      names_in_plan("# Bob's 12\" rack, stage left\n#1 is out for repair\n# Old,1M,2M\n\"#Lead\",3M,4M\n"),
      ElementsAre("#Lead"));
  EXPECT_THAT(names_in_plan("lo,hi,name\n#1M,2M,Old\n3M,4M,#3\n"), ElementsAre("#3"));
}

TEST(ChannelPlanNames, AHeadingsUnitMayBeSpacedOrSpelledOut) {
  EXPECT_EQ(parse_channel_plan("name,centre in megahertz,Width (K Hz)\nA,453,20\n", "plan").at(0).band,
            Band({452.99e6, 453.01e6}));
}

TEST(ChannelPlanNames, AWrappedCellIsOneLine) {
  EXPECT_THAT(names_in_plan("\"Stage\nleft\",1M,2M\n"), testing::ElementsAre("Stage left"));
}

}  // namespace
}  // namespace mpsense
