#include "core/planning/recall.h"

#include "core/base/log.h"
#include "core/base/units.h"
#include "core/history/database.h"
#include "core/history/history_reader.h"

namespace mpsense {
namespace {

void recall_signals(const HistoryReader& history, const Selection& selection, Availability& availability) {
  history.each_moment(selection, Detail::everything, [&](const Moment& moment) {
    for (const Tile& tile : moment.tiles) {
      if (tile.seen == Seen::busy) availability.recall(tile.band, moment.timing.end_utc());
    }
  });
  history.each_record(
      selection, [](const Report& /*heading*/) { return true; },
      [&](const ReportRecord& record) {
        for (const Unknown& unknown : record.lists.unknown) {
          if (unknown.reason == State::no_floor)
            availability.recall(unknown.band, record.lists.utc + record.lists.duration_s);
        }
      });
}

}  // namespace

void recall_history(const std::filesystem::path& path, std::optional<double> start_utc,
                    Availability& availability) {
  const double stay_off_s = availability.policy().stay_off_s;
  try {
    if (!is_history(path)) return;
    const HistoryReader history(path);
    const Selection before{.to_utc = start_utc.value_or(Selection().to_utc)};
    availability.recall(history.emitters(before));
    // A live scan counts back from the newest report, which the clock may have been set back from since.
    if (stay_off_s > 0) recall_signals(history, history.last(stay_off_s, before), availability);
  } catch (const Error& error) {
    if (stay_off_s == 0) return;
    log_warning("{}; since its signals cannot be recalled, nothing is offered for {}", error.what(),
                format_seconds(stay_off_s));
    availability.recall({-HUGE_VAL, HUGE_VAL}, Selection().to_utc);
  }
}

}  // namespace mpsense
