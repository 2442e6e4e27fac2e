#pragma once

#include "core/model/known_emitter.h"
#include "core/model/report.h"

namespace mpsense {

struct Alert {
  enum class Kind { fresh, gone, back, stronger, watched, busier, quieter };
  Kind kind = Kind::fresh;
  double utc = 0;
  KnownEmitter emitter;  ///< As it was last heard.
  double usual_dbfs = 0;
  std::optional<Emission> emission;  ///< The one that raised it, or else the emitter's last in this scan.
  double duty = 0;                   ///< Lately and before, when it is busier or quieter.
  double usual_duty = 0;
  std::string watch;  ///< The one that it answers, as the user gave it.
};

/// Its `event` in JSON.
[[nodiscard]] std::string_view alert_name(Alert::Kind kind);

/// Knows what is usual in a band, and says when that changes.
class Alerter {
 public:
  /// Whatever starts in the stream's first `learn_s` is usual, and so is the baseline.
  Alerter(const std::vector<KnownEmitter>& baseline, double learn_s);

  [[nodiscard]] std::optional<Alert> hear(const Emission& emission, const KnownEmitter& emitter);
  /// Counts the report's time against the silent emitters whose bands it saw.
  [[nodiscard]] std::vector<Alert> pass(const Report& report);

 private:
  struct Norm {
    KnownEmitter usual;
    double patience_s = 0;  ///< The silence after which it is gone.
    double silent_s = 0;
    double loud_until_s = 0;
    bool heard = false;  ///< Since the last report.
    bool gone = false;
  };

  std::vector<Norm> norms_;
  double learn_s_;
};

}  // namespace mpsense
