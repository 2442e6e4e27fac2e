#pragma once

#include "core/base/toml.h"
#include "core/planning/free_channels.h"

namespace mpsense {

inline constexpr size_t most_device_groups = 32;

struct Device {
  std::string name;
  std::optional<double> fixed_hz;  ///< It stays there, and the others keep clear of it.
};

/// Devices of one kind, any of which can be tuned to the group's spares.
struct DeviceGroup {
  std::string name;
  std::vector<Device> devices;
  size_t spares = 0;
  std::vector<Band> ranges;  ///< A channel lies wholly in one of these. None stands for any frequency.
  ChannelRequest kind;       ///< Its width, raster, margins and guard. The width is always given.
};

/// What is to be coordinated. docs/channels.md gives the file's format.
struct DeviceList {
  std::vector<DeviceGroup> groups;
  std::vector<Band> exclusions;
  ChannelRequest standard;  ///< Its limits on time say what counts as free.
};

/// Throws UsageError with the file and the line. Devices and spares may number most_free_channels in all.
[[nodiscard]] DeviceList parse_device_list(const TomlNode& file);
[[nodiscard]] DeviceList read_device_list(const std::filesystem::path& path);

}  // namespace mpsense
