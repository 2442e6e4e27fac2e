#pragma once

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

  /// Keeps only what both rule out, as for a hole that takes in more time or more spectrum.
  void weaken_to(const Proof& other);
  /// Adds what the other rules out, as when two receivers watched one band at one time.
  void strengthen_with(const Proof& other);
};

}  // namespace mpsense
