#pragma once

#include <boost/lockfree/spsc_queue.hpp>
#include <vector>

#include "core/sources/radio/radio.h"

namespace mpsense {

/// About two milliseconds of samples.
struct Slot {
  std::vector<char> bytes;
  int64_t index = 0;
  size_t samples = 0;
  double center_hz = 0;
  bool brief = false;
  double queued_s = 0;                             ///< By the radio's timebase.
  Received::Status loss = Received::Status::good;  ///< Why samples are missing before it.
  std::optional<TimeStamp> stamp;
};

/// Hands slots from one producer to one consumer, with no lock and no allocation.
class SampleQueue {
 public:
  SampleQueue(size_t slots, size_t slot_bytes)
      : slots_(slots + 1, {std::vector<char>(slot_bytes)}), free_(slots), full_(slots) {
    for (size_t i = 1; i <= slots; ++i) free_.push(&slots_[i]);
  }

  /// For the producer. When the queue is full this is a spare slot, which push() throws away.
  [[nodiscard]] Slot& claim() { return free_.read_available() > 0 ? *free_.front() : slots_[0]; }
  /// Returns whether the slot was queued.
  bool push(Slot& claimed) { return &claimed != slots_.data() && free_.pop() && full_.push(&claimed); }
  /// For the producer: how many slots the consumer has yet to finish.
  [[nodiscard]] size_t waiting() const { return slots_.size() - 1 - free_.read_available(); }

  /// For the consumer. Null when the queue is empty.
  [[nodiscard]] const Slot* front() { return full_.read_available() > 0 ? full_.front() : nullptr; }
  void pop() {
    free_.push(full_.front());
    full_.pop();
  }

 private:
  std::vector<Slot> slots_;
  boost::lockfree::spsc_queue<Slot*> free_;
  boost::lockfree::spsc_queue<Slot*> full_;
};

}  // namespace mpsense
