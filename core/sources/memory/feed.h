#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <span>

#include "core/model/source.h"

namespace mpsense {

/// Hands samples in the caller's memory to a scan, which reads them where they lie. Every function is safe from
/// any thread.
class Feed {
 public:
  /// `stream` gives the format, the rate, the one centre and the time of the first sample.
  explicit Feed(StreamInfo stream, bool swap_iq = false)
      : stream_(std::move(stream)), swap_iq_(swap_iq && !stream_.format.real) {}

  /// Lends whole samples, which must stay as they are until wait() returns true. The loan before must have
  /// ended.
  void lend(std::span<const char> bytes);
  /// Waits until the scan has read the loan or has ended, or until `patience_s` has passed. Returns false for
  /// the last.
  bool wait(std::optional<double> patience_s = {});
  /// Ends the loan now. What was not read counts as lost.
  void recall();
  /// Says that this many samples were lost before the next loan, so that no hole spans their time.
  void skip(int64_t samples);
  /// No loan follows the present one.
  void finish();
  /// Whether it has been finished, or its scan has ended.
  [[nodiscard]] bool closed() const;

  /// The scan's end of a feed. There may be only one.
  [[nodiscard]] static std::unique_ptr<Source> source_of(std::shared_ptr<Feed> feed);

 private:
  class Reader;

  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop);
  void abandon();

  StreamInfo stream_;
  bool swap_iq_;
  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  std::span<const char> lent_;
  int64_t next_index_ = 0;
  bool lost_ = false;
  bool closed_ = false;
};

/// Describes samples for a Feed. Throws UsageError for a rate or a centre that is missing or absurd.
[[nodiscard]] StreamInfo memory_stream(SampleFormat format, std::optional<double> rate_hz,
                                       std::optional<double> center_hz, std::optional<double> start_utc);

}  // namespace mpsense
