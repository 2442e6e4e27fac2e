#pragma once

#include "core/model/report.h"
#include "core/sensing/signatures/recognition.h"
#include "core/sensing/signatures/search_plan.h"

namespace mpsense {

/// A hole's depth is stated for a signal that has been on for this long. The rules for TV white space ask a
/// device to listen for as long.
inline constexpr double signature_memory_s = 30;
/// A round of deep looks begins this often.
inline constexpr double deep_round_s = 10;

/// Which deep looks a search needs. Every search also gets the short looks that keep it fresh.
enum class Need : uint8_t { none, rounds, all };

/// Before the first report.
[[nodiscard]] Need first_need(const Search& search);

/// What one search did and found in an interval.
struct SearchOutcome {
  double deep_samples = 0;  ///< 0 unless all its looks were deep.
  std::optional<double> snr_db;
  bool holds_weak_signal = false;  ///< It has found one that a short look might miss.
  bool hints_at_signal = false;
};

/// Decides whether the answer of one search is open, and remembers what its last round ruled out.
class Attention {
 public:
  /// Takes every interval with a look in it. A round is `round_samples` long.
  void learn(const Search& search, Band view, const SearchOutcome& outcome, const Report& report,
             double round_samples);

  [[nodiscard]] Need need() const { return need_; }
  /// Adds the last round's depth to that of a later look, unless a hole may no longer rest on it.
  [[nodiscard]] std::optional<Depth> recall(Depth later, double now_s) const;

 private:
  struct Round {
    double start_s = 0;
    double end_s = 0;
    double samples = 0;
    std::optional<double> snr_db;
    std::vector<Band> unseen;  ///< As for a Depth.
  };

  Need need_ = Need::rounds;
  Round open_;
  Round last_;
  double packets_until_s_ = 0;
};

}  // namespace mpsense
