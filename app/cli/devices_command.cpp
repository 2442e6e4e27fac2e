#include "app/cli/commands.h"
#include "app/options/scan_options.h"
#include "app/sensor/radios.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/json.h"
#include "core/base/units.h"
#include "core/sources/radio/choices.h"

namespace mpsense {
namespace {

struct DevicesRequest {
  std::string filter;
  bool json = false;
  bool usb = false;
  bool network = false;
};

std::string describe_radio(const std::string& source, bool json) {
  Json line = json_line("device");
  line["source"] = source;
  std::string text = printable(source) + '\n';
  try {
    const RadioFacts facts = radio_opener(source, {})()->facts();
    line.update({{"name", facts.name},
                 {"lo_hz", facts.tuning.lo_hz},
                 {"hi_hz", facts.tuning.hi_hz},
                 {"min_rate_hz", extent_of(facts.rates).lo_hz},
                 {"max_rate_hz", extent_of(facts.rates).hi_hz},
                 {"min_gain_db", facts.lowest_gain_db},
                 {"max_gain_db", facts.highest_gain_db},
                 {"antennas", facts.antennas},
                 {"usual_rate_hz", facts.receiver.usual_rate_hz},
                 {"reports_losses", facts.receiver.reports_losses},
                 {"settings", Json::array()}});
    text += fmt::format("  {}\n  tuning    {}\n  rate      {}\n  gain      {:g} to {:g} dB\n  antennas  {}\n",
                        printable(facts.name), format_band(facts.tuning), format_ranges(facts.rates),
                        facts.lowest_gain_db, facts.highest_gain_db, printable(join(facts.antennas, ", ")));
    if (!facts.filters.empty()) text += fmt::format("  filter    {}\n", format_ranges(facts.filters));
    for (const DriverSetting& setting : facts.settings) {
      line["settings"].push_back(
          {{"key", setting.key}, {"values", format_values(setting)}, {"about", setting.about}});
      text += printable(
                  fmt::format("  setting   {} ({}): {}", setting.key, format_values(setting), setting.about)) +
              '\n';
    }
  } catch (const std::exception& error) {
    line["fault"] = error.what();
    text += "  cannot be opened; is it in use? " + printable(error.what()) + '\n';
  }
  return json ? dump(line) + '\n' : text;
}

void list_devices(const DevicesRequest& request) {
  if (request.usb && request.network) throw UsageError("give --usb or --network, not both");
  const Reach reach = request.usb ? Reach::usb : request.network ? Reach::network : Reach::factory_addresses;
  const std::vector<std::string> sources = find_radios(request.filter, reach);
  constexpr std::array places{" on USB", " on USB or at a USRP's factory address", " on USB or on the network"};
  if (sources.empty()) {
    throw Error(
        "no radio found{}. Check its cable, power and driver; a network USRP needs its address, as in `mpsense "
        "devices addr=192.168.10.2`",
        request.filter.empty() ? places.at(size_t(reach)) : " for " + request.filter);
  }
  for (const std::string& source : sources) write_out(describe_radio(source, request.json));
}

}  // namespace

Command devices_command() {
  const auto request = std::make_shared<DevicesRequest>();
  return {.name = "devices",
          .summary = "List radios, with their ranges and settings",
          .examples = "mpsense devices\nmpsense devices type=b200\nmpsense devices soapy:driver=rtlsdr --json",
          .arguments = {text_option(
              "args", "ARGS", "Only radios that match, such as type=x300,addr=192.168.40.2", request->filter)},
          .options = {json_option(request->json),
                      flag_option("usb", "Look at USB only, and send no packets", request->usb),
                      flag_option("network",
                                  "Also broadcast on the network, for USRPs, Plutos and SoapyRemote servers",
                                  request->network)},
          .run = [request](const std::stop_token& /*stop*/) { list_devices(*request); }};
}

}  // namespace mpsense
