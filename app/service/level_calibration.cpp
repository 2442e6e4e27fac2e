#include "app/service/level_calibration.h"

#include <utility>

#include "app/options/scan_options.h"
#include "app/sensor/backends.h"
#include "app/sensor/sources.h"
#include "app/service/outputs.h"
#include "core/base/file.h"
#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/decibel_table.h"
#include "core/scan/pipeline.h"

namespace mpsense {
namespace {

constexpr size_t most_calibrated_gains = 100;
/// A row rests on at least this many bins, whose scatter is then under 0.1 dB.
constexpr double bins_a_calibration_row = 64;
constexpr double most_rows_a_band = 300;
constexpr double calibration_s_a_tuning = 0.1;

Option gains_option(std::vector<double>& gains_db) {
  const auto set = [&gains_db](std::string_view text) {
    std::set<double> read;
    for (const std::string_view gain : split(text, text.find(';') == std::string_view::npos ? "," : ";"))
      read.insert(Range{Unit::plain, -100, 200}.read(gain));
    if (read.size() > most_calibrated_gains) throw UsageError("give at most {} gains", most_calibrated_gains);
    gains_db.assign(read.begin(), read.end());
  };
  const auto get = [&gains_db] {
    std::vector<std::string> each(gains_db.size());
    std::ranges::transform(gains_db, each.begin(), [](double db) { return fmt::format("{:g}", db); });
    return join(each, ",");
  };
  return {"gains", "DB,DB", "Several gains in place of --gain, such as 30,40,50", set, get};
}

}  // namespace

Options level_calibration_options(LevelCalibrationSettings& settings) {
  Options options{
      text_option("enr", "DB|FILE", "The source's excess noise ratio, or a CSV table of it by frequency",
                  settings.enr),
      bands_option(settings.bands), gains_option(settings.gains_db),
      number_option("duration", "S", "How long each sweep listens; by default 0.1 s a tuning, and at least 1 s",
                    {Unit::seconds, 0.05, 3600}, settings.duration_s),
      text_option("output", "FILE", "Where to save the table", settings.output)};
  add_source_options(options, settings.source);
  return options;
}

LevelCalibration::LevelCalibration(LevelCalibrationSettings settings) : settings_(std::move(settings)) {
  if (!parse_source_name(settings_.source.name).radio())
    throw UsageError("{}: is no radio, and only a radio can be calibrated with a noise source",
                     settings_.source.name);
  if (trim(settings_.enr).empty())
    throw UsageError("give --enr, the excess noise ratio on the source's label, such as 15.2");
  if (settings_.source.radio.gain_db && !settings_.gains_db.empty())
    throw UsageError("give either --gain or --gains");
  if (settings_.output.empty()) throw UsageError("--output: name the file to save the table in");
  const std::optional<double> center_hz = settings_.source.hints.center_hz;
  if (settings_.bands.empty() && !center_hz)
    throw UsageError("say where to calibrate: give --band (such as 470M:694M) or --center");
  settings_.bands = unite(settings_.bands);
  const Band hull = settings_.bands.empty() ? Band{*center_hz, *center_hz}
                                            : settings_.bands.front().hull(settings_.bands.back());
  enr_ = read_decibels(settings_.enr, "--enr", Quantity::enr, hull);
  Outputs({settings_.enr}).claim(settings_.output, OutputKind::level_table, "--output");
  settings_.source.radio.power_reference = false;
}

std::string switching_instruction(bool on) {
  return on ? "Connect the noise source in place of the antenna, and switch it ON."
            : "Leave the noise source connected, and switch it OFF.";
}

void LevelCalibration::lay_out_cells(const StreamInfo& info) {
  const double least_hz = bins_a_calibration_row * info.rate_hz / double(ScanPlan().bins);
  cells_.clear();
  for (const Band band :
       settings_.bands.empty() ? std::vector{info.usable_at(info.centers_hz[0])} : settings_.bands) {
    const auto count = size_t(std::clamp(band.width_hz() / least_hz, 1.0, most_rows_a_band));
    const auto edge_hz = [&](size_t i) { return std::lerp(band.lo_hz, band.hi_hz, double(i) / double(count)); };
    for (size_t i = 0; i < count; ++i) cells_.push_back({edge_hz(i), edge_hz(i + 1)});
  }
}

LevelCalibration::Sweep LevelCalibration::sweep(std::optional<double> gain_db, const std::stop_token& stop) {
  SourceSettings source = settings_.source;
  source.radio.gain_db = gain_db;
  ScanPlan plan{.signatures = {.enabled = false}};
  plan.bands = settings_.bands;
  // Until the radio is open, it is not known how many tunings the band takes.
  constexpr double ample_s = 3600;
  plan.interval_s = settings_.duration_s.value_or(ample_s);
  OpenedSource opened = open_source(source, plan, stop);
  device_ = opened.hold_device();
  if (!settings_.duration_s) {
    settings_.duration_s =
        std::max(1.0, calibration_s_a_tuning * double(opened.source->info().centers_hz.size()));
    plan.interval_s = *settings_.duration_s;
    opened = {};
    opened = open_samples(source, plan, stop);
  }
  plan.duration_s = plan.interval_s;
  const StreamInfo& info = opened.source->info();
  if (!info.gain || info.gain->automatic)
    throw UsageError("the radio's gain moves by itself; give a fixed --gain");
  lay_out_cells(info);
  std::optional<Report> heard;
  const auto keep = [&](Report& report) {
    if (!heard) heard = std::move(report);
  };
  run_scan(*opened.source, make_backend({.backend = Backend::fft}), plan, {keep}, stop);
  if (stop.stop_requested() || !heard) throw Stopped();
  if (!heard->fault.empty()) throw Error("{}", heard->fault);
  if (heard->clipped > 0)
    throw Error("the noise clips the receiver at a gain of {:g} dB; lower the gain, or use a weaker source",
                info.gain->db);
  return {info.gain->db, noise_densities(*heard, cells_)};
}

std::vector<LevelCalibration::Row> LevelCalibration::rows_of(const Sweep& on, const Sweep& off) const {
  std::vector<Row> rows;
  std::vector<Band> failed;
  std::string cause;
  for (size_t i = 0; i < cells_.size(); ++i) {
    const Band cell = cells_[i];
    try {
      if (on.densities.at(i) <= 0 || off.densities.at(i) <= 0)
        throw Error("too little was seen; raise --duration");
      const YFactor found = y_factor(on.densities[i], off.densities[i], db_at(enr_, cell.center_hz()));
      // The table reaches the band's very edges.
      if (i == 0) rows.push_back({std::floor(cell.lo_hz), on.gain_db, found});
      rows.push_back({std::round(cell.center_hz()), on.gain_db, found});
      if (i + 1 == cells_.size()) rows.push_back({std::ceil(cell.hi_hz), on.gain_db, found});
    } catch (const Error& error) {
      if (failed.empty())
        cause = fmt::format("at {} and a gain of {:g} dB, {}", format_hz(cell.center_hz(), 5), on.gain_db,
                            error.what());
      failed.push_back(cell);
    }
  }
  // A few rows may be lost to a transmitter that leaks in.
  if (10 * failed.size() > cells_.size()) throw Error("{}", cause);
  if (!failed.empty())
    log_warning("{} of {} rows are left out, and their neighbours serve for them: {}", failed.size(),
                cells_.size(), cause);
  return rows;
}

void LevelCalibration::measure(const std::stop_token& stop) {
  if (done()) return;
  const std::vector<Sweep> on = std::exchange(on_, {});
  std::vector<std::optional<double>> gains_db(settings_.gains_db.begin(), settings_.gains_db.end());
  if (gains_db.empty()) gains_db = {settings_.source.radio.gain_db};
  std::vector<Sweep> sweeps;
  for (const std::optional<double> gain_db : gains_db) {
    Sweep taken = sweep(gain_db, stop);
    // The radio may round two gains to one.
    if (sweeps.empty() || sweeps.back().gain_db != taken.gain_db) sweeps.push_back(std::move(taken));
  }
  if (on.empty()) {
    on_ = std::move(sweeps);
    return;
  }
  device_.reset();
  std::vector<Row> rows;
  for (size_t i = 0; i < on.size(); ++i)
    std::ranges::copy(rows_of(on[i], sweeps.at(i)), std::back_inserter(rows));
  std::string text = fmt::format("{} on {}\nfrequency (Hz),gain (dB),offset (dB),noise figure (dB)\n",
                                 level_table_title, format_utc(utc_now()));
  for (const auto& [hz, gain_db, found] : rows)
    text += fmt::format("{:.0f},{:g},{:.2f},{:.2f}\n", hz, gain_db, found.offset_db, found.noise_figure_db);
  replace_file(settings_.output, text);
  rows_ = std::move(rows);
}

std::string LevelCalibration::summary() const {
  std::string text;
  for (auto first = rows_.begin(); first != rows_.end();) {
    const auto end =
        std::find_if(first, rows_.end(), [&](const Row& row) { return row.gain_db != first->gain_db; });
    const auto range = [&](double YFactor::* figure) {
      const auto [least, most] =
          std::ranges::minmax_element(first, end, {}, [&](const Row& row) { return row.found.*figure; });
      const std::string from = fmt::format("{:.1f}", least->found.*figure);
      const std::string to = fmt::format("{:.1f}", most->found.*figure);
      return from == to ? from : fmt::format("{} to {}", from, to);
    };
    text += fmt::format(
        "At a gain of {:g} dB the noise rose by {} dB: 0 dBFS is {} dBm, and the noise figure is {} dB.\n",
        first->gain_db, range(&YFactor::y_db), range(&YFactor::offset_db), range(&YFactor::noise_figure_db));
    first = end;
  }
  return text;
}

std::string LevelCalibration::json() const {
  Json line = json_line("level_calibration");
  for (const auto& [hz, gain_db, found] : rows_) {
    line["rows"].push_back({{"center_hz", hz},
                            {"gain_db", gain_db},
                            {"offset_db", rounded(found.offset_db, 2)},
                            {"noise_figure_db", rounded(found.noise_figure_db, 2)},
                            {"y_db", rounded(found.y_db, 2)}});
  }
  return dump(line) + '\n';
}

}  // namespace mpsense
