#pragma once

#include <QComboBox>
#include <QLabel>
#include <QSlider>

#include "app/service/hunt/sound.h"
#include "gui/hunt/speaker.h"

namespace mpsense {

/// Plays one signal, and offers its mode, the volume and Stop. It is hidden while there is none.
class SoundBar final : public QWidget {
 public:
  using Maker = std::function<std::unique_ptr<Sound>(std::optional<SoundMode>)>;

  SoundBar();

  std::function<void(const std::string& message)> on_message;

  /// `make` is called again for each change of mode, and may throw Error.
  void play(double hz, Maker make);
  /// For a new scan, in which live sound carries on.
  void follow_new_scan();

 private:
  void start();
  void stop();
  void pump();

  QLabel* text_;
  QComboBox* mode_;
  QSlider* volume_;
  double hz_ = 0;
  Maker make_;
  std::optional<Speaker> speaker_;
  std::unique_ptr<Sound> sound_;
  std::vector<float> waiting_;
  bool flushed_ = false;
};

}  // namespace mpsense
