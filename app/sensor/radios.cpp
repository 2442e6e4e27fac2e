#include "app/sensor/radios.h"

#include "app/sensor/sources.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/sources/radio/radio_source.h"
#include "core/sources/radio/zoom_source.h"
#include "hw/radio/rtl_tcp_radio.h"
#include "hw/radio/soapy_radio.h"
#include "hw/radio/uhd_radio.h"

namespace mpsense {
namespace {

bool names_virtual_radio(const std::string& name) {
  const auto [kind, rest] = parse_source_name(name);
  return kind != SourceKind::rtl_tcp &&
         parse_device_args(rest)[kind == SourceKind::uhd ? "type" : "driver"] == "virtual";
}

}  // namespace

std::vector<std::string> find_radios(const std::string& filter, Reach reach) {
  const SourceName name = parse_source_name(filter);
  if (name.kind == SourceKind::rtl_tcp) return {filter};
  const DeviceArgs args = parse_device_args(name.rest);
  const bool bare = name.kind == SourceKind::file;
  std::vector<std::string> names;
  if (name.kind == SourceKind::uhd || (bare && !args.contains("driver"))) {
    for (const DeviceArgs& found : find_usrps(args, reach)) names.push_back("uhd:" + format_device_args(found));
  }
  if (name.kind == SourceKind::soapy || (bare && !args.contains("type"))) {
    for (const DeviceArgs& found : find_soapy_radios(args, reach))
      names.push_back("soapy:" + format_device_args(found));
  }
  return names;
}

RadioOpener radio_opener(const std::string& name, const RadioSettings& settings) {
  const auto [kind, rest] = parse_source_name(name);
  if (kind == SourceKind::rtl_tcp) return rtl_tcp_opener(rest, settings);
  return (kind == SourceKind::uhd ? usrp_opener : soapy_opener)(parse_device_args(rest), settings);
}

OpenedSource open_radio(const SourceSettings& settings, const ScanPlan& plan) {
  RadioSettings radio = settings.radio;
  radio.channel = settings.hints.channel;
  radio.paired = plan.bearings.wanted;
  if (radio.paired && parse_source_name(settings.name).kind != SourceKind::uhd)
    throw UsageError("bearings need two channels of a USRP, through uhd, or of a recording");
  // Swapping would mirror each tuning about its own centre, and every frequency in the report would be wrong.
  if (settings.hints.swap_iq)
    throw UsageError("--swap-iq is for recordings, since a radio's driver gives I before Q; leave it out");
  if (settings.fast && names_virtual_radio(settings.name)) {
    radio.timebase = simulated_time();
  } else if (settings.fast) {
    log_warning("--fast has no effect on a real radio, which is always live");
  }
  RadioOpener opener = radio_opener(settings.name, radio);
  if (!settings.hints.center_hz && plan.bands.empty())
    throw UsageError("say where to listen: give --band (such as 88M:108M) or --center");
  auto source = std::make_unique<RadioSource>(
      std::move(opener), radio,
      TuningRequest{settings.hints.rate_hz, settings.hints.center_hz, plan.bands, plan.bins, plan.interval_s});
  const unsigned halvings = source->halvings();
  OpenedSource opened{.hold_device = [radio = source.get()] { return radio->hold_device(); }};
  opened.source = std::move(source);
  if (halvings > 0) opened.source = std::make_unique<ZoomSource>(std::move(opened.source), halvings);
  return opened;
}

}  // namespace mpsense
