#pragma once

#include "core/history/questions.h"
#include "core/planning/carrier_set.h"
#include "core/planning/sheet/device_list.h"

namespace mpsense {

enum class Placing : uint8_t {
  placed,   ///< In a channel that was seen to be free, and clear of all the others.
  fixed,    ///< Where the file put it, whether or not that is free.
  unplaced  ///< It has no frequency.
};

/// A row of the sheet.
struct Assignment {
  std::string group;
  std::string device;
  bool spare = false;
  Placing placing = Placing::unplaced;
  FreeChannel channel;  ///< Nothing when unplaced. Its record is empty unless it was seen to be free.
  std::string remark;   ///< Sentences on why it has no frequency, or on what is wrong with the one it has.
};

struct CoordinationSheet {
  std::vector<Assignment> rows;    ///< In the file's order, with each group's spares after its devices.
  std::vector<std::string> rules;  ///< A sentence on each group's margins, and one on the exclusions.
};

/// Finds every device a frequency that is clear of the products of all the groups, and then the spares. The
/// question's plan only names the channels. No calibration bears on the answer, so the same file and the same
/// reports always give the same sheet. Throws as find_free_channels() does.
[[nodiscard]] CoordinationSheet coordinate(const HistoryReader& history, const Question& question,
                                           const DeviceList& list);

}  // namespace mpsense
