#include "app/service/output_trouble.h"

#include <utility>

#include "core/base/error.h"
#include "core/base/log.h"

namespace mpsense {

void OutputTrouble::shield(const std::function<void()>& write) {
  try {
    write();
  } catch (const Error& error) {
    if (alone_ || (standard_output_ && dynamic_cast<const ClosedPipe*>(&error) != nullptr)) throw;
    if (std::exchange(failure_, error.what()) != error.what())
      log_line(LogLevel::error, fmt::format("{}; the scan and its other outputs go on", error.what()));
  }
}

}  // namespace mpsense
