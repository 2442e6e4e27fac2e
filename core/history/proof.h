#pragma once

#include <array>
#include <memory>
#include <span>

#include "core/model/report.h"

namespace mpsense {

/// The standards that were ruled out. Copies share one list, since nearly all holes of a scan have the same.
class SignatureList {
 public:
  SignatureList() = default;
  explicit SignatureList(std::vector<RuledOut> list);

  [[nodiscard]] const RuledOut* begin() const { return list_ ? list_->data() : nullptr; }
  [[nodiscard]] const RuledOut* end() const { return list_ ? list_->data() + list_->size() : nullptr; }
  [[nodiscard]] bool empty() const { return !list_; }
  /// Whether this list holds every standard of the other, at the same SNR or a lower one.
  [[nodiscard]] bool implies(const SignatureList& other) const;

 private:
  std::shared_ptr<const std::vector<RuledOut>> list_;  ///< In order of name, and null when empty.
};

/// What a hole rules out. Hole explains the figures.
struct Proof {
  double sensitivity_dbfs = 0;
  std::optional<double> wideband_snr_db;
  SignatureList signatures;
  std::optional<double> shortest_burst_s;
  std::optional<double> signatures_age_s;

  /// Keeps only what both rule out, as for a hole that takes in more time or more spectrum.
  void weaken_to(const Proof& other);
  /// Adds what the other rules out, as when two receivers watched one band at one time.
  void strengthen_with(const Proof& other);
};

/// A figure that a proof may have. The lower it is, the more is ruled out.
struct ProofFigure {
  const char* name;  ///< In JSON, and in the views of both databases.
  std::optional<double> Hole::* in_hole;
  std::optional<double> Proof::* in_proof;
  const char* column;  ///< Of a history's `hole_limits`, which holds it as a whole number of steps, rounded up.
  double steps_in_one;
  bool spans_decades;  ///< It is rounded up further, to one of ten values in each decade.
  int since_version;   ///< Of the history.

  [[nodiscard]] double steps_of(double value) const;
};

/// All that a proof has beside its sensitivity and its signatures. Answers, both databases and the messages
/// take their fields from this list. A new one goes last, with a migration of each database.
inline constexpr std::array proof_figures{ProofFigure{"wideband_snr_db", &Hole::wideband_snr_db,
                                                      &Proof::wideband_snr_db, "wideband_steps", 2, false, 2},
                                          ProofFigure{"shortest_burst_s", &Hole::shortest_burst_s,
                                                      &Proof::shortest_burst_s, "burst_ns", 1e9, true, 3},
                                          ProofFigure{"signatures_age_s", &Hole::signatures_age_s,
                                                      &Proof::signatures_age_s, "age_steps", 2, true, 3}};

[[nodiscard]] Proof proof_of(const Hole& hole);
[[nodiscard]] Hole hole_with(Band band, const Proof& proof);

}  // namespace mpsense
