#include "app/service/scan.h"

#include "app/options/scan_options.h"
#include "app/service/unused_outputs.h"

namespace mpsense {
namespace {

Settings settled(Settings settings) {
  settle_keeping(settings.output);
  // A history keeps these with the run, whatever its source is.
  if (!settings.output.db.empty()) settings.options.callers.insert({"gain", "antenna"});
  return settings;
}

Json options_json(Settings settings) {
  Json object = Json::object();
  for (const Option& option : scan_options(settings)) {
    if (const std::string value = option.get(); !value.empty()) object[option.name] = value;
  }
  return object;
}

}  // namespace

Scan::Scan(Settings settings, const std::stop_token& stop, std::unique_ptr<Source> given)
    : settings_(settled(std::move(settings))), outputs_(settings_) {
  sensor_.emplace(settings_, stop, std::move(given));
  static_cast<SensorSettings&>(settings_) = sensor_->settings();
  UnusedOptions of_outputs(settings_.options);
  look_at_outputs(settings_, of_outputs);
  if (std::optional<Position>& position = settings_.output.uplink.position; !position)
    position = sensor_->info().position;
  outputs_.open(*sensor_, options_json(settings_));
  of_outputs.warn();
  unused_ = sensor_->unused();
  unused_.insert(unused_.end(), of_outputs.list().begin(), of_outputs.list().end());
}

void Scan::run(ScanObserver observer, const std::stop_token& stop, const ScanOutputs::Print& print) {
  const ScanObserver writing = outputs_.start(std::move(observer), stop, print);
  try {
    sensor_->run(writing, stop);
  } catch (const ClosedPipe&) {
    outputs_.finish();
    throw;
  } catch (...) {
    outputs_.withdraw_offers();
    throw;
  }
  outputs_.finish();
  outputs_.require_whole();
}

}  // namespace mpsense
