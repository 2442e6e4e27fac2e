#pragma once

#include "core/fleet/messages.h"
#include "core/history/record_reader.h"

namespace mpsense {

/// Reads a sensor's history as parcels, while the scan goes on writing it. It holds the file only during a
/// call.
class Outbox {
 public:
  struct Run {
    RunKey key;
    int64_t first_id = 0;  ///< None of its reports lies outside these.
    int64_t last_id = 0;
  };

  explicit Outbox(std::filesystem::path path) : path_(std::move(path)) {}

  /// The runs that have gained reports since the last call, with the ids of those reports.
  [[nodiscard]] std::vector<Run> news();
  /// What follows `after`, as far as one parcel goes. An entry that no collector would take is passed over,
  /// with a warning.
  [[nodiscard]] Parcel parcel(const Run& run, const StreamMarks& after, bool reports_only = false);
  [[nodiscard]] int64_t reports_after(const Run& run, int64_t id);

 private:
  /// Runs `work` on one state of the file, unless the scan has yet to bring that to the present version.
  void read(const std::function<void()>& work);
  void add_reports(const Run& run, Parcel& parcel);
  void add_events(Parcel& parcel);
  void add_emitters(Parcel& parcel);
  [[nodiscard]] RunOrigin origin_of(const RunKey& run);

  std::filesystem::path path_;
  std::optional<Database> database_;
  std::optional<RecordReader> records_;
  int64_t newest_id_ = 0;
};

}  // namespace mpsense
