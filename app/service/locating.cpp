#include "app/service/locating.h"

#include "app/options/fleet_options.h"
#include "app/sensor/backends.h"
#include "app/service/outputs.h"
#include "core/base/units.h"
#include "core/fleet/open_history.h"
#include "core/history/history_place.h"
#include "core/history/run_facts.h"
#include "core/locating/crossed_bearings.h"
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

/// Enough for a median, and few enough to read at once.
constexpr size_t most_bearings_a_site = 2000;

/// The site of heading `i`, which is a sensor of a fleet's database, or else the history of that number.
BearingSite bearing_site(const LocateSettings& settings, std::string_view heading, size_t i) {
  const std::vector<std::string>& places = settings.times.recordings;
  const size_t equals = heading.rfind('=');
  const bool fleet = is_database_url(places[0]);
  if (fleet == (equals == std::string_view::npos))
    throw UsageError(
        "give --heading as SENSOR=DEGREES for a fleet's database, and as DEGREES for a history's file");
  BearingSite site{fleet ? std::string(trim(heading.substr(0, equals)))
                         : std::filesystem::path(places[i]).stem().string()};
  site.heading_deg = Range{Unit::plain, -360, 360}.read(heading.substr(equals + 1));
  const HistoryReader history = fleet ? open_history(places[0], {site.name}) : open_history(places[i], {});
  Selection selection{.band = *settings.times.band};
  if (settings.last_s) selection = history.last(*settings.last_s, selection);
  site.emissions = history.emissions({.selection = selection, .limit = most_bearings_a_site});
  std::erase_if(site.emissions, [&](const Emission& one) { return !selection.band.contains(one.center_hz); });
  const std::vector<SensorHealth> sensors = history.sensors(selection);
  std::optional<Position> position = sensors.empty() ? std::nullopt : sensors[0].position;
  if (const std::vector<RunFacts> runs = run_facts(history, selection);
      !position && !runs.empty() &&
      std::ranges::count(runs, runs[0].position, &RunFacts::position) == std::ssize(runs))
    position = runs[0].position;
  if (!settings.times.positions.empty()) position = settings.times.positions[i];
  if (!position)
    throw UsageError("{}: does not say where it stands; give --position once for each site", site.name);
  site.position = *position;
  return site;
}

Location locate_by_bearings(const LocateSettings& settings, std::vector<std::filesystem::path>& inputs) {
  const TimeDifferenceSettings& given = settings.times;
  const std::vector<std::string_view> headings = split(settings.headings, ";");
  const bool fleet = is_database_url(given.recordings.at(0));
  if (!given.band) throw UsageError("give --band, to say whose bearings are to be crossed");
  if (given.recordings.size() != (fleet ? 1 : headings.size()) || headings.size() > most_sites)
    throw UsageError("give a fleet's database or up to {} histories, and one --heading for each site",
                     most_sites);
  if (!given.positions.empty() && given.positions.size() != headings.size())
    throw UsageError("give --position as often as --heading, and in the same order");
  if (!fleet) inputs.assign(given.recordings.begin(), given.recordings.end());
  std::vector<BearingSite> sites;
  sites.reserve(headings.size());
  for (const std::string_view heading : headings)
    sites.push_back(bearing_site(settings, heading, sites.size()));
  return cross_bearings(sites);
}

}  // namespace

Options locate_options(LocateSettings& settings) {
  TimeDifferenceSettings& times = settings.times;
  Option band = bands_option(settings.bands);
  band.help = "Where the signal lies; by default, all that the recordings share";
  Option heading = text_option("heading", "[SENSOR=]DEG",
                               "Cross stored bearings: where a site's broadside points; give it once for each",
                               settings.headings);
  heading.repeats = true;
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
      heading,
      number_option("last", "S", "Use only the bearings of this much time", time_range, settings.last_s),
      text_option("geojson", "FILE", "Write the sites, the lines and the place for a map", settings.geojson),
      text_option("picture", "FILE.svg", "Draw them", settings.picture)};
  Options engine;
  add_engine_options(engine, settings.engine);
  for (const char* name : {"backend", "law"}) options.push_back(*find_option(engine, name));
  return options;
}

Location locate(LocateSettings settings, const std::stop_token& stop) {
  if (settings.times.recordings.empty()) throw UsageError("name the recordings, or the histories");
  if (settings.bands.size() > 1) throw UsageError("give one --band, which holds one transmitter");
  if (!settings.bands.empty()) settings.times.band = settings.bands[0];
  if (settings.engine.backend == Backend::ic)
    throw UsageError("--backend ic cannot correlate streams this long over its bus; use mp or fft");
  std::vector<std::filesystem::path> inputs;
  const Location location =
      !settings.headings.empty()
          ? locate_by_bearings(settings, inputs)
          : locate_by_time(settings.times, *make_backend(settings.engine)({})->streams(), inputs, stop);
  Outputs outputs(inputs);
  if (!settings.geojson.empty()) outputs.claim(settings.geojson, OutputKind::map, "--geojson");
  if (!settings.picture.empty()) outputs.claim(settings.picture, OutputKind::plot, "--picture");
  if (!settings.geojson.empty()) replace_file(settings.geojson, location_geojson(location));
  if (!settings.picture.empty()) replace_file(settings.picture, chart_svg(location_chart(location)));
  return location;
}

}  // namespace mpsense
