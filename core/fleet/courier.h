#pragma once

#include <map>
#include <set>

#include "core/fleet/outbox.h"

namespace mpsense {

/// Decides what a sensor sends, and when. It keeps nothing on disk. The first receipt says how much of the
/// history is settled; it asks what the collector has of each later run, and sends the rest in rounds. A round
/// has a parcel of the newest run and of some older ones, and the next waits for its receipts. While no
/// collector answers, it sends only the newest reports, for any other subscriber. It knows no network and no
/// clock.
class Courier {
 public:
  /// Catching up goes no faster than this, which is some hundred times what a sensor makes.
  static constexpr double bytes_per_second = 500e3;

  explicit Courier(std::filesystem::path history) : outbox_(std::move(history)) {}

  /// The parcels to publish now, if any are due. Throws Error when the history cannot be read.
  [[nodiscard]] std::vector<std::string> next_round(double now_s);
  /// Returns whether the receipt is for a run of this history.
  bool take(const Receipt& receipt, double now_s);
  /// When the parcel went that a receipt answers, if it is of the present round. Ask before take().
  [[nodiscard]] std::optional<double> sent_s(const Receipt& receipt) const;
  /// Ends any pause, for a new connection or a scan that has ended.
  void hurry();

  /// Whether the collector had everything, when the history was last looked at.
  [[nodiscard]] bool delivered() const { return delivered_; }
  /// The reports for which there is no receipt.
  [[nodiscard]] int64_t backlog_reports();

 private:
  struct Run : Outbox::Run {
    std::optional<StreamMarks> stored;  ///< Nothing until a collector has said.
  };

  void look();
  /// Forgets what it knew, and takes up the history after the part that is settled.
  void begin_after(const Settled& settled);
  /// The next parcel of a run that is owed. If there is none, it is owed no more.
  [[nodiscard]] std::optional<Parcel> owed_parcel(int64_t number);
  void add_owed(std::vector<std::string>& round);
  [[nodiscard]] std::optional<Parcel> unanswered_parcel(double now_s);
  void add(Parcel parcel, std::vector<std::string>& round);

  Outbox outbox_;
  std::optional<Settled> settled_;  ///< As the first receipt gave it. Until then, only the last runs are known.
  std::map<int64_t, Run> runs_;     ///< By number.
  std::set<int64_t> owed_;          ///< The runs of which the collector may lack something.
  int64_t told_settled_ = 0;        ///< The last report of which a parcel has said that no other run is owed.
  int64_t serial_ = 0;
  std::set<int64_t> awaited_;  ///< The serial numbers of the last round that have no receipt yet.
  uint64_t retries_ = 0;       ///< How often what is owed may go again before the collectors count as away.
  bool delivered_ = false;
  int64_t shown_id_ = 0;  ///< The highest report that was ever sent.
  double sent_s_ = 0;
  double due_s_ = 0;  ///< No parcel goes before this.
  double patient_until_s_ = 0;
  double ask_at_s_ = 0;
  double ask_delay_s_ = 0;
};

}  // namespace mpsense
