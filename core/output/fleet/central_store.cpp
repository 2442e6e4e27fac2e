#include "core/output/fleet/central_store.h"

#include "core/base/error.h"
#include "core/output/history/history_place.h"

namespace mpsense {

std::unique_ptr<ReportStore> open_central_store(const std::string& url,
                                                const std::vector<std::string>& /*sensors*/) {
  throw UsageError("{}: this build cannot read PostgreSQL", without_password(url));
}

}  // namespace mpsense
