#include "core/planning/infringement_text.h"

#include <fmt/format.h>

#include "core/base/local_time.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/events/emission_text.h"
#include "core/formats/report_json.h"
#include "core/formats/report_table.h"

namespace mpsense {
namespace {

std::string place_text(double hz, const Signal& signal) {
  return format_hz(hz, std::clamp(int(std::log10(std::abs(hz) / (signal.bandwidth_hz + 1) + 1)) + 3, 4, 10));
}

Table without_bare_columns(Table table) {
  if (table.size() > 1) drop_empty_columns(table);
  return table;
}

std::string signals_text(size_t count) {
  return count == 1 ? "1 signal" : fmt::format("{} signals", count);
}

}  // namespace

Table exceedance_table(std::span<const Infringement> list, const LimitLine& line) {
  Table table{
      {"Centre", "Width", "Channel", "Licensee", "Highest", "Limit", "Both in", "Over by", "Over for", "When"}};
  for (const Infringement& one : list) {
    const Exceedance worst = one.exceedance.value_or(Exceedance());
    const auto level = [&](double dbfs) {
      return fmt::format("{:.1f} {}", line.in_unit(dbfs, worst.hz), scale_name(line.mask().scale));
    };
    table.push_back({place_text(one.signal.center_hz, one.signal), format_hz(one.signal.bandwidth_hz, 3),
                     one.signal.label, one.licensee, level(worst.level_dbfs), level(worst.limit_dbfs),
                     format_hz(worst.bandwidth_hz, 3), fmt::format("{:.1f} dB", worst.excess_db()),
                     format_seconds(one.on_s), local_span(one.first_utc, one.last_utc)});
  }
  return without_bare_columns(std::move(table));
}

Table unlicensed_table(std::span<const Infringement> list, const Presentation& presentation) {
  Table table{{"Centre", "Width", "Channel", "Why it is listed", "Highest", "Standard", "On for", "When"}};
  for (const Infringement& one : list) {
    const Signal& signal = one.signal;
    table.push_back({place_text(signal.center_hz, signal), format_hz(signal.bandwidth_hz, 3), signal.label,
                     infringement_words(one),
                     format_power(signal.power_dbfs, signal.center_hz, signal.bandwidth_hz, presentation),
                     signal.standard, format_seconds(one.on_s), local_span(one.first_utc, one.last_utc)});
  }
  return without_bare_columns(std::move(table));
}

std::string infringement_words(const Infringement& one) {
  if (one.exceedance) return fmt::format("{:.1f} dB over the mask", one.exceedance->excess_db());
  if (!one.licensee.empty()) return "reaches beyond the channel of " + one.licensee;
  return one.signal.label.empty() ? "outside the plan" : "nobody is licensed";
}

std::string exceedance_summary(const Infringements& found) {
  if (!found.line) return "";
  const std::string& name = found.line->mask().name;
  if (found.exceedances.empty()) return fmt::format("No signal was found over the mask {}.", name);
  const Infringement& worst = *std::ranges::max_element(found.exceedances, {}, &Infringement::severity_db);
  return fmt::format("{} exceeded the mask {}, {}by {:.1f} dB at {}.", signals_text(found.exceedances.size()),
                     name, found.exceedances.size() > 1 ? "the worst " : "", worst.severity_db(),
                     place_text(worst.signal.center_hz, worst.signal));
}

std::string unlicensed_summary(const Infringements& found) {
  if (!found.lists_licensees) return "";
  return found.unlicensed.empty() ? "No signal was found outside the licensed channels."
                                  : signals_text(found.unlicensed.size()) + " had no licence in the plan.";
}

std::string infringements_json(const Infringements& found, const Presentation& presentation) {
  std::string lines;
  for (const auto* list : {&found.exceedances, &found.unlicensed}) {
    for (const auto& [signal, first_utc, last_utc, on_s, exceedance, licensee] : *list) {
      Json line = json_line(exceedance ? "exceedance" : "unlicensed");
      line.update(band_json(signal.band, signal.label));
      line.update(
          {{"center_hz", rounded(signal.center_hz, 2)}, {"bandwidth_hz", rounded(signal.bandwidth_hz, 2)}});
      add_level(line, "power", signal.power_dbfs, signal.center_hz, presentation);
      if (exceedance) add_exceedance(line, *exceedance, presentation);
      if (!signal.standard.empty()) line["standard"] = signal.standard;
      if (!licensee.empty()) line["licensee"] = licensee;
      line.update({{"first_seen", format_utc(first_utc)},
                   {"last_seen", format_utc(last_utc)},
                   {"on_s", rounded(on_s, 6)}});
      lines += dump(line) + '\n';
    }
  }
  return lines;
}

}  // namespace mpsense
