#pragma once

#include "core/events/rhythm.h"
#include "core/model/known_emitter.h"

namespace mpsense {

/// An emitter, with the habits that it has shown in this scan.
class Sender {
 public:
  /// Takes the traits of an emitter, and none of its counts.
  explicit Sender(KnownEmitter known);

  /// The doubt that an emission is its own, in the points of likeness.h. A fraction ranks equal doubts.
  [[nodiscard]] double doubt(const Emission& emission) const;
  /// An open emission may come again and again, and counts once.
  void add(const Emission& emission);
  /// Takes in another channel of the same hopper.
  void absorb(const Sender& other);

  /// Its latest emissions, in order of their start.
  [[nodiscard]] const std::vector<Hearing>& hearings() const { return hearings_; }
  [[nodiscard]] double last_end_s() const { return last_end_s_; }
  [[nodiscard]] bool is_sending(const Emission& emission) const {
    return open_id_ == emission.id && open_id_ != 0;
  }

  KnownEmitter emitter;

 private:
  [[nodiscard]] int doubt_of_place(const Emission& emission) const;
  [[nodiscard]] int doubt_of_habits(const Emission& emission) const;
  /// Nothing unless it has a steady beat, and has kept to that of late.
  [[nodiscard]] std::optional<bool> keeps_beat(const Emission& emission) const;
  void take_figures(const Emission& emission);
  void take_length(const Emission& emission);
  void take_modulation(const Modulation& heard);
  void add_channel(double hz);
  void find_rhythm();

  std::vector<Hearing> hearings_;
  std::vector<double> lengths_s_;  ///< Of its latest whole emissions.
  std::optional<Rhythm> rhythm_;
  int modulation_lead_ = 0;  ///< How many more of its emissions have had its modulation than another.
  double first_s_ = 0;
  double last_end_s_;
  uint64_t open_id_ = 0;
};

}  // namespace mpsense
