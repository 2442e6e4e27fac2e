#include "app/sensor/scan_setup.h"

#include "app/sensor/sources.h"
#include "core/formats/level_table.h"
#include "core/sensing/stitcher.h"

namespace mpsense {

void imply_band(Settings& settings, const ChannelPlan& channels) {
  std::vector<Band>& bands = settings.plan.bands;
  if (!parse_source_name(settings.source.name).radio() || settings.source.hints.center_hz || !bands.empty())
    return;
  for (const Channel& channel : channels) bands.push_back(channel.band);
  bands = unite(bands);
}

void settle_calibration(Settings& settings, const StreamInfo& info) {
  std::vector<Band> bands = settings.plan.bands;
  if (bands.empty()) {
    for (const double center_hz : info.centers_hz) bands.push_back(info.usable_at(center_hz));
  }
  // A log of spectra does not say what it spans until it has been read.
  Band hull = bands.empty() ? Band{-HUGE_VAL, HUGE_VAL} : bands[0];
  for (const Band band : bands) hull = hull.hull(band);
  load_level_table(settings.output.presentation, info.gain ? info.gain->db : settings.source.radio.gain_db,
                   hull);
}

void add_receiver(Json& settings, const StreamInfo& info) {
  settings["receiver"] = info.name;
  if (info.gain) settings["receiver-gain"] = fmt::format("{:g}", info.gain->db);
}

}  // namespace mpsense
