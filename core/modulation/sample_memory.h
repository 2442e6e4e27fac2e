#pragma once

#include <deque>
#include <memory>
#include <mutex>

#include "core/base/numbers.h"
#include "core/model/source.h"

namespace mpsense {

/// What one read of a source returned.
struct KeptLot {
  int64_t begin = 0;
  int64_t end = 0;
  double center_hz = 0;
  std::vector<char> bytes;
  std::optional<TimeStamp> stamp;  ///< Of its first sample.
};

/// Samples of one tuning, with no gap. It shares its lots, so it is cheap to copy and outlives the memory.
struct Excerpt {
  SampleFormat format;
  double rate_hz = 1;
  double center_hz = 0;  ///< Of the tuning.
  int64_t begin = 0;
  int64_t end = 0;
  std::vector<std::shared_ptr<const KeptLot>> lots;

  [[nodiscard]] size_t size() const { return size_t(end - begin); }
  [[nodiscard]] bool empty() const { return end <= begin; }
  /// `from` counts from `begin`. Real samples get an imaginary part of zero, and what is not finite becomes
  /// zero.
  void read(size_t from, std::span<Complex> out) const;
};

/// Samples that the caller holds, as an excerpt. It copies them.
[[nodiscard]] Excerpt excerpt_of(std::span<const Complex> samples, double rate_hz, double center_hz);

/// The latest samples of a scan. The scan fills it, and any thread may cut from it.
class SampleMemory {
 public:
  /// As much as measuring needs. Captures and the window ask for more.
  static constexpr size_t least_bytes = 32U << 20U;

  explicit SampleMemory(size_t most_bytes = 4 * least_bytes) : most_bytes_(std::max(most_bytes, least_bytes)) {}

  /// What is kept of a tuning between two offsets. Of several runs it is the longest, and of those the last.
  [[nodiscard]] Excerpt cut(double tuning_hz, double from_s, double to_s) const;
  /// The first run of a tuning that reaches past sample `index`, from there on. To follow a stream, ask again
  /// with its `end`.
  [[nodiscard]] Excerpt after(double tuning_hz, int64_t index) const;
  /// One past the newest sample.
  [[nodiscard]] int64_t newest() const;

  /// For the scan: forgets all, and takes the form of a new stream.
  void start(const StreamInfo& info);
  void add(const Piece& piece, std::span<const char> bytes);
  /// For the scan, which has dealt with all before `index`. Samples that it has yet to reach do not count
  /// towards the limit, so what is kept does not depend on how far ahead it reads.
  void reached(int64_t index);

 private:
  /// Needs the lock.
  [[nodiscard]] Excerpt first_run(double tuning_hz, int64_t begin, int64_t end) const;

  size_t most_bytes_;
  mutable std::mutex mutex_;
  SampleFormat format_;
  double rate_hz_ = 1;
  std::deque<std::shared_ptr<const KeptLot>> lots_;
};

}  // namespace mpsense
