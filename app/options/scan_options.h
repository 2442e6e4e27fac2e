#pragma once

#include "app/options/option.h"
#include "app/options/settings.h"

namespace mpsense {

inline constexpr Range frequency_range{Unit::hz, -1e12, 1e12};
inline constexpr Range time_range{Unit::seconds, 1e-9, 1e9};

[[nodiscard]] Option source_argument(SourceSettings& source);
[[nodiscard]] Option json_option(bool& json);
[[nodiscard]] Option bands_option(std::vector<Band>& bands);
[[nodiscard]] Option plan_option(std::string& plan);
[[nodiscard]] Option calibration_option(Presentation& presentation);
[[nodiscard]] Option config_option(std::string& path);
void add_source_options(Options& options, SourceSettings& source);
void add_ic_options(Options& options, IcSettings& ic);
void add_engine_options(Options& options, EngineSettings& engine);
/// Every option of `mpsense scan` and the GUI.
[[nodiscard]] Options scan_options(Settings& settings);

[[nodiscard]] Option calibration_table_option(Presentation& presentation);

}  // namespace mpsense
