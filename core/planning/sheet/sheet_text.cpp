#include "core/planning/sheet/sheet_text.h"

#include <array>

#include "core/base/local_time.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/report_json.h"
#include "core/formats/report_table.h"
#include "core/history/history_text.h"

namespace mpsense {
namespace {

std::string placing_name(Placing placing) {
  constexpr std::array names{"placed", "fixed", "unplaced"};
  return names.at(size_t(placing));
}

/// To the kilohertz, as a transmitter's display has it, or finer where the raster is.
std::string dial_mhz(Band band) {
  std::string text = fmt::format("{:.6f}", band.center_hz() / 1e6);
  return text.erase(std::max(text.find_last_not_of('0') + 1, text.size() - 3));
}

}  // namespace

Table sheet_table(const CoordinationSheet& sheet, const Presentation& presentation) {
  Table table{{"Group", "Device", "Frequency", "Width", "Channel", "Free for", "As of", "Nothing above"}};
  for (const Assignment& row : sheet.rows) {
    const auto& [band, label, record] = row.channel;
    const bool unplaced = row.placing == Placing::unplaced;
    const bool seen = record.free_s > 0;
    table.push_back(
        {row.group, row.device,
         unplaced ? "not placed" : dial_mhz(band) + (row.placing == Placing::fixed ? " MHz, fixed" : " MHz"),
         unplaced ? "" : format_hz(band.width_hz(), 6), label,
         seen ? format_seconds(record.free_s) : (unplaced ? "" : "not seen free"),
         seen ? format_local(record.last_free_utc) : "",
         seen ? format_level(record.sensitivity_dbfs, band, presentation) : ""});
  }
  drop_empty_columns(table);
  return table;
}

std::string sheet_csv(const CoordinationSheet& sheet, const Presentation& presentation) {
  Table table{{"group", "device", "spare", "status", "frequency_mhz", "width_khz", "channel", "free_s", "as_of",
               "sensitivity_dbfs", "sensitivity_dbm", "remark"}};
  for (const Assignment& row : sheet.rows) {
    const auto& [band, label, record] = row.channel;
    const bool tuned = row.placing != Placing::unplaced;
    const bool seen = record.free_s > 0;
    const auto cell = [](bool known, const std::string& text) { return known ? text : std::string(); };
    table.push_back({row.group, row.device, row.spare ? "yes" : "no", placing_name(row.placing),
                     cell(tuned, dial_mhz(band)), cell(tuned, fmt::format("{:g}", band.width_hz() / 1e3)),
                     label, cell(seen, fmt::format("{:.1f}", record.free_s)),
                     cell(seen, format_utc(record.last_free_utc)),
                     cell(seen, fmt::format("{:.1f}", record.sensitivity_dbfs)),
                     cell(seen && presentation.calibrated(),
                          fmt::format("{:.1f}", record.sensitivity_dbfs + presentation.offset_db(band))),
                     row.remark});
  }
  return table_csv(table);
}

std::string sheet_json(const CoordinationSheet& sheet, const Presentation& presentation) {
  std::string lines;
  for (const Assignment& row : sheet.rows) {
    const auto& [band, label, record] = row.channel;
    Json line = json_line("assignment");
    line.update({{"group", row.group},
                 {"device", row.device},
                 {"spare", row.spare},
                 {"status", placing_name(row.placing)}});
    if (row.placing != Placing::unplaced) {
      line["center_hz"] = rounded(band.center_hz(), 6);
      line.update(band_json(band, label));
    }
    if (record.free_s > 0) {
      line.update({{"as_of", format_utc(record.last_free_utc)}, {"free_s", rounded(record.free_s, 6)}});
      add_proof(line, record, band, presentation);
    }
    if (!row.remark.empty()) line["remark"] = row.remark;
    lines += dump(line) + '\n';
  }
  return lines;
}

std::string sheet_summary(const CoordinationSheet& sheet) {
  std::vector<std::string> parts;
  for (const bool spare : {false, true}) {
    const auto all = std::ranges::count(sheet.rows, spare, &Assignment::spare);
    const auto tuned = std::ranges::count_if(sheet.rows, [&](const Assignment& row) {
      return row.spare == spare && row.placing != Placing::unplaced;
    });
    if (all > 0)
      parts.push_back(
          fmt::format("{} of {} {}{}", tuned, all, spare ? "spare" : "device", all == 1 ? "" : "s"));
  }
  return fmt::format("There is a frequency for {}.", join(parts, " and "));
}

std::vector<std::string> sheet_cautions(const CoordinationSheet& sheet) {
  std::vector<std::string> cautions;
  std::vector<bool> told(sheet.rows.size());
  for (size_t i = 0; i < sheet.rows.size(); ++i) {
    const Assignment& row = sheet.rows[i];
    if (row.remark.empty() || told[i]) continue;
    std::vector<std::string> names;
    for (size_t k = i; k < sheet.rows.size(); ++k) {
      if (sheet.rows[k].group != row.group || sheet.rows[k].remark != row.remark) continue;
      names.push_back(sheet.rows[k].device);
      told[k] = true;
    }
    cautions.push_back(fmt::format("{} ({}){}: {}", join(names, ", "), row.group,
                                   row.placing == Placing::unplaced ? " could not be placed" : "", row.remark));
  }
  return cautions;
}

}  // namespace mpsense
