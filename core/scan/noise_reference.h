#pragma once

#include <filesystem>

#include "core/model/source.h"
#include "core/scan/scan_plan.h"

namespace mpsense {

/// What a receiver gives with its antenna terminated.
struct NoiseReference {
  std::optional<Survey> survey;              ///< Nothing for a recording too short to give one.
  std::vector<std::filesystem::path> files;  ///< Those that were read.
};

/// Measures a recording as `plan` will measure the stream. Throws Error when it cannot serve as a reference.
[[nodiscard]] NoiseReference read_noise_reference(const std::string& path, const StreamInfo& info,
                                                  const ScanPlan& plan,
                                                  const CorrelatorFactory& make_correlator);

}  // namespace mpsense
