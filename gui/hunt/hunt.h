#pragma once

#include <QMenu>
#include <QTemporaryDir>
#include <future>

#include "gui/hunt/sound_bar.h"
#include "gui/scan_driver.h"

namespace mpsense {

/// The menu about a burst, a signal, an emitter or an alert, and what its entries do.
class Hunt final : public QObject {
 public:
  /// All three must outlive it. It gives the settings a desk, and its own strip to the monitor.
  Hunt(Settings& settings, ScanDriver& driver, Monitor& monitor);

  /// The scan must start again with the changed settings.
  std::function<void()> on_change;
  /// So it must, and a search has begun.
  std::function<void()> on_search;
  std::function<void(const std::string& message)> on_message;
  /// Asks where to save a recording, and shows any failure of `use`.
  std::function<void(const std::function<void(const QString& path)>& use)> choose_recording;

  /// Forgets the emitters of the last source, and what was watched there.
  void begin_source();
  void begin_scan() { sound_->follow_new_scan(); }

 private:
  /// Cutting begins when the menu opens, since samples do not wait for a choice.
  using Samples = std::shared_future<Cutting>;

  void show_menu(const Target& target, QPoint place);
  void add_sample_actions(QMenu& menu, const Target& target);
  void add_emitter_actions(QMenu& menu, const Target& target);
  /// Runs `work` on the samples in the background, and then `done` on its result.
  template <class Work, class Done>
  void with(const Samples& samples, const Work& work, const Done& done);
  void inspect_samples(const Samples& samples);
  void listen(const Samples& samples);
  void listen_live(Band band);
  void find_again(const Samples& samples);
  void save(const Samples& samples);
  void name(const Target& target);
  void ignore(Band band);

  Settings& settings_;
  ScanDriver& driver_;
  Monitor& monitor_;
  SoundBar* sound_;
  std::shared_ptr<QTemporaryDir> folder_;  ///< For templates.
  int searches_ = 0;
};

}  // namespace mpsense
