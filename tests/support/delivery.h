#pragma once

#include "core/fleet/central_writer.h"

namespace mpsense {

/// Hands a history to the database, over a link that loses, repeats and delays a share of the messages.
void deliver_history(const std::string& path, const std::string& sensor, CentralWriter& writer,
                     double bad_share = 0);

}  // namespace mpsense
