#include "core/fleet/record_json.h"

#include <climits>

#include "core/base/error.h"
#include "core/fleet/wire_values.h"
#include "core/history/fold.h"
#include "core/model/recalled_hole.h"

namespace mpsense {
namespace {

constexpr size_t longest_standard_name = 64;
constexpr size_t most_ruled_out_standards = 64;
/// Each hole gets its own copy of a search, so a small message could otherwise fill the memory.
constexpr size_t most_wire_signatures = 500'000;
constexpr double longest_wire_report_s = 1e9;
constexpr size_t most_spectrum_cells = 1024;

/// In a hole's entry, the first of its figures comes before its search, and any others after it.
constexpr size_t search_cell = 4;
constexpr size_t cell_of_figure(size_t k) {
  return k == 0 ? search_cell - 1 : search_cell + k;
}

Band band_between(const Json& lo_hz, const Json& hi_hz) {
  const Band band{number_in(lo_hz), number_in(hi_hz)};
  if (band.empty()) throw Error("has a band that ends at or below its start");
  return band;
}

/// Rounding can make two neighbours overlap by a hertz, but each must lie higher than the last.
template <class Entry>
Band next_band(const Json& row, const std::vector<Entry>& earlier) {
  const Band band = band_between(cell_of(row, 0), cell_of(row, 1));
  if (!earlier.empty() && (band.lo_hz < earlier.back().band.lo_hz || band.hi_hz < earlier.back().band.hi_hz))
    throw Error("has bands that do not rise in frequency");
  return band;
}

Json band_row(Band band) {
  return Json::array({wire_number(band.lo_hz), wire_number(band.hi_hz)});
}

std::vector<RuledOut> search_in(const Json& object) {
  if (!object.is_object() || object.size() > most_ruled_out_standards)
    throw Error("has a bad list of signatures");
  std::vector<RuledOut> search;
  for (const auto& [standard, snr_db] : object.items())
    search.push_back({text_in(standard, longest_standard_name), number_in(snr_db)});
  return search;
}

void read_wire_holes(const Json& object, Report& report, size_t signatures) {
  std::vector<std::vector<RuledOut>> searches;
  for (const Json& search : list_in(member(object, "searches"))) searches.push_back(search_in(search));
  for (const Json& row : list_in(member(object, "holes"))) {
    Hole hole = recalled_hole(next_band(row, report.holes), number_in(cell_of(row, 2)));
    for (size_t k = 0; k < proof_figures.size(); ++k)
      hole.*proof_figures.at(k).in_hole = number_or_none(cell_of(row, cell_of_figure(k)));
    if (const Json& index = cell_of(row, search_cell); !index.is_null())
      hole.signatures = searches[size_t(count_in(index, double(searches.size()) - 1))];
    signatures += hole.signatures.size();
    if (signatures > most_wire_signatures)
      throw Error("has over {} signatures in its holes", most_wire_signatures);
    report.holes.push_back(std::move(hole));
  }
}

}  // namespace

Json lists_json(const Report& report) {
  Json::array_t signals;
  for (const Signal& signal : report.occupied) {
    Json& row = signals.emplace_back(band_row(signal.band));
    for (const double figure :
         {signal.center_hz, signal.bandwidth_hz, signal.power_dbfs, signal.snr_db, signal.duty})
      row.push_back(wire_number(figure));
    if (!signal.standard.empty()) row.push_back(signal.standard);
  }
  Json::array_t holes;
  Json::array_t searches;
  const std::vector<RuledOut>* last_search = nullptr;
  for (const Hole& hole : report.holes) {
    Json& row = holes.emplace_back(band_row(hole.band));
    row.push_back(wire_number(hole.sensitivity_dbfs));
    for (size_t k = 0; k < proof_figures.size(); ++k) {
      const std::optional<double> figure = hole.*proof_figures.at(k).in_hole;
      if (figure || k == 0) row[cell_of_figure(k)] = wire_number(figure);
    }
    if (hole.signatures.empty()) continue;
    if (last_search == nullptr || *last_search != hole.signatures) {
      Json& search = searches.emplace_back(Json::object());
      for (const auto& [standard, snr_db] : hole.signatures) search[standard] = wire_number(snr_db);
    }
    last_search = &hole.signatures;
    row[search_cell] = searches.size() - 1;
  }
  Json::array_t unknown;
  for (const auto& [band, reason] : report.unknown)
    unknown.emplace_back(band_row(band)).push_back(state_name(reason));
  Json object;
  object["signals"] = std::move(signals);
  object["holes"] = std::move(holes);
  object["searches"] = std::move(searches);
  object["unknown"] = std::move(unknown);
  return object;
}

void read_lists(const Json& object, Report& report, size_t signatures) {
  for (const Json& row : list_in(member(object, "signals"))) {
    report.occupied.push_back({.band = next_band(row, report.occupied),
                               .center_hz = number_in(cell_of(row, 2)),
                               .bandwidth_hz = number_in(cell_of(row, 3), 0),
                               .power_dbfs = number_in(cell_of(row, 4)),
                               .snr_db = number_in(cell_of(row, 5)),
                               .duty = number_in(cell_of(row, 6), 0, 1),
                               .standard = text_in(cell_of(row, 7), longest_standard_name)});
  }
  read_wire_holes(object, report, signatures);
  for (const Json& row : list_in(member(object, "unknown")))
    report.unknown.push_back({next_band(row, report.unknown), reason_named(text_in(cell_of(row, 2)))});
}

Json record_json(const ReportRecord& record) {
  const Report& report = record.lists;
  Json object;
  object["time"] = wire_number(report.utc);
  object["offset_s"] = wire_number(report.offset_s);
  object["duration_s"] = wire_number(report.duration_s);
  object["lo_hz"] = wire_number(report.span.lo_hz);
  object["hi_hz"] = wire_number(report.span.hi_hz);
  object["bin_hz"] = wire_number(report.bin_hz);
  object["coverage"] = wire_number(report.coverage);
  object["noise_dbfs"] = wire_number(report.noise_dbfs);
  object["mode"] = report.effort.compressive ? "compressive" : "sweep";
  object["gaps"] = report.gaps;
  if (!report.fault.empty()) object["fault"] = report.fault;
  object.update(lists_json(report));
  object["top_dbfs"] = wire_number(record.top_dbfs);
  object["levels"] = to_base64(std::string(record.levels.begin(), record.levels.end()));
  if (const auto& merged = record.merged) {
    object["merged"] = merged->reports;
    object["ends_series"] = merged->ends_series;
    object["fold"] = to_base64(merged->fold);
  }
  return object;
}

ReportRecord record_in(const Json& object, size_t signatures) {
  // A mean of shares can come out a rounding error above 1.
  constexpr double fullest_coverage = 1.001;
  constexpr double least_extent = 1e-12;
  ReportRecord record;
  Report& report = record.lists;
  report = {.utc = utc_in(member(object, "time")),
            .offset_s = number_in(member(object, "offset_s")),
            .duration_s = number_in(member(object, "duration_s"), least_extent, longest_wire_report_s),
            .span = band_between(member(object, "lo_hz"), member(object, "hi_hz")),
            .bin_hz = number_in(member(object, "bin_hz"), least_extent),
            .coverage = number_in(member(object, "coverage"), 0, fullest_coverage),
            .noise_dbfs = number_or_none(member(object, "noise_dbfs")),
            .gaps = int(count_in(member(object, "gaps"), INT_MAX)),
            .fault = text_in(member(object, "fault")),
            .effort = {.compressive = text_in(member(object, "mode")) == "compressive"}};
  read_lists(object, report, signatures);
  record.top_dbfs = number_or_none(member(object, "top_dbfs")).value_or(0);
  const std::string levels = bytes_in(member(object, "levels"));
  if (levels.size() > most_spectrum_cells) throw Error("has a spectrum of over {} cells", most_spectrum_cells);
  record.levels.assign(levels.begin(), levels.end());
  if (const Json& merged = member(object, "merged"); !merged.is_null()) {
    record.merged = Merged{size_t(count_in(merged, Fold::most_parts)), member(object, "ends_series") == true,
                           bytes_in(member(object, "fold"))};
    const Fold readable(report, record.merged->fold);
  }
  return record;
}

}  // namespace mpsense
