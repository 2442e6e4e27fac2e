#pragma once

#include "core/capture/recording/sample_format.h"

namespace mpsense {

/// What a recording's name says about it.
struct NameFacts {
  std::optional<SampleFormat> format;
  std::optional<double> rate_hz;
  std::optional<double> center_hz;
  std::optional<double> unclear_hz;  ///< A lone `1.92M`, which may be either.
  std::optional<double> start_utc;
};

/// Knows the conventions of rtl_433, gqrx, SDR#, SDR++, HDSDR, SDRuno, URH and inspectrum.
[[nodiscard]] NameFacts read_file_name(std::string_view name);

}  // namespace mpsense
