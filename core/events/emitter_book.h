#pragma once

#include <functional>
#include <list>
#include <utility>

#include "core/events/sender.h"
#include "core/model/report.h"

namespace mpsense {

/// Groups a scan's emissions into emitters.
class EmitterBook {
 public:
  /// Past this, the unnamed emitter that has been silent for longest is forgotten.
  static constexpr size_t most_emitters = 2000;

  /// An emission, with its emitter's id, name and standard, and that emitter.
  struct Placed {
    Emission emission;
    KnownEmitter emitter;
  };
  /// Gives a new emitter an id above the last one.
  using NewId = std::function<uint64_t(uint64_t last)>;

  /// `known` are emitters of earlier scans. One with an id of 0 gets its id when it is heard.
  explicit EmitterBook(const std::vector<KnownEmitter>& known = {}, NewId new_id = {});

  /// An open emission may come again and again, and counts once. One that may be the next hop of an emitter
  /// that is not yet known to hop waits a few seconds for more evidence. Any other is placed at once.
  void add(Emission emission);
  /// Gives the emitters of a report's interval the standards that it recognised, and lets time pass.
  void pass(const Report& report);
  /// Places all that wait.
  void flush();
  /// Returns whether it has an emitter of that id.
  bool rename(uint64_t id, const std::string& name, const std::string& note);

  [[nodiscard]] std::vector<Placed> take_placed() { return std::exchange(placed_, {}); }
  /// The emitters that have changed since the last call, with any that have been joined to others.
  [[nodiscard]] std::vector<KnownEmitter> take_changed();
  /// All that have an id, heard or not.
  [[nodiscard]] std::vector<KnownEmitter> all() const;
  /// The older emitters that a nameless one's emission may have come from after all.
  [[nodiscard]] std::vector<KnownEmitter> lookalikes(const Emission& emission) const;

 private:
  struct Entry : Sender {
    bool from_earlier_scan = false;
    bool changed = false;
    std::vector<Emission> waiting;  ///< While it has no id.
    double wait_until_s = 0;
  };

  [[nodiscard]] Entry& entry_for(const Emission& emission);
  void make_room();
  /// Those that could be other channels of the same transmitter.
  [[nodiscard]] std::vector<Entry*> siblings_of(const Entry& entry);
  /// Makes one hopper of them if they take turns, and returns it.
  Entry* join_hops(std::vector<Entry*> channels);
  void place(Entry& entry);
  void place_due(double now_s);

  std::list<Entry> entries_;
  NewId new_id_;
  std::vector<Placed> placed_;
  std::vector<KnownEmitter> departed_;
  uint64_t last_id_ = 0;
};

}  // namespace mpsense
