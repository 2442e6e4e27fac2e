#pragma once

#include "core/events/alerter.h"
#include "core/formats/report_table.h"
#include "core/history/free_spans.h"
#include "core/model/match.h"
#include "core/planning/channel_verdict.h"
#include "core/planning/free_channels.h"
#include "core/scan/last_seen.h"
#include "gui/views/band_table.h"

namespace mpsense {

struct ChannelOccupancy;
struct Infringement;

// The columns of the window's tables. "Width" is from edge to edge, as on the command line.

[[nodiscard]] BandTable* make_signal_table();
[[nodiscard]] BandTable* make_hole_table(const QString& name);
[[nodiscard]] BandTable* make_emitter_table(const QString& name);
[[nodiscard]] BandTable* make_alert_table();
[[nodiscard]] BandTable* make_occupancy_table();
[[nodiscard]] BandTable* make_infringement_table();
[[nodiscard]] BandTable* make_match_table();
[[nodiscard]] BandTable* make_verdict_table();
[[nodiscard]] BandTable* make_free_channel_table();

/// The share of its free time for which a band was examined, such as `2.5%`; empty when that is all of it.
[[nodiscard]] std::string watched_text(double coverage);

/// Makes the cells of those tables' rows.
struct BandRows {
  FrequencyColumn column;
  const Presentation& presentation;
  bool dated = false;  ///< Times have their dates, and holes say when they began.

  using Cells = std::vector<BandTable::Cell>;
  [[nodiscard]] Cells of(const LastSeen::Entry& entry) const;
  [[nodiscard]] Cells of(const TemplateMatch& match) const;
  [[nodiscard]] Cells of(const FreeStretch& hole) const;
  [[nodiscard]] Cells of(const KnownEmitter& emitter, const std::optional<Bearing>& bearing) const;
  [[nodiscard]] Cells of(const Alert& alert) const;
  [[nodiscard]] Cells of(const ChannelOccupancy& each) const;
  [[nodiscard]] Cells of(const Infringement& one) const;
  [[nodiscard]] Cells of(const ChannelVerdict& verdict) const;
  [[nodiscard]] Cells of(const FreeChannel& channel, size_t rank) const;

 private:
  [[nodiscard]] BandTable::Cell frequency(double hz) const;
  [[nodiscard]] BandTable::Cell moment(double utc) const;
  /// A level has two columns, of which the screen shows the one in dBm where there is a calibration.
  [[nodiscard]] BandTable::Cell in_dbfs(double dbfs) const;
  [[nodiscard]] BandTable::Cell in_dbm(double dbfs, Band band) const;
  [[nodiscard]] BandTable::Cell as_field(double dbfs, double hz, double bandwidth_hz) const;
};

}  // namespace mpsense
