#pragma once

#include "core/events/duty_meter.h"
#include "core/model/exceedance.h"
#include "core/model/known_emitter.h"
#include "core/model/report.h"

namespace mpsense {

struct Alert {
  enum class Kind { fresh, gone, back, stronger, watched, busier, quieter, mask };
  Kind kind = Kind::fresh;
  double utc = 0;
  KnownEmitter emitter;  ///< As it was last heard.
  double usual_dbfs = 0;
  std::optional<Emission> emission;  ///< The one that raised it, or else the emitter's last in this scan.
  double duty = 0;                   ///< Lately and before, when it is busier or quieter.
  double usual_duty = 0;
  std::string watch;  ///< The one that it answers, as the user gave it.
  /// With `mask`, whose `emitter` stands for a signal of a report and has no id.
  std::optional<Exceedance> exceedance;
};

/// Its `event` in JSON.
[[nodiscard]] std::string_view alert_name(Alert::Kind kind);

/// An alert that an emission raises.
[[nodiscard]] Alert alert_of(Alert::Kind kind, const Emission& emission, const KnownEmitter& emitter);

/// Knows what is usual in a band, and says when that changes.
class Alerter {
 public:
  /// Whatever starts in the stream's first `learn_s` is usual, and so is the baseline.
  Alerter(const std::vector<KnownEmitter>& baseline, double learn_s);

  [[nodiscard]] std::optional<Alert> hear(const Emission& emission, const KnownEmitter& emitter);
  /// Counts the report's time against the silent emitters whose bands it saw.
  [[nodiscard]] std::vector<Alert> pass(const Report& report);
  /// Takes an emitter's new name, or forgets one that has been joined to another.
  void update(const KnownEmitter& emitter);

 private:
  struct Norm {
    KnownEmitter usual;
    double patience_s = 0;  ///< The silence after which it is gone.
    double silent_s = 0;
    double loud_until_s = 0;
    bool heard = false;  ///< Since the last report.
    bool gone = false;
    DutyMeter meter;
    std::optional<Emission> last;
  };

  /// The emitter's own norm, or else the likest that can stand for it. Marks all such as heard.
  [[nodiscard]] Norm* norm_for(const Emission& emission, const KnownEmitter& heard);
  [[nodiscard]] std::optional<Alert::Kind> judge(Norm& norm, const Emission& emission,
                                                 const KnownEmitter& heard);

  std::vector<Norm> norms_;
  double learn_s_;
};

}  // namespace mpsense
