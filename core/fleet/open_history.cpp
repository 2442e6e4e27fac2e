#include "core/fleet/open_history.h"

#include "core/base/error.h"
#include "core/fleet/central_store.h"
#include "core/history/history_place.h"

namespace mpsense {

HistoryReader open_history(const std::string& place, const std::vector<std::string>& sensors) {
  if (is_database_url(place)) return {without_password(place), open_central_store(place, sensors)};
  if (!sensors.empty())
    throw UsageError("--sensor needs a postgresql:// URL; {} is the history of one sensor", place);
  return HistoryReader(place);
}

}  // namespace mpsense
