#include "app/service/locating.h"

#include "app/options/fleet_options.h"
#include "app/sensor/backends.h"
#include "app/service/outputs.h"
#include "core/locating/location_text.h"

namespace mpsense {
namespace {

Option positions_option(std::vector<Position>& positions) {
  const auto set = [&positions](std::string_view text) {
    positions.clear();
    for (const std::string_view each : split(text, ";")) positions.push_back(parse_position(each));
  };
  const auto get = [&positions] {
    std::vector<std::string> typed(positions.size());
    std::ranges::transform(positions, typed.begin(), [](const Position& position) {
      return fmt::format("{},{}", position.latitude_deg, position.longitude_deg);
    });
    return join(typed, "; ");
  };
  return {.name = "position",
          .value_name = "LAT,LON",
          .help = "Where a recording was made; give it once for each, in order",
          .set = set,
          .get = get,
          .repeats = true};
}

}  // namespace

Options locate_options(LocateSettings& settings) {
  TimeDifferenceSettings& times = settings.times;
  Option band = bands_option(settings.bands);
  band.help = "Where the signal lies; by default, all that the recordings share";
  Options options{
      band,
      positions_option(times.positions),
      number_option("skip", "S", "Start this far into the time that the recordings share",
                    {Unit::seconds, 0, 1e9}, times.skip_s),
      number_option("duration", "S", "Compare no more than this", time_range, times.duration_s),
      number_option("time-error", "S", "How exact the recordings' times are, such as 50ns, whatever they say",
                    {Unit::seconds, 1e-10, 1}, times.time_error_s),
      number_option("ppm", "PPM", "How far each receiver's frequency may be off", {Unit::plain, 0, 200},
                    times.ppm),
      number_option("center", "HZ", "The centre of recordings that do not state theirs", frequency_range,
                    times.hints.center_hz),
      text_option("geojson", "FILE", "Write the sites, the lines and the place for a map", settings.geojson),
      text_option("picture", "FILE.svg", "Draw them", settings.picture)};
  Options engine;
  add_engine_options(engine, settings.engine);
  for (const char* name : {"backend", "law"}) options.push_back(*find_option(engine, name));
  return options;
}

Location locate(LocateSettings settings, const std::stop_token& stop) {
  if (settings.bands.size() > 1) throw UsageError("give one --band, which holds one transmitter");
  if (!settings.bands.empty()) settings.times.band = settings.bands[0];
  if (settings.engine.backend == Backend::ic)
    throw UsageError("--backend ic cannot correlate streams this long over its bus; use mp or fft");
  std::vector<std::filesystem::path> inputs;
  const Location location =
      locate_by_time(settings.times, *make_backend(settings.engine)({})->streams(), inputs, stop);
  Outputs outputs(inputs);
  if (!settings.geojson.empty()) outputs.claim(settings.geojson, OutputKind::map, "--geojson");
  if (!settings.picture.empty()) outputs.claim(settings.picture, OutputKind::plot, "--picture");
  if (!settings.geojson.empty()) replace_file(settings.geojson, location_geojson(location));
  if (!settings.picture.empty()) replace_file(settings.picture, chart_svg(location_chart(location)));
  return location;
}

}  // namespace mpsense
