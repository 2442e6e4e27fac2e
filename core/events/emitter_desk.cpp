#include "core/events/emitter_desk.h"

#include <utility>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {

Watch::Watch(std::string_view word) : text(trim(word)) {
  if (text.empty()) throw UsageError("give an emitter's name or id, or a band as LO:HI");
  if (text.find(':') != std::string::npos) band = parse_band(text);
}

bool Watch::covers(const Emission& emission, const KnownEmitter& emitter) const {
  if (!band) return emitter.answers_to(text);
  // A neighbour's skirt does not count, but a signal that is wider than the band does.
  return band->contains(emission.center_hz) ||
         2 * band->shared_hz(emission.band) > std::min(band->width_hz(), emission.band.width_hz());
}

void EmitterDesk::name(uint64_t id, std::string_view name, std::string_view note) {
  Naming naming{id, std::string(trim(name)), std::string(trim(note))};
  check_naming(naming.name, naming.note);
  const std::scoped_lock lock(mutex_);
  namings_.push_back(std::move(naming));
}

void EmitterDesk::watch(std::string_view word) {
  Watch added(word);
  unwatch(word);
  const std::scoped_lock lock(mutex_);
  watches_.push_back(std::move(added));
}

void EmitterDesk::unwatch(std::string_view word) {
  const std::scoped_lock lock(mutex_);
  std::erase_if(watches_, [&](const Watch& each) { return lower(each.text) == lower(trim(word)); });
}

std::vector<std::string> EmitterDesk::watches() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> words;
  words.reserve(watches_.size());
  for (const Watch& each : watches_) words.push_back(each.text);
  return words;
}

std::vector<EmitterDesk::Naming> EmitterDesk::take_namings() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(namings_, {});
}

std::optional<std::string> EmitterDesk::watch_on(const Emission& emission, const KnownEmitter& emitter) const {
  const std::scoped_lock lock(mutex_);
  for (const Watch& each : watches_) {
    if (each.covers(emission, emitter)) return each.text;
  }
  return {};
}

void EmitterDesk::leave(std::vector<KnownEmitter> emitters) {
  const std::scoped_lock lock(mutex_);
  left_ = std::move(emitters);
}

std::vector<KnownEmitter> EmitterDesk::left() const {
  const std::scoped_lock lock(mutex_);
  return left_;
}

}  // namespace mpsense
