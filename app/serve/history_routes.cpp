#include "app/serve/stored_routes.h"

#include "core/base/resources.h"

namespace mpsense {
namespace {

void set_from_request(const Option& option, const std::string& name, const HttpRequest& request) {
  std::vector<std::string> values;
  const auto [first, last] = request.parameters.equal_range(name);
  for (auto each = first; each != last; ++each) values.push_back(each->second);
  if (values.empty()) return;
  const std::string text = option.repeats ? join(values, ";") : *request.parameter(name);
  try {
    if (name == "plan") {
      // Any other name would be read as a file's.
      const std::vector<std::string> shipped = resource_names(channel_plans);
      option.set(shipped[read_choice(text, shipped)]);
    } else {
      option.set(text);
    }
  } catch (const UsageError& error) {
    throw UsageError("{}: {}", name, error.what());
  }
}

/// The scan's own plan and calibration hold, unless the request lays out other channels.
void set_from_scan(const Command& command, const Settings& settings, const HttpRequest& request) {
  const auto set = [&](std::string_view name, const std::string& text) {
    if (const Option* option = find_option(command.options, name); option != nullptr && !text.empty())
      option->set(text);
  };
  command.arguments.at(0).set(settings.output.db);
  set("json", "true");
  if (!request.parameters.contains("raster") && !request.parameters.contains("width"))
    set("plan", settings.channel_plan);
  const Presentation& presentation = settings.presentation;
  set("calibration", presentation.table_path);
  if (presentation.calibration_db) set("calibration-db", fmt::format("{}", *presentation.calibration_db));
}

}  // namespace

Routes history_routes(const Settings& settings, const HistoryCommands& commands, ErrandDesk& desk) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> questions{
      {{"holes", "max_age min_width min_duration limit"},
       {"channels",
        "max_age count width raster fixed spacing clearance three_tone_clearance fifth_clearance guard "
        "min_duration min_seen max_busy"},
       {"occupancy", "max_age raster threshold"},
       {"emitters", "min_width min_duration limit"},
       {"emissions", "emitter limit"}}};
  Routes routes;
  for (const auto& [question, own] : questions) {
    std::vector<std::string> names{"band", "from", "to", "last", "plan"};
    for (const std::string_view name : split(own, " ")) names.emplace_back(name);
    const auto answer = [&settings, &desk, commands, names, asked = question](const HttpRequest& request) {
      if (settings.output.db.empty())
        throw HttpRefusal(HttpStatus::not_found, "this sensor keeps no history; start it with --db");
      std::string lines;
      const std::vector<Command> all = commands([&](std::string_view text) { lines += text; });
      const Command& command = *std::ranges::find(all, asked, &Command::name);
      set_from_scan(command, settings, request);
      for (const std::string& name : names)
        set_from_request(*find_option(command.options, name), name, request);
      return desk.run(request.stop, [&](const Errand& errand) {
        command.run(request.stop);
        return list_response(asked, lines, errand.notes());
      });
    };
    routes.push_back({fmt::format("/v1/history/{}", question), names, answer});
  }
  return routes;
}

}  // namespace mpsense
