#pragma once

#include "core/model/channel_plan.h"

namespace mpsense {

/// The bands in which nobody may send, at least in some country, from the files in resources/restricted. Each
/// name says where, and by which rule. They are quiet for that very reason, and so look like the best of all.
[[nodiscard]] const ChannelPlan& restricted_bands();

/// A sentence for each restricted band that any of these reaches into.
[[nodiscard]] std::vector<std::string> restriction_cautions(std::span<const Band> bands);

}  // namespace mpsense
