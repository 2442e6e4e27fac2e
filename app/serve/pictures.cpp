#include "app/serve/pictures.h"

#include "app/serve/packed_levels.h"
#include "core/base/utc.h"
#include "core/formats/report_json.h"
#include "core/model/spread_bins.h"

namespace mpsense {
namespace {

constexpr double shortest_picture_s = 0.05;
/// With two bytes a level, in base64, a page takes 130 kB/s at most and a window 530 kB/s.
constexpr double page_levels_per_s = 50e3;
constexpr double window_levels_per_s = 200e3;

/// The highest of each `step` cells, in the unit that is shown.
Floats shown_cells(const Spectrum& spectrum, const Floats& powers, size_t step,
                   const Presentation& presentation) {
  Floats cells((powers.size() + step - 1) / step);
  for (size_t i = 0; i < powers.size(); ++i) cells[i / step] = std::max(cells[i / step], powers[i]);
  for (size_t i = 0; presentation.calibrated() && i < cells.size(); ++i)
    cells[i] *= float(from_db(presentation.offset_db(spectrum.hz(i * step))));
  return cells;
}

}  // namespace

TraceBoard* Pictures::board() {
  if (!hub_.wanted("spectrum")) {
    board_.reset();
  } else if (!board_) {
    board_.emplace(scan_.info, scan_.bands, HUGE_VAL);
  }
  return board_ ? &*board_ : nullptr;
}

void Pictures::add(Trace&& trace) {
  if (hub_.wanted("feed_trace")) gather(trace);
  if (TraceBoard* shown = board()) shown->add(std::move(trace));
}

void Pictures::add(const Report& report) {
  if (TraceBoard* shown = board(); shown != nullptr && scan_.info.centers_hz.empty()) shown->add(report);
}

void Pictures::gather(const Trace& trace) {
  auto& [mean, peak] = runs_[trace.center_hz];
  if (mean.power.size() != trace.power.size()) {
    mean = {trace.offset_s, trace.center_hz, trace.first_hz, trace.bin_hz, trace.power};
    mean.duration_s = trace.duration_s;
    peak.clear();
    return;
  }
  if (peak.empty()) peak = mean.power;
  mean.offset_s = trace.offset_s;
  mean.duration_s += trace.duration_s;
  const auto weight = float(mean.duration_s > 0 ? trace.duration_s / mean.duration_s : 1);
  for (size_t i = 0; i < peak.size(); ++i) {
    peak[i] = std::max(peak[i], trace.power[i]);
    mean.power[i] += weight * (trace.power[i] - mean.power[i]);
  }
}

void Pictures::publish(double now_s) {
  if (now_s >= spectrum_due_s_)
    spectrum_due_s_ = now_s + std::max(shortest_picture_s, double(publish_spectrum()) / page_levels_per_s);
  if (now_s >= runs_due_s_)
    runs_due_s_ = now_s + std::max(shortest_picture_s, double(publish_runs()) / window_levels_per_s);
}

size_t Pictures::publish_spectrum() {
  if (board() == nullptr) return 0;
  std::ignore = board_->take_rows();
  const std::optional<Spectrum> spectrum = board_->take();
  if (!spectrum || spectrum->live.empty()) return 0;
  const size_t step = (spectrum->live.size() + most_served_cells - 1) / most_served_cells;
  hub_.publish(EventHub::Kind::picture, "spectrum", [&] {
    Json line = json_line("spectrum");
    line["offset_s"] = rounded(spectrum->offset_s, 6);
    line.update(band_json(spectrum->span));
    line["first_hz"] = (spectrum->hz(0) + spectrum->hz(step - 1)) / 2;
    line["step_hz"] = spectrum->cell_hz() * double(step);
    line["unit"] = scan_.presentation.unit();
    line["peak"] = pack_wire_levels(shown_cells(*spectrum, spectrum->live, step, scan_.presentation));
    line["mean"] = pack_wire_levels(shown_cells(*spectrum, spectrum->average, step, scan_.presentation));
    return dump(line);
  });
  return 2 * spectrum->live.size() / step;
}

size_t Pictures::publish_runs() {
  std::vector<TraceRun> runs;
  runs.reserve(runs_.size());
  for (auto& [center_hz, run] : runs_) runs.push_back(std::move(run));
  runs_.clear();
  std::ranges::sort(runs, {}, [](const TraceRun& run) { return run.mean.offset_s; });
  size_t levels = 0;
  std::string lines;
  for (const TraceRun& run : runs) {
    levels += run.mean.power.size() + run.peak.size();
    lines += (lines.empty() ? "" : "\n\ndata: ") + feed_line(run);
  }
  // They are one picture, so that a client who is behind misses whole sweeps, and not always the same tunings.
  if (!lines.empty()) hub_.publish(EventHub::Kind::picture, "feed_trace", [&] { return lines; });
  return levels;
}

Json levels_json(const Report& report, const Presentation& presentation, size_t most_cells) {
  const double bins = report.surveys.empty() ? 1 : std::round(report.span.width_hz() / report.bin_hz);
  const auto count = size_t(std::clamp(bins, 1.0, double(most_cells)));
  const double step_hz = report.span.width_hz() / double(count);
  const double first_hz = report.span.lo_hz + step_hz / 2;
  Json line = json_line("levels");
  line["time"] = format_utc(report.utc);
  line.update(band_json(report.span));
  line["first_hz"] = first_hz;
  line["step_hz"] = step_hz;
  line["unit"] = presentation.unit();
  for (const auto& [name, field] :
       {std::pair{"mean", &Bin::mean}, {"floor", &Bin::floor}, {"threshold", &Bin::threshold}}) {
    Json& list = line[name] = Json::array();
    for (const float power : spread_bins(report, field, count)) {
      const double hz = first_hz + double(list.size()) * step_hz;
      list.push_back(power > 0 ? Json(rounded(to_db(power) + presentation.offset_db(hz), 1)) : Json());
    }
  }
  return line;
}

}  // namespace mpsense
