#include "core/history/merge_records.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"
#include "core/history/fold.h"

namespace mpsense {
namespace {

/// A report's weight in a mean. One that examined nothing still counts a little, so that no mean is 0/0.
double weight_of(const Report& report) {
  constexpr double least_coverage = 1e-9;
  return report.duration_s * std::max(report.coverage, least_coverage);
}

Report merged_heading(std::span<const Report> reports) {
  const Report& first = reports.front();
  Report merged{.utc = first.utc, .offset_s = first.offset_s, .span = first.span, .bin_hz = first.bin_hz};
  merged.duration_s = reports.back().offset_s + reports.back().duration_s - first.offset_s;
  double total_s = 0;
  double noise_db_s = 0;
  double noise_s = 0;
  for (const Report& report : reports) {
    total_s += report.duration_s;
    merged.coverage += report.duration_s * report.coverage;
    merged.gaps += report.gaps;
    if (!report.fault.empty()) merged.fault = report.fault;
    merged.effort.compressive = merged.effort.compressive || report.effort.compressive;
    if (!report.noise_dbfs) continue;
    noise_db_s += weight_of(report) * *report.noise_dbfs;
    noise_s += weight_of(report);
  }
  merged.coverage /= total_s;
  if (noise_s > 0) merged.noise_dbfs = noise_db_s / noise_s;
  return merged;
}

std::vector<Hole> holes_throughout(std::span<const Report> reports) {
  const auto holes_of = [](const Report& report) { return tiles_of({.holes = report.holes}); };
  Tiles kept = holes_of(reports.front());
  for (const Report& report : reports.subspan(1)) {
    const Tiles holes = holes_of(report);
    Tiles both;
    for (const Tile& old : kept) {
      for (const Tile& hole : tiles_in(holes, old.band)) {
        Tile& shared = both.emplace_back(old);
        shared.band = old.band.intersect(hole.band);
        shared.proof.weaken_to(hole.proof);
      }
    }
    kept = std::move(both);
  }
  std::vector<Hole> holes;
  holes.reserve(kept.size());
  for (const Tile& tile : kept) holes.push_back(hole_with(tile.band, tile.proof));
  return holes;
}

struct SignalInPart {
  const Signal* signal = nullptr;
  size_t part = 0;
};

/// One signal for several whose bands overlap. Its levels are means over the time that they were on.
Signal merged_signal(std::span<const SignalInPart> sightings, std::span<const Report> reports) {
  const Signal& first = *sightings.front().signal;
  Signal merged{.band = first.band};
  Band held{first.center_hz, first.center_hz};
  std::vector<double> duties(reports.size());
  bool one_standard = true;
  double on_s = 0;
  double energy = 0;
  double moment = 0;
  double snr = 0;
  for (const auto& [signal, part] : sightings) {
    merged.band = merged.band.hull(signal->band);
    held =
        held.hull({signal->center_hz - signal->bandwidth_hz / 2, signal->center_hz + signal->bandwidth_hz / 2});
    duties[part] = std::max(duties[part], signal->duty);
    if (merged.standard.empty()) merged.standard = signal->standard;
    one_standard = one_standard && (signal->standard.empty() || signal->standard == merged.standard);
    const double weight = weight_of(reports[part]) * std::max(signal->duty, fold_unit_of_duty);
    on_s += weight;
    energy += weight * from_db(signal->power_dbfs);
    moment += weight * from_db(signal->power_dbfs) * (signal->center_hz - first.center_hz);
    snr += weight * from_db(signal->snr_db);
  }
  if (!one_standard) merged.standard.clear();
  merged.center_hz = first.center_hz + (energy > 0 ? moment / energy : 0);
  merged.bandwidth_hz = std::min(held.width_hz(), merged.band.width_hz());
  // SQLite stores a small whole number in one byte, and any other in eight.
  merged.power_dbfs = std::round(to_db(energy / on_s));
  merged.snr_db = std::round(to_db(snr / on_s));
  double busy_s = 0;
  double all_s = 0;
  for (size_t part = 0; part < reports.size(); ++part) {
    busy_s += duties[part] * weight_of(reports[part]);
    all_s += weight_of(reports[part]);
  }
  merged.duty = busy_s / all_s;
  return merged;
}

std::vector<Signal> signals_at_any_time(std::span<const Report> reports) {
  std::vector<SignalInPart> all;
  for (size_t part = 0; part < reports.size(); ++part) {
    for (const Signal& signal : reports[part].occupied) all.push_back({&signal, part});
  }
  std::ranges::sort(all, {}, [](const SignalInPart& each) { return each.signal->band.lo_hz; });
  std::vector<Signal> signals;
  for (auto first = all.begin(), end = first; first != all.end(); first = end) {
    double reach_hz = first->signal->band.hi_hz;
    for (++end; end != all.end() && end->signal->band.lo_hz < reach_hz; ++end)
      reach_hz = std::max(reach_hz, end->signal->band.hi_hz);
    signals.push_back(merged_signal({first, end}, reports));
  }
  return signals;
}

/// All that was ever unknown and never held a signal. Where the reasons differ, one of them stands.
std::vector<Unknown> unknown_at_any_time(std::span<const Report> reports, std::span<const Signal> signals) {
  std::vector<Unknown> all;
  for (const Report& report : reports) all.insert(all.end(), report.unknown.begin(), report.unknown.end());
  std::ranges::stable_sort(all, {}, &Unknown::band);
  std::vector<Unknown> listed;
  double edge_hz = -HUGE_VAL;
  for (const auto& [band, reason] : all) {
    for (edge_hz = std::max(edge_hz, band.lo_hz); edge_hz < band.hi_hz;) {
      while (!signals.empty() && signals[0].band.hi_hz <= edge_hz) signals = signals.subspan(1);
      if (!signals.empty() && signals[0].band.lo_hz <= edge_hz) {
        edge_hz = signals[0].band.hi_hz;
        continue;
      }
      if (listed.empty() || listed.back().reason != reason || listed.back().band.hi_hz != edge_hz)
        listed.push_back({{edge_hz, edge_hz}, reason});
      edge_hz = signals.empty() ? band.hi_hz : std::min(band.hi_hz, signals[0].band.lo_hz);
      listed.back().band.hi_hz = edge_hz;
    }
  }
  return listed;
}

/// Each cell keeps its highest level, as a heat map would.
void merge_spectra(std::span<const ReportRecord> records, ReportRecord& merged) {
  for (const ReportRecord& record : records) {
    if (record.levels.empty()) continue;
    merged.top_dbfs = merged.levels.empty() ? record.top_dbfs : std::max(merged.top_dbfs, record.top_dbfs);
    merged.levels.resize(std::max(merged.levels.size(), record.levels.size()));
  }
  const size_t cells = merged.levels.size();
  for (const ReportRecord& record : records) {
    const long lower_by = std::lround(2 * (merged.top_dbfs - record.top_dbfs));
    const size_t own_cells = record.levels.size();
    for (size_t k = 0; k < own_cells; ++k) {
      if (record.levels[k] == 0) continue;
      const auto level = uint8_t(std::max(1L, record.levels[k] - lower_by));
      for (size_t cell = k * cells / own_cells; cell * own_cells < (k + 1) * cells; ++cell)
        merged.levels[cell] = std::max(merged.levels[cell], level);
    }
  }
}

}  // namespace

ReportRecord merge_records(std::vector<ReportRecord> records) {
  ReportRecord merged;
  merge_spectra(records, merged);
  std::vector<Report> reports;
  reports.reserve(records.size());
  for (ReportRecord& record : records) reports.push_back(std::move(record.lists));
  merged.lists = merged_heading(reports);
  merged.lists.holes = holes_throughout(reports);
  merged.lists.occupied = signals_at_any_time(reports);
  merged.lists.unknown = unknown_at_any_time(reports, merged.lists.occupied);
  merged.merged = Merged{.reports = reports.size(), .fold = pack_fold(reports)};
  return merged;
}

}  // namespace mpsense
