#pragma once

#include <utility>

#include "app/sensor/sensor_settings.h"
#include "core/base/background.h"
#include "core/base/log.h"
#include "core/model/source.h"

namespace mpsense {

/// Hands a scan's results to a caller that takes them at its own pace. A file waits for the caller. A live
/// source must not, or its holes would grow ever older on their way; what is left unread too long is dropped.
template <class Item>
class Handover {
 public:
  Handover(const typename Background<Item>::Giver& giver, const SensorSettings& settings,
           const StreamInfo& source)
      : giver_(giver),
        live_(source.live && !settings.source.fast),
        report_lasts_s_(settings.plan.interval_s + grace_s) {}

  void report(Item item) { hand(std::move(item), report_lasts_s_); }
  /// An event is history, which stays true.
  void event(Item item) { hand(std::move(item), event_lasts_s); }

 private:
  /// How long a report is kept once the next has come.
  static constexpr double grace_s = 1;
  static constexpr double event_lasts_s = 3600;

  void hand(Item item, double lasts_s) {
    if (!live_) {
      giver_.give(std::move(item));
    } else if (giver_.offer(std::move(item), lasts_s) > 0 && !std::exchange(warned_, true)) {
      log_warning(
          "reports are taken more slowly than they come, so the stale ones are dropped; raise --interval");
    }
  }

  const typename Background<Item>::Giver& giver_;
  bool live_;
  double report_lasts_s_;
  bool warned_ = false;
};

}  // namespace mpsense
