#include "core/planning/page/emitter_section.h"

#include <fmt/format.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/events/emission_text.h"
#include "core/formats/report_table.h"
#include "core/planning/channel_text.h"
#include "core/planning/page/page_words.h"

namespace mpsense {
namespace {

/// About a printed page.
constexpr size_t most_emitter_rows = 50;
/// A busy band takes in the skirts that the analysis gives a strong signal, which reach about this far.
constexpr double skirt_resolutions = 16;
constexpr double skirt_share = 0.25;

struct EmitterRow {
  double center_hz = 0;
  double on_s = 0;
  std::vector<std::string> cells;
};

std::string content_words(std::vector<std::string> parts, const std::string& standard) {
  if (!standard.empty()) parts.push_back(standard_text(standard));
  std::erase(parts, "");
  return join(parts, ", ");
}

EmitterRow row_of(const KnownEmitter& each, const Presentation& presentation) {
  const std::string often = each.count > 1
                                ? fmt::format("{} times{}, on for {}", each.count,
                                              each.period_s ? ", every " + format_seconds(*each.period_s) : "",
                                              page_percent(each.duty()))
                                : "once, for " + format_seconds(each.on_s);
  return {each.center_hz,
          each.on_s,
          {centre_text(each), format_hz(each.bandwidth_hz, 3),
           format_power(each.power_dbfs, each.center_hz, each.bandwidth_hz, presentation),
           content_words({each.name, kind_text(each)}, each.standard), often,
           local_span(each.first_utc, each.last_utc)}};
}

EmitterRow row_of(const BandFinding& each, const Presentation& presentation) {
  const double hz = each.band.center_hz();
  const std::optional<double> dbfs = each.power_dbfs;
  return {hz,
          each.record.busy_s * each.duty.value_or(1),
          {format_hz(hz, 6), format_hz(each.band.width_hz(), 3),
           dbfs ? format_power(*dbfs, hz, each.bandwidth_hz.value_or(each.band.width_hz()), presentation) : "",
           content_words({}, each.standard),
           page_percent(each.busy_share()) + " of the time" + (each.in_bursts() ? ", in bursts" : ""),
           local_span(each.record.first_busy_utc, each.record.last_busy_utc)}};
}

/// Where the emitters sent, with their skirts. A hopper does not account for what lies between its channels.
std::vector<Band> accounted_bands(std::span<const KnownEmitter> emitters) {
  std::vector<Band> bands;
  for (const KnownEmitter& each : emitters) {
    const double skirt_hz = std::max(skirt_share * each.bandwidth_hz, skirt_resolutions * each.resolution_hz);
    const double reach_hz = each.bandwidth_hz / 2 + skirt_hz;
    for (const double hz : each.channels_hz.empty() ? std::vector{each.center_hz} : each.channels_hz)
      bands.push_back({hz - reach_hz, hz + reach_hz});
  }
  return unite(std::move(bands));
}

/// The parts of a busy band that are left. Its level and its standard may be those of the emitter, so a part
/// has neither.
std::vector<BandFinding> unaccounted(const BandFinding& busy, std::span<const Band> accounted) {
  std::vector<BandFinding> parts;
  double from_hz = busy.band.lo_hz;
  const auto add_up_to = [&](double hz) {
    if (hz - from_hz >= skirt_share * busy.band.width_hz()) parts.push_back({{from_hz, hz}, busy.record});
  };
  for (const Band band : accounted) {
    if (!band.overlaps(busy.band)) continue;
    add_up_to(band.lo_hz);
    from_hz = band.hi_hz;
  }
  if (from_hz == busy.band.lo_hz) return {busy};
  add_up_to(busy.band.hi_hz);
  return parts;
}

}  // namespace

std::string emitters_html(const PageFindings& findings, const Presentation& presentation) {
  std::vector<EmitterRow> rows;
  rows.reserve(findings.emitters.size());
  for (const KnownEmitter& each : findings.emitters) rows.push_back(row_of(each, presentation));
  const std::vector<Band> accounted = accounted_bands(findings.emitters);
  for (const BandFinding& busy : findings.busy) {
    for (const BandFinding& part : unaccounted(busy, accounted)) rows.push_back(row_of(part, presentation));
  }
  if (rows.empty()) return "<p>No band was in use for 1% of the time or more.</p>";

  std::string note =
      findings.emitters.empty()
          ? "Each row is a band that was in use for 1% of the time or more, with its strongest signal. It may "
            "hold several transmitters, which a scan with --emissions tells apart."
          : "A row that counts transmissions is one transmitter, over the whole of each scan that heard it. "
            "Any "
            "other is a band in use, in which none could be told apart.";
  if (rows.size() > most_emitter_rows) {
    note += fmt::format(" These are the {} of {} that were on for longest.", most_emitter_rows, rows.size());
    std::ranges::stable_sort(rows, std::greater(), &EmitterRow::on_s);
    rows.resize(most_emitter_rows);
  }
  std::ranges::stable_sort(rows, {}, &EmitterRow::center_hz);
  Table table{{"Centre", "Width", "Level", "What it is", "On the air", "Heard"}};
  for (EmitterRow& row : rows) table.push_back(std::move(row.cells));
  drop_empty_columns(table);
  return fmt::format("{}<p class=\"note\">{}</p>\n", table_html(table), note);
}

}  // namespace mpsense
