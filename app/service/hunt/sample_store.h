#pragma once

#include <map>

#include "app/sensor/sensor_settings.h"
#include "app/service/hunt/cutting.h"

namespace mpsense {

/// The samples that a display can still ask for. A fast radio fills any memory in seconds, and a person needs
/// longer to point at a burst, so each emitter's latest bursts are kept apart. Safe from any thread.
class SampleStore {
 public:
  static constexpr size_t usual_recent_bytes = 128U << 20U;
  static constexpr size_t usual_burst_bytes = 128U << 20U;
  /// No more of a region than this is cut.
  static constexpr double longest_cut_s = 10;

  explicit SampleStore(StreamInfo info, size_t recent_bytes = usual_recent_bytes,
                       size_t burst_bytes = usual_burst_bytes);

  [[nodiscard]] const StreamInfo& info() const { return info_; }
  /// For the scan to fill.
  [[nodiscard]] const std::shared_ptr<SampleMemory>& memory() const { return memory_; }
  /// From now on, cuts are read from a recording that can be opened again. Call it before any other thread has
  /// the store.
  void cut_from(SourceSettings recording) { recording_ = std::move(recording); }
  /// Dates the samples by the report's clock from now on.
  void set_clock(const Report& report);
  /// Keeps the samples of a burst that has ended.
  void keep(const Emission& emission);
  /// While it is held, what was in memory at the first such call stays.
  void set_held(bool held);

  /// Throws Error when none of the region is left.
  [[nodiscard]] Cutting cut(Region region) const;

 private:
  [[nodiscard]] std::vector<double> tunings_for(Band band) const;
  [[nodiscard]] Cutting cut_recent(const SampleMemory& memory, const Region& region) const;
  [[nodiscard]] Cutting cut_burst(const Region& region) const;
  [[nodiscard]] Cutting cut_recording(const Region& region) const;

  const StreamInfo info_;
  const std::shared_ptr<SampleMemory> memory_;
  const size_t most_burst_bytes_;
  std::optional<SourceSettings> recording_;
  mutable std::mutex mutex_;
  double start_utc_;
  std::optional<std::vector<Cutting>> held_;
  std::map<uint64_t, std::deque<Cutting>> bursts_;  ///< By emitter.
  size_t burst_bytes_ = 0;
};

/// An emission, with a little quiet before and after it.
[[nodiscard]] Region region_of(const Emission& emission);

}  // namespace mpsense
