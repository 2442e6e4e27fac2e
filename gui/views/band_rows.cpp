#include "gui/views/band_rows.h"

#include <QHeaderView>

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/level_text.h"
#include "core/history/occupancy_text.h"
#include "core/planning/infringement_text.h"
#include "gui/clock_text.h"
#include "gui/levels.h"

namespace mpsense {
namespace {

constexpr auto when_filled = BandTable::Shown::when_filled;
constexpr auto in_tooltip = BandTable::Shown::in_tooltip;

BandTable::Cell text_cell(std::string_view text) {
  return {std::string(text), NAN};
}

BandTable::Cell width_cell(double hz) {
  return {format_hz(hz, 3), hz};
}

BandTable::Cell time_cell(double seconds) {
  return {format_seconds(seconds), seconds};
}

BandTable::Cell decibel_cell(double db) {
  return {fmt::format("{} dB", std::lround(db)), rounded(db, 2)};
}

BandTable::Cell share_cell(double share) {
  return {fmt::format("{:.3g}%", 100 * share), rounded(share, 6)};
}

BandTable::Cell watched_cell(double coverage) {
  return {watched_text(coverage), rounded(coverage, 6)};
}

BandTable::Cell count_cell(uint64_t count) {
  return {std::to_string(count), double(count)};
}

BandTable::Cell bearing_cell(const std::optional<Bearing>& bearing) {
  if (!bearing) return text_cell("");
  constexpr double last_digit_deg = 0.1;
  return {fmt::format("{:+.1f}° ±{:.1f}", bearing->degrees,
                      std::max<double>(last_digit_deg, bearing->uncertainty_deg)),
          rounded(bearing->degrees, 2)};
}

/// Those of the words that are not empty.
BandTable::Cell list_cell(std::vector<std::string> words, std::string_view between = ", ") {
  std::erase(words, "");
  return text_cell(join(words, between));
}

/// Of the strongest train, such as `1 us at 700/s`.
std::string brief_pulses(std::span<const PulseTrain> trains) {
  if (trains.empty()) return "";
  const PulseTrain& train = *std::ranges::max_element(trains, {}, &PulseTrain::snr_db);
  return format_seconds(train.width_s) +
         (train.rate_hz > 0 ? fmt::format(" at {:.0f}/s", train.rate_hz) : " pulse");
}

Band only_at(double hz) {
  return {hz, hz};
}

/// CSV keeps the order in which the columns were made, and the screen shows them in this one, as far as
/// it has room.
BandTable* in_order(BandTable* table, std::initializer_list<int> columns) {
  QHeaderView& header = *table->horizontalHeader();
  for (int place = 0; const int column : columns) header.moveSection(header.visualIndex(column), place++);
  return table;
}

}  // namespace

std::string watched_text(double coverage) {
  /// A scan that keeps up still loses the frames at its very start.
  constexpr double all_the_time = 0.99;
  return coverage < all_the_time ? fmt::format("{:.2g}%", 100 * coverage) : "";
}

BandTable::Cell BandRows::frequency(double hz) const {
  return {fmt::format("{} {}", column(hz), column.unit()), hz};
}

BandTable::Cell BandRows::moment(double utc) const {
  return {clock_text(utc, dated ? "%Y-%m-%d %H:%M:%S" : "%H:%M:%S"), utc};
}

BandTable::Cell BandRows::in_dbfs(double dbfs) const {
  return {presentation.calibrated() ? "" : shown_level(dbfs, 0.0, presentation), rounded(dbfs, 2)};
}

BandTable::Cell BandRows::in_dbm(double dbfs, Band band) const {
  if (!presentation.calibrated()) return text_cell("");
  return {shown_level(dbfs, band, presentation), rounded(dbfs + presentation.offset_db(band), 2)};
}

BandTable::Cell BandRows::as_field(double dbfs, double hz, double bandwidth_hz) const {
  if (!presentation.gives_field()) return text_cell("");
  return {field_text(dbfs, hz, bandwidth_hz, presentation),
          rounded(dbfs + presentation.field_offset_db(hz), 2)};
}

BandTable* make_signal_table() {
  return in_order(new BandTable("signals", {{"Signal at", "center_hz"},
                                            {"99% width", "bandwidth_hz"},
                                            {"Power", "power_dbfs", when_filled},
                                            {"SNR", "snr_db"},
                                            {"Duty", "duty"},
                                            {"Channel", "channel", when_filled},
                                            {"Standard", "standard", in_tooltip},
                                            {"Width", "width_hz"},
                                            {"Power", "power_dbm", when_filled},
                                            {"Bearing", "bearing_deg", when_filled},
                                            {"Age", "age_s", when_filled},
                                            {"Cells", "cells", in_tooltip},
                                            {"Pulses", "pulses", in_tooltip},
                                            {"Kind", "", when_filled},
                                            {"Field", "power_dbuv_m", when_filled}}),
                  {0, 10, 13, 5, 9, 7, 2, 8, 14, 3, 4, 1});
}

BandRows::Cells BandRows::of(const LastSeen::Entry& entry) const {
  const Signal& signal = entry.signal;
  std::vector<std::string> trains;
  trains.reserve(signal.pulses.size());
  for (const PulseTrain& train : signal.pulses) trains.push_back(train_text(train, presentation));
  return {frequency(signal.center_hz),
          width_cell(signal.bandwidth_hz),
          in_dbfs(signal.power_dbfs),
          decibel_cell(signal.snr_db),
          share_cell(signal.duty),
          text_cell(signal.label),
          text_cell(signal.standard),
          width_cell(signal.band.width_hz()),
          in_dbm(signal.power_dbfs, only_at(signal.center_hz)),
          bearing_cell(signal.bearing),
          entry.age_s > 0 ? time_cell(entry.age_s) : BandTable::Cell{"", 0},
          text_cell(cells_text(signal.cells)),
          list_cell(trains, "; "),
          list_cell({signal.standard, cells_text(signal.cells), brief_pulses(signal.pulses)}),
          as_field(signal.power_dbfs, signal.center_hz, signal.bandwidth_hz)};
}

BandTable* make_match_table() {
  auto* table = new BandTable("matches", {{"Time", "unix_s"},
                                          {"Template", "template"},
                                          {"Found at", "center_hz"},
                                          {"SNR", "snr_db"},
                                          {"Peak over the noise", "peak_db"},
                                          {"Power", "power_dbfs", when_filled},
                                          {"Power", "power_dbm", when_filled},
                                          {"Carrier offset", "carrier_offset_hz"},
                                          {"Length", "duration_s"}});
  table->sortByColumn(0, Qt::DescendingOrder);
  return table;
}

BandRows::Cells BandRows::of(const TemplateMatch& match) const {
  constexpr double millisecond_s = 1e-3;
  return {{clock_text(match.utc, "%H:%M:%S", millisecond_s), match.utc},
          text_cell(match.template_name),
          frequency(match.center_hz),
          decibel_cell(match.snr_db),
          decibel_cell(match.peak_db),
          in_dbfs(match.power_dbfs),
          in_dbm(match.power_dbfs, only_at(match.center_hz)),
          {fmt::format("{:+} Hz", std::lround(match.carrier_offset_hz)), rounded(match.carrier_offset_hz, 1)},
          time_cell(match.duration_s)};
}

BandTable* make_hole_table(const QString& name) {
  return in_order(new BandTable(name, {{"Hole from", "lo_hz"},
                                       {"To", "hi_hz"},
                                       {"Width", "width_hz"},
                                       {"Free for", "free_s"},
                                       {"Sensitivity", "sensitivity_dbfs", when_filled},
                                       {"Channels", "note", when_filled},
                                       {"Ruled out", "ruled_out", when_filled},
                                       {"Sensitivity", "sensitivity_dbm", when_filled},
                                       {"Starting at", "start_unix_s", when_filled},
                                       {"Watched", "coverage", when_filled},
                                       {"As of", "as_of", when_filled},
                                       {"Bursts from", "shortest_burst_s", when_filled}}),
                  {0, 1, 2, 3, 9, 8, 4, 7, 11});
}

BandRows::Cells BandRows::of(const FreeStretch& hole) const {
  return {frequency(hole.band.lo_hz),
          frequency(hole.band.hi_hz),
          width_cell(hole.band.width_hz()),
          time_cell(hole.duration_s),
          in_dbfs(hole.sensitivity_dbfs),
          text_cell(hole.label),
          text_cell(ruled_out_text(hole.wideband_snr_db, hole.signatures, hole.signatures_age_s)),
          in_dbm(hole.sensitivity_dbfs, hole.band),
          dated ? moment(hole.start_utc) : BandTable::Cell{"", hole.start_utc},
          watched_cell(hole.coverage),
          dated ? moment(hole.end_utc) : text_cell(""),
          hole.shortest_burst_s ? time_cell(*hole.shortest_burst_s) : text_cell("")};
}

BandTable* make_emitter_table(const QString& name) {
  return in_order(new BandTable(name, {{"Emitter at", "center_hz"},
                                       {"Id", "emitter"},
                                       {"Standard", "standard", in_tooltip},
                                       {"Bearing", "bearing_deg", when_filled},
                                       {"99% width", "bandwidth_hz"},
                                       {"Power", "power_dbfs", when_filled},
                                       {"Power", "power_dbm", when_filled},
                                       {"Count", "count"},
                                       {"Duty", "duty"},
                                       {"Period", "period_s", when_filled},
                                       {"Last seen", "last_unix_s"},
                                       {"First seen", "first_unix_s"},
                                       {"Sensor", "sensor", when_filled},
                                       {"Name", "name", when_filled},
                                       {"Note", "note", in_tooltip},
                                       {"Modulation", "modulation", in_tooltip},
                                       {"Symbol rate", "symbol_rate_hz", in_tooltip},
                                       {"Hops over", "channels", in_tooltip},
                                       {"Kind", "", when_filled},
                                       {"Field", "power_dbuv_m", when_filled}}),
                  {0, 1, 13, 18, 12, 3, 5, 6, 19, 7, 10, 8, 9, 4});
}

BandRows::Cells BandRows::of(const KnownEmitter& emitter, const std::optional<Bearing>& bearing) const {
  const std::string modulation(emitter.modulation ? emitter.modulation->name() : "");
  const double symbol_rate_hz = emitter.modulation ? emitter.modulation->symbol_rate_hz : 0;
  const size_t hops = emitter.channels_hz.size();
  return {frequency(emitter.center_hz),
          count_cell(emitter.id),
          text_cell(emitter.standard),
          bearing_cell(bearing),
          width_cell(emitter.bandwidth_hz),
          in_dbfs(emitter.power_dbfs),
          in_dbm(emitter.power_dbfs, only_at(emitter.center_hz)),
          count_cell(emitter.count),
          emitter.count > 1 ? share_cell(emitter.duty()) : BandTable::Cell{"once", 0},
          emitter.period_s ? time_cell(*emitter.period_s) : text_cell(""),
          moment(emitter.last_utc),
          moment(emitter.first_utc),
          text_cell(emitter.sensor),
          text_cell(emitter.name),
          text_cell(emitter.note),
          text_cell(modulation),
          symbol_rate_hz > 0 ? BandTable::Cell{format_hz(symbol_rate_hz, 4), symbol_rate_hz} : text_cell(""),
          hops > 0 ? BandTable::Cell{fmt::format("{} channels", hops), double(hops)} : text_cell(""),
          list_cell({emitter.standard, modulation, hops > 0 ? "hops" : "", emitter.template_name}),
          as_field(emitter.power_dbfs, emitter.center_hz, emitter.bandwidth_hz)};
}

BandTable* make_alert_table() {
  auto* table = new BandTable("alerts-table", {{"Time", "unix_s"},
                                               {"Alert", "event"},
                                               {"Emitter at", "center_hz"},
                                               {"Id", "emitter"},
                                               {"99% width", "bandwidth_hz"},
                                               {"Power", "power_dbfs", when_filled},
                                               {"Power", "power_dbm", when_filled},
                                               {"Usually", "usual_dbfs", when_filled},
                                               {"Usually", "usual_dbm", when_filled},
                                               {"Standard", "standard", when_filled},
                                               {"Name", "name", when_filled},
                                               {"Capture", "capture", in_tooltip},
                                               {"Over by", "excess_db", when_filled}});
  table->sortByColumn(0, Qt::DescendingOrder);
  return in_order(table, {0, 1, 2, 12, 3, 10, 5, 6, 7, 8, 9});
}

BandRows::Cells BandRows::of(const Alert& alert) const {
  const KnownEmitter& emitter = alert.emitter;
  const Band at = only_at(emitter.center_hz);
  const bool compares = alert.kind == Alert::Kind::stronger;
  return {moment(alert.utc),
          text_cell(alert_name(alert.kind)),
          frequency(emitter.center_hz),
          alert.exceedance ? text_cell("") : count_cell(emitter.id),
          width_cell(emitter.bandwidth_hz),
          in_dbfs(emitter.power_dbfs),
          in_dbm(emitter.power_dbfs, at),
          compares ? in_dbfs(alert.usual_dbfs) : text_cell(""),
          compares ? in_dbm(alert.usual_dbfs, at) : text_cell(""),
          text_cell(emitter.standard),
          text_cell(emitter.name),
          text_cell(alert.emission ? alert.emission->capture : ""),
          alert.exceedance ? BandTable::Cell{fmt::format("{:.1f} dB", alert.exceedance->excess_db()),
                                             rounded(alert.exceedance->excess_db(), 2)}
                           : text_cell("")};
}

BandTable* make_occupancy_table() {
  return new BandTable("history-occupancy", {{"Centre", "center_hz"},
                                             {"Channel", "channel", when_filled},
                                             {"Licensee", "licensee", when_filled},
                                             {"Occupancy", "fco"},
                                             {"95% interval", ""},
                                             {"Samples", "samples"},
                                             {"Busy hour", "busy_hour_fco", when_filled},
                                             {"Starting", "busy_hour_unix_s", when_filled}});
}

BandRows::Cells BandRows::of(const ChannelOccupancy& each) const {
  const std::optional<double> fco = each.samples.fco();
  const std::optional<BusyHour>& hour = each.busy_hour;
  return {frequency(each.channel.band.center_hz()),
          text_cell(each.channel.name),
          text_cell(each.channel.licensee.value_or("")),
          fco ? share_cell(*fco) : text_cell("not observed"),
          text_cell(interval_text(each.samples)),
          count_cell(uint64_t(sample_count(each.samples))),
          hour ? share_cell(hour->samples.fco().value_or(0)) : text_cell(""),
          hour && hour->samples.busy_s > 0 ? moment(hour->start_utc) : text_cell("")};
}

BandTable* make_infringement_table() {
  return new BandTable("history-infringements", {{"Centre", "center_hz"},
                                                 {"99% width", "bandwidth_hz"},
                                                 {"Power", "power_dbfs", when_filled},
                                                 {"Power", "power_dbm", when_filled},
                                                 {"Why it is listed", "reason"},
                                                 {"Channel", "channel", when_filled},
                                                 {"For", "on_s"},
                                                 {"First", "first_unix_s"},
                                                 {"Last", "last_unix_s"}});
}

BandRows::Cells BandRows::of(const Infringement& one) const {
  const Signal& signal = one.signal;
  return {frequency(signal.center_hz),
          width_cell(signal.bandwidth_hz),
          in_dbfs(signal.power_dbfs),
          in_dbm(signal.power_dbfs, only_at(signal.center_hz)),
          text_cell(infringement_words(one)),
          text_cell(signal.label),
          time_cell(one.on_s),
          moment(one.first_utc),
          moment(one.last_utc)};
}

BandTable* make_verdict_table() {
  return in_order(new BandTable("verdicts", {{"Centre", "center_hz"},
                                             {"Channel", "channel"},
                                             {"Verdict", "verdict"},
                                             {"Free", "free_share"},
                                             {"Sensitivity", "sensitivity_dbfs", when_filled},
                                             {"Sensitivity", "sensitivity_dbm", when_filled},
                                             {"Holds", "holds", when_filled}}),
                  {1, 0});
}

BandRows::Cells BandRows::of(const ChannelVerdict& verdict) const {
  std::vector<std::string> held;
  held.reserve(verdict.signals.size());
  for (const Signal& signal : verdict.signals)
    held.push_back(signal.standard.empty() ? frequency(signal.center_hz).text : signal.standard);
  if (verdict.verdict == Verdict::unknown) held.emplace_back(explain(verdict.reason));
  const Band band = verdict.channel.band;
  const std::optional<double> dbfs = verdict.sensitivity_dbfs;
  return {frequency(band.center_hz()),
          text_cell(verdict.channel.name),
          text_cell(verdict_name(verdict.verdict)),
          share_cell(verdict.free_share),
          dbfs ? in_dbfs(*dbfs) : text_cell(""),
          dbfs ? in_dbm(*dbfs, band) : text_cell(""),
          text_cell(join(held, ", "))};
}

BandTable* make_free_channel_table() {
  return new BandTable("free-channels", {{"Rank", "rank"},
                                         {"Centre", "center_hz"},
                                         {"Width", "width_hz"},
                                         {"Free for", "free_s"},
                                         {"Watched", "coverage", when_filled},
                                         {"Sensitivity", "sensitivity_dbfs", when_filled},
                                         {"Sensitivity", "sensitivity_dbm", when_filled},
                                         {"Channel", "channel", when_filled},
                                         {"As of", "as_of", when_filled}});
}

BandRows::Cells BandRows::of(const FreeChannel& channel, size_t rank) const {
  return {count_cell(rank),
          frequency(channel.band.center_hz()),
          width_cell(channel.band.width_hz()),
          time_cell(channel.record.free_s),
          watched_cell(channel.record.examined_s / channel.record.free_s),
          in_dbfs(channel.record.sensitivity_dbfs),
          in_dbm(channel.record.sensitivity_dbfs, channel.band),
          text_cell(channel.label),
          moment(channel.record.last_free_utc)};
}

}  // namespace mpsense
