#pragma once

#include "core/fleet/messages.h"
#include "core/history/record_reader.h"

namespace mpsense {

/// Reads a sensor's history as parcels, while the scan goes on writing it. It holds the file only during a
/// call.
class Outbox {
 public:
  static constexpr int64_t first_look_reports = 20;

  struct Run {
    RunKey key;
    int64_t first_id = 0;  ///< None of its reports lies outside these.
    int64_t last_id = 0;
  };

  explicit Outbox(std::filesystem::path path) : path_(std::move(path)) {}

  /// The runs that have gained reports since the last call, with the ids of those reports. The first call looks
  /// only at the last `first_look_reports`, so that a long history costs nothing.
  [[nodiscard]] std::vector<Run> news();
  /// Makes the next news all that follows the settled part, with the run that ends that. If the history does
  /// not hold that run, it is all news.
  void rewind_to(const Settled& settled);
  /// Whether another file may have taken its place since the last call. It then begins anew.
  [[nodiscard]] bool replaced();
  [[nodiscard]] int64_t report_count();
  /// What follows `after`, as far as one parcel goes. An entry that no collector would take is passed over,
  /// with a warning.
  [[nodiscard]] Parcel parcel(const Run& run, const StreamMarks& after, bool reports_only = false);
  [[nodiscard]] int64_t reports_after(const Run& run, int64_t id);

 private:
  /// Runs `work` on one state of the file, unless the scan has yet to make it, or to bring it to the present
  /// version.
  void read(const std::function<void()>& work);
  void close();
  void add_reports(const Run& run, Parcel& parcel);
  void add_events(Parcel& parcel);
  void add_emitters(Parcel& parcel);
  [[nodiscard]] RunOrigin origin_of(const RunKey& run);

  std::filesystem::path path_;
  std::optional<Database> database_;
  std::optional<RecordReader> records_;
  std::optional<int64_t> newest_id_;
  std::optional<double> latest_utc_;  ///< As of the last news.
  bool replaced_ = false;
};

}  // namespace mpsense
