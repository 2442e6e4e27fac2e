#pragma once

#include <map>
#include <memory>

#include "core/sensing/energy/reading.h"
#include "core/sensing/judge/evidence.h"

namespace mpsense {

/// The floor of each tuning of a scan, in dB, while it is at its usual level; otherwise nothing.
using UsualLevels = std::map<double, std::optional<double>>;

/// The witness that remembers one tuning's floor. A rise may be a signal that fills the tuning, and a fall may
/// be an antenna that came off. Either stays in doubt for as long as it lasts, unless something shows it to be
/// a change of gain.
class LevelWitness {
 public:
  /// The witnesses of all the tunings of a scan share `peers`.
  explicit LevelWitness(std::shared_ptr<UsualLevels> peers) : peers_(std::move(peers)) {}

  void operator()(const Reading& reading, Findings& findings);

 private:
  /// The noise in a small part of the tuning.
  struct Cell {
    double db = 0;
    double looks = 0;  ///< Behind `db`; 0 while the cell is not known.
    double drift_db = 0;
  };
  /// The strongest steady signal. A change of gain moves it with the floor.
  struct Beacon {
    Run bins;
    double power = 0;
    bool missed = false;  ///< It was not there at the end of the last report.
  };
  struct Spell;

  [[nodiscard]] Spell measure_spell(const Reading& reading, Run rows) const;
  [[nodiscard]] bool is_gain(const Spell& spell);
  [[nodiscard]] bool still_hears(const Spell& spell) const;
  void follow(const Spell& spell);
  void adopt(const Spell& spell);
  void choose_beacon(const Reading& reading, Run rows);

  std::shared_ptr<UsualLevels> peers_;
  std::vector<Cell> usual_;
  Beacon beacon_;
  double above_lowest_db_ = 0;  ///< The usual level, over the lowest that has been usual.
  double age_s_ = 0;
  double held_s_ = 0;  ///< At the usual level.
  double away_s_ = 0;  ///< From it.
  size_t away_reports_ = 0;
  double agc_until_s_ = 0;
  bool after_burst_ = false;  ///< The last interval ended in a strong burst.
  bool no_gain_ = false;      ///< The present rise has been shown to be no change of gain.
};

}  // namespace mpsense
