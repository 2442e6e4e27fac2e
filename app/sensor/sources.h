#pragma once

#include <functional>

#include "app/sensor/unused_options.h"
#include "core/model/source.h"

namespace mpsense {

enum class SourceKind { file, sim, uhd, soapy, rtl_tcp };

/// SOURCE, taken apart.
struct SourceName {
  SourceKind kind = SourceKind::file;
  std::string rest;  ///< The path, the scene or the device's arguments.

  [[nodiscard]] bool radio() const { return kind != SourceKind::file && kind != SourceKind::sim; }
};

[[nodiscard]] SourceName parse_source_name(const std::string& name);

struct OpenedSource {
  std::unique_ptr<Source> source;
  std::vector<std::filesystem::path> inputs;  ///< The files that it reads, which no output may replace.
  std::function<std::shared_ptr<void>()> hold_device;  ///< For a radio; see RadioSource.
  SourceTraits traits;
};

/// Opens a source of samples, and warns of the settings that have no effect on it.
[[nodiscard]] OpenedSource open_source(const SourceSettings& settings, const ScanPlan& plan,
                                       const std::stop_token& stop = {});

/// The same with no such warning. `opened` is the file or pipe itself, where the caller has looked at its first
/// bytes. `given` serves in place of the source that the settings name.
[[nodiscard]] OpenedSource open_samples(const SourceSettings& settings, const ScanPlan& plan,
                                        const std::stop_token& stop, std::optional<InputStream> opened = {},
                                        std::unique_ptr<Source> given = {});

}  // namespace mpsense
