#include "hw/radio/uhd_radio.h"

#include <cstdlib>
#include <uhd/device.hpp>
#include <uhd/utils/log.hpp>
#include <uhd/utils/log_add.hpp>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "hw/radio/usrp.h"

namespace mpsense {
namespace {

std::vector<std::string> lines_of(std::string_view text) {
  const auto lines = split(text, "\n");
  return {lines.begin(), lines.end()};
}

void route_uhd_log() {
  [[maybe_unused]] static const bool once = [] {
    uhd::log::set_console_level(uhd::log::off);
    uhd::log::add_logger("mpsense", [](const uhd::log::logging_info& entry) {
      if (entry.verbosity < uhd::log::info || entry.component == "LOGGING" ||
          entry.message.starts_with("linux;"))
        return;
      const LogLevel problem = entry.verbosity == uhd::log::warning ? LogLevel::warning : LogLevel::error;
      log_line(entry.verbosity == uhd::log::info ? LogLevel::info : problem,
               fmt::format("UHD: {}", join(lines_of(entry.message), "; ")));
    });
    return true;
  }();
}

std::vector<DeviceArgs> search_usrps(const DeviceArgs& search) {
  route_uhd_log();
  if (search.at("type") == "virtual") load_virtual_radio("uhd");
  std::vector<DeviceArgs> found;
  for (const uhd::device_addr_t& address : uhd::device::find(uhd::device_addr_t(search), uhd::device::USRP)) {
    DeviceArgs& args = found.emplace_back(search);
    for (const char* key : {"serial", "addr", "mgmt_addr", "resource"}) {
      if (!address.get(key, "").empty()) args[key] = address[key];
    }
  }
  return found;
}

}  // namespace

void silence_uhd_console() {
  // UHD reads these when it first logs, and has no call that does the same.
  setenv("UHD_LOG_CONSOLE_LEVEL", "fatal", 0);
  setenv("UHD_LOG_FASTPATH_DISABLE", "1", 0);
}

std::vector<DeviceArgs> uhd_searches(const DeviceArgs& args, Reach reach) {
  if (args.contains("type")) return {args};
  const bool addressed = args.contains("addr") || args.contains("mgmt_addr");
  std::vector<DeviceArgs> searches;
  const auto add = [&](std::initializer_list<const char*> types, const DeviceArgs& more = {}) {
    for (const char* type : types) {
      DeviceArgs& search = searches.emplace_back(args);
      search.insert(more.begin(), more.end());
      search["type"] = type;
    }
  };
  if (args.contains("resource")) {
    add({"x300", "b3xx"});
  } else if (addressed || reach == Reach::network) {
    if (!addressed) add({"b200", "b3xx"});
    if (!args.contains("mgmt_addr")) add({"usrp2", "x300"});
    add({"n3xx", "e3xx", "x4xx"});
  } else {
    add({"b200", "b3xx"});
    if (reach == Reach::usb) return searches;
    add({"usrp2", "x300", "n3xx", "e3xx", "x4xx"}, {{"addr", "192.168.10.2"}});
    add({"x300"}, {{"addr", "192.168.40.2"}});
  }
  return searches;
}

std::vector<DeviceArgs> find_usrps(const DeviceArgs& args, Reach reach) {
  std::vector<DeviceArgs> found;
  for (const DeviceArgs& search : uhd_searches(args, reach))
    std::ranges::move(search_usrps(search), std::back_inserter(found));
  return found;
}

RadioOpener usrp_opener(const DeviceArgs& args, const RadioSettings& settings) {
  std::vector<std::string> tried;
  for (const DeviceArgs& search : uhd_searches(args, Reach::factory_addresses)) {
    tried.push_back(format_device_args(search));
    const std::vector<DeviceArgs> found = search_usrps(search);
    if (found.empty()) continue;
    DeviceArgs chosen = found[0];
    // UHD's 16 frames hold 0.6 ms at 56 MS/s, and these hold 28 ms. Linux allows 16 MiB for all USB transfers
    // together, which leaves room for two such radios.
    if (chosen.at("type") == "b200") chosen.try_emplace("num_recv_frames", "768");
    if (chosen.at("type") == "virtual") lend_timebase("uhd", settings.timebase, chosen);
    return [chosen, settings] {
      if (search_usrps(chosen).empty()) throw Error("no USRP answers to {}", format_device_args(chosen));
      return open_usrp(chosen, settings);
    };
  }
  throw Error(
      "no USRP found (looked for {}). Check its cable and power; for a USB radio run uhd_images_downloader and "
      "install UHD's udev rules; "
      "for a network radio give its address, as in uhd:addr=192.168.10.2. To try without one, use "
      "uhd:type=virtual",
      join(tried, "; "));
}

}  // namespace mpsense
