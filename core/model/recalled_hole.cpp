#include "core/model/recalled_hole.h"

#include <utility>

namespace mpsense {

Hole recalled_hole(Band band, double sensitivity_dbfs, std::optional<double> wideband_snr_db,
                   std::vector<RuledOut> signatures) {
  Hole hole{band, sensitivity_dbfs};
  hole.wideband_snr_db = wideband_snr_db;
  hole.signatures = std::move(signatures);
  return hole;
}

}  // namespace mpsense
