#pragma once

#include <mutex>

#include "core/model/known_emitter.h"

namespace mpsense {

/// Something to be told of whenever it sends.
struct Watch {
  /// From an emitter's id or name, a template's name, or `LO:HI`. Throws UsageError.
  explicit Watch(std::string_view word);

  [[nodiscard]] bool covers(const Emission& emission, const KnownEmitter& emitter) const;

  std::string text;
  std::optional<Band> band;
};

/// Lets a caller name and watch emitters while scans run, from any thread. It carries ids, names and watches
/// from each scan to the next, so these last even with no history.
class EmitterDesk {
 public:
  struct Naming {
    uint64_t id = 0;
    std::string name;
    std::string note;
  };

  /// It takes effect with the next report, and is then stored in the scan's history. Throws UsageError.
  void name(uint64_t id, std::string_view name, std::string_view note);
  /// These take what a Watch does.
  void watch(std::string_view word);
  void unwatch(std::string_view word);
  [[nodiscard]] std::vector<std::string> watches() const;

  // These are for the scan.

  [[nodiscard]] std::vector<Naming> take_namings();
  /// The first watch that covers the emission, as it was given.
  [[nodiscard]] std::optional<std::string> watch_on(const Emission& emission,
                                                    const KnownEmitter& emitter) const;
  /// Keeps a scan's emitters for the next.
  void leave(std::vector<KnownEmitter> emitters);
  [[nodiscard]] std::vector<KnownEmitter> left() const;

 private:
  mutable std::mutex mutex_;
  std::vector<Naming> namings_;
  std::vector<Watch> watches_;
  std::vector<KnownEmitter> left_;
};

}  // namespace mpsense
