#include "core/planning/restricted_bands.h"

#include <fmt/format.h>

#include "core/base/resources.h"
#include "core/base/units.h"

namespace mpsense {

const ChannelPlan& restricted_bands() {
  static const ChannelPlan all = [] {
    constexpr ResourceKind lists{"restricted", ".csv"};
    ChannelPlan bands;
    for (const std::string& name : resource_names(lists)) {
      std::ranges::copy(read_channel_plan(resource_folder() / lists.folder / (name + ".csv")),
                        std::back_inserter(bands));
    }
    std::ranges::sort(bands, {}, &Channel::band);
    return bands;
  }();
  return all;
}

std::vector<std::string> restriction_cautions(std::span<const Band> bands) {
  std::vector<std::string> cautions;
  for (const Channel& closed : restricted_bands()) {
    if (std::ranges::any_of(bands, [&](Band band) { return band.overlaps(closed.band); }))
      cautions.push_back(fmt::format("Nobody may send in {} {}.", format_band(closed.band), closed.name));
  }
  return cautions;
}

}  // namespace mpsense
