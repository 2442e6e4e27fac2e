#include "app/cli/commands.h"
#include "app/cli/progress_bar.h"
#include "app/options/scan_options.h"
#include "app/service/lab.h"
#include "app/service/outputs.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "core/formats/markup.h"
#include "core/sensing/signatures/catalogue.h"

namespace mpsense {
namespace {

struct Experiment {
  std::string name;
  Study (*run)(const Lab&);
  bool always_modelled = false;
};

const std::vector<Experiment> experiments{{"spg", study_spg},
                                          {"transient", study_transient, true},
                                          {"entropy", study_entropy},
                                          {"precision", study_precision},
                                          {"energy", study_energy},
                                          {"pvt", study_pvt, true},
                                          {"detection", study_detection},
                                          {"signatures", study_signatures},
                                          {"recovery", study_recovery},
                                          {"codes", study_codes}};

struct CharacterizeRequest {
  std::string experiment;
  std::optional<double> length;
  double bits = Lab().bits;
  double energy_pj = Lab().energy_pj;
  std::string output;
  bool json = false;
  EngineSettings engine;
};

Table figure_table(const Study& study) {
  Table table{{"", "mpsense", "paper"}};
  for (const Figure& figure : study.figures)
    table.push_back({figure.what,
                     std::abs(figure.value) >= 1000 ? fmt::format("{:.0f}", figure.value)
                                                    : fmt::format("{:.3g}", figure.value),
                     figure.paper});
  return table;
}

std::string study_json(const std::string& name, const Study& study) {
  Json line = json_line("characterization");
  line.update({{"experiment", name}, {"title", study.title}, {"method", study.method}});
  for (const Figure& figure : study.figures)
    line[figure.key] = figure.key == "length" ? Json(size_t(figure.value)) : Json(figure.value);
  for (const Chart& chart : study.charts) {
    for (const Series& series : chart.series)
      line["charts"][chart.name][series.name] = {{"x", series.x}, {"y", series.y}};
  }
  return dump(line) + '\n';
}

/// Writes the studies' data and plots, and a page of them all. No file is touched until each may be written.
void save_studies(const std::vector<Study>& studies, const std::filesystem::path& folder) {
  std::vector<std::tuple<std::filesystem::path, OutputKind, std::string>> files;
  std::string html;
  for (const Study& study : studies) {
    html += fmt::format("<h2>{}</h2><p>{}</p>{}", escape_html(study.title), escape_html(study.method),
                        table_html(figure_table(study)));
    for (const Chart& chart : study.charts) {
      const std::string svg = chart_svg(chart);
      files.emplace_back(folder / (chart.name + ".csv"), OutputKind::figures, chart_csv(chart));
      files.emplace_back(folder / (chart.name + ".svg"), OutputKind::plot, svg);
      html += svg;
    }
  }
  files.emplace_back(folder / "index.html", OutputKind::page,
                     html_page("The margin-propagation correlator, characterised", html));
  for (const auto& [path, kind, content] : files) Outputs().claim(path, kind, "--output");
  for (const auto& [path, kind, content] : files) replace_file(path, content);
}

void characterize(const CharacterizeRequest& request, const std::stop_token& stop) {
  const std::filesystem::path folder = request.output;
  if (!folder.empty()) {
    if (std::error_code error; !std::filesystem::create_directories(folder, error) && error)
      throw Error("{}: cannot make the folder: {}", request.output, error.message());
    Outputs().claim(folder / "index.html", OutputKind::page, "--output");
  }
  std::vector<Study> studies;
  for (size_t i = 0; i < experiments.size(); ++i) {
    const std::string& name = experiments[i].name;
    const bool all = request.experiment == "all";
    if (!all && request.experiment != name) continue;
    Lab lab = make_lab(name == "codes" ? for_codes(request.engine) : request.engine);
    if (request.length) lab.length = size_t(*request.length);
    lab.standards = shipped_standards();
    lab.bits = request.bits;
    lab.energy_pj = request.energy_pj;
    // The experiments differ a hundredfold in length, so each has a bar of its own.
    ProgressBar bar(true);
    const std::string title = all ? fmt::format("{} ({} of {})", name, i + 1, experiments.size()) : name;
    lab.progress = [&](double share) {
      if (stop.stop_requested()) throw Error("interrupted");
      bar.show(share, title);
    };
    if (experiments[i].always_modelled && !lower(request.engine.ic.device).starts_with("emulator"))
      log_warning("{} runs on the emulator, and not on {}", name, request.engine.ic.device);
    lab.progress(0);
    const Study& study = studies.emplace_back(experiments[i].run(lab));
    bar.clear();
    write_out(request.json ? study_json(name, study)
                           : fmt::format("== {}\n{}\n", study.title, table_text(figure_table(study))));
    if (!folder.empty()) save_studies(studies, folder);
  }
}

}  // namespace

Command characterize_command() {
  const auto request = std::make_shared<CharacterizeRequest>();
  std::vector<std::string> names{"all"};
  for (const Experiment& experiment : experiments) names.push_back(experiment.name);
  Option experiment = text_option("experiment", "EXPERIMENT", join(names, ", "), request->experiment);
  experiment.choices = names;
  experiment.set = [request = request.get(), names](std::string_view text) {
    request->experiment = names[read_choice(text, names)];
  };
  Options options{
      number_option("length", "N", "Vector length; spg otherwise tries 64 to 262144",
                    {Unit::whole, 16, 1U << 20U}, request->length),
      number_option("bits", "ENOB", "Precision, for energy", {Unit::plain, 1, 32}, request->bits),
      number_option("energy-pj", "PJ", "Energy of one correlation, for energy", {Unit::plain, 1e-6, 1e9},
                    request->energy_pj),
      text_option("output", "DIR", "Write CSV data, SVG plots and index.html here", request->output),
      json_option(request->json)};
  add_engine_options(options, request->engine);
  return {.name = "characterize",
          .summary = "Repeat the paper's experiments on the correlator",
          .examples =
              "mpsense characterize all --output results\nmpsense characterize spg --length 1024 "
              "--json\nmpsense characterize codes --law relu",
          .arguments = {experiment},
          .required_arguments = 1,
          .options = options,
          .run = [request](const std::stop_token& stop) { characterize(*request, stop); }};
}

}  // namespace mpsense
