#pragma once

#include "core/fleet/central_writer.h"
#include "core/fleet/courier.h"

namespace mpsense {

/// Hands a history to the database, over a link that loses, repeats and delays a share of the messages.
void deliver_history(const std::string& path, const std::string& sensor, CentralWriter& writer,
                     double bad_share = 0);

/// Hands over the parcels that are due, and their receipts. Returns how many there were.
size_t deliver_round(Courier& courier, const std::string& sensor, CentralWriter& writer, double now_s);

}  // namespace mpsense
