#pragma once

#include <map>

#include "core/fleet/outbox.h"

namespace mpsense {

/// Decides what a sensor sends, and when. It keeps nothing on disk: it asks the collector what that has of each
/// run, and sends the rest, one parcel for each receipt. The newest run takes turns with the older ones. While
/// no collector answers, it sends only the newest reports, for any other subscriber. It knows no network and no
/// clock.
class Courier {
 public:
  /// Catching up goes no faster than this, which is some hundred times what a sensor makes.
  static constexpr double bytes_per_second = 500e3;

  explicit Courier(std::filesystem::path history) : outbox_(std::move(history)) {}

  /// The parcel to publish now, if one is due. Throws Error when the history cannot be read.
  [[nodiscard]] std::optional<std::string> next_parcel(double now_s);
  /// Returns whether the receipt is for a run of this history.
  bool take(const Receipt& receipt, double now_s);
  /// Ends any pause, for a new connection or a scan that has ended.
  void hurry();

  /// Whether the collector had everything, when the history was last looked at.
  [[nodiscard]] bool delivered() const { return delivered_; }
  /// The reports for which there is no receipt.
  [[nodiscard]] int64_t backlog_reports();

 private:
  struct Run : Outbox::Run {
    std::optional<StreamMarks> stored;  ///< Nothing until a collector has said.
    bool settled = false;               ///< The collector has all of it.
  };

  void look();
  /// The next parcel of any run that is not settled.
  [[nodiscard]] std::optional<Parcel> owed_parcel();
  [[nodiscard]] std::optional<Parcel> unanswered_parcel(double now_s);

  Outbox outbox_;
  std::map<int64_t, Run> runs_;  ///< By number.
  int64_t serial_ = 0;
  bool waiting_ = false;  ///< For the receipt of that serial number.
  uint64_t retries_ = 0;  ///< How often what is owed may go again before the collectors count as away.
  bool delivered_ = false;
  bool newest_had_turn_ = false;
  int64_t shown_id_ = 0;  ///< The highest report that was ever sent.
  double due_s_ = 0;      ///< No parcel goes before this.
  double patient_until_s_ = 0;
  double ask_at_s_ = 0;
  double ask_delay_s_ = 0;
};

}  // namespace mpsense
