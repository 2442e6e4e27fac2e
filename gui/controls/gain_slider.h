#pragma once

#include <QLabel>
#include <QSlider>

#include "core/model/source.h"

namespace mpsense {

/// A slider over a radio's own range of gain. It rests at the gain that the radio read back.
class GainSlider final : public QWidget {
 public:
  GainSlider();

  /// Called when the slider is let go.
  std::function<void(double db)> on_choice;

  /// Nothing while no radio is open.
  void show_gain(std::optional<RadioGain> gain);

 private:
  QSlider* slider_;
  QLabel* reading_;
};

}  // namespace mpsense
