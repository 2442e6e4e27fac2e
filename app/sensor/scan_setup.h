#pragma once

#include "app/service/settings.h"
#include "core/base/json.h"
#include "core/model/channel_plan.h"
#include "core/model/source.h"

namespace mpsense {

[[nodiscard]] Option calibration_table_option(Presentation& presentation);

// What a scan's settings leave to be worked out.

/// A radio that was not told where to listen covers the channels of the plan.
void imply_band(Settings& settings, const ChannelPlan& channels);

/// Reads the calibration table at the radio's gain. --gain states that of a recording that does not.
void settle_calibration(Settings& settings, const StreamInfo& info);

/// Adds the name of the receiver, and its gain if that is known, to the settings that a history keeps of a run.
void add_receiver(Json& settings, const StreamInfo& info);

}  // namespace mpsense
