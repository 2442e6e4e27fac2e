#pragma once

#include <boost/lockfree/spsc_queue.hpp>
#include <vector>

#include "core/base/scratch.h"
#include "core/sources/radio/radio.h"

namespace mpsense {

/// About two milliseconds of samples.
struct Slot {
  Scratch<char> bytes;
  int64_t index = 0;
  size_t samples = 0;
  double center_hz = 0;
  bool brief = false;
  double queued_s = 0;                             ///< By the radio's timebase.
  Received::Status loss = Received::Status::good;  ///< Why samples are missing before it.
  std::optional<TimeStamp> stamp;
};

/// Hands slots from one producer to one consumer, with no lock and no allocation. The slot that was freed last
/// is used next, so the memory of the others is touched only by a backlog.
class SampleQueue {
 public:
  SampleQueue(size_t slots, size_t slot_bytes) : slots_(slots + 1), free_(slots), full_(slots) {
    for (Slot& slot : slots_) {
      slot.bytes.resize(slot_bytes);
      idle_.push_back(&slot);
    }
  }

  /// For the producer. When the queue is full this is a spare slot, which push() throws away.
  [[nodiscard]] Slot& claim() {
    free_.consume_all([this](Slot* slot) { idle_.push_back(slot); });
    return *idle_.back();
  }
  /// Queues the slot that was claimed last, and returns whether there was room.
  bool push() {
    if (idle_.size() == 1) return false;
    full_.push(idle_.back());
    idle_.pop_back();
    return true;
  }
  /// For the producer: how many slots the consumer has yet to finish.
  [[nodiscard]] size_t waiting() const { return slots_.size() - idle_.size() - free_.read_available(); }

  /// For the consumer. Null when the queue is empty.
  [[nodiscard]] const Slot* front() { return full_.read_available() > 0 ? full_.front() : nullptr; }
  void pop() {
    free_.push(full_.front());
    full_.pop();
  }

 private:
  std::vector<Slot> slots_;
  std::vector<Slot*> idle_;  ///< The producer's.
  boost::lockfree::spsc_queue<Slot*> free_;
  boost::lockfree::spsc_queue<Slot*> full_;
};

}  // namespace mpsense
