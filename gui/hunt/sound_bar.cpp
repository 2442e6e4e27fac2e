#include "gui/hunt/sound_bar.h"

#include <fmt/format.h>
#include <QBoxLayout>
#include <QTimer>
#include <QToolButton>

#include "core/base/units.h"
#include "gui/theme.h"

namespace mpsense {
namespace {

constexpr int sound_every_ms = 20;
/// A sound server starts only when its buffer is full, so a brief sound is followed by this much silence.
constexpr size_t flushing_samples = Demodulator::sound_rate_hz / 2;
/// Live sound starts this far ahead of the speaker, so that it does not stutter.
constexpr size_t leading_samples = Demodulator::sound_rate_hz / 8;
/// A radio's clock and a sound card's differ, so a longer backlog of live sound is dropped.
constexpr size_t most_waiting_samples = Demodulator::sound_rate_hz / 2;

}  // namespace

SoundBar::SoundBar()
    : text_(plain_label("sound-text")), mode_(new QComboBox), volume_(new QSlider(Qt::Horizontal)) {
  mode_->setObjectName("sound-mode");
  mode_->addItem("automatic");
  for (int mode = 0; mode <= int(SoundMode::cw); ++mode)
    mode_->addItem(qstring(name_of(SoundMode(mode))).toUpper());
  connect(mode_, &QComboBox::activated, this, [this] { start(); });
  volume_->setObjectName("display-volume");
  volume_->setRange(0, 100);
  volume_->setValue(70);
  volume_->setFixedWidth(8 * fontMetrics().height());
  auto* stop_button = new QToolButton;
  stop_button->setObjectName("sound-stop");
  stop_button->setText("Stop listening");
  connect(stop_button, &QToolButton::clicked, this, [this] { stop(); });
  auto* layout = new QHBoxLayout(this);
  layout->setContentsMargins(0, 3, 0, 3);
  layout->addWidget(text_, 1);
  for (QWidget* part :
       std::array<QWidget*, 5>{new QLabel("Mode"), mode_, new QLabel("Volume"), volume_, stop_button})
    layout->addWidget(part);
  hide();
  auto* timer = new QTimer(this);
  connect(timer, &QTimer::timeout, this, [this] { pump(); });
  timer->start(sound_every_ms);
}

void SoundBar::play(double hz, Maker make) {
  hz_ = hz;
  make_ = std::move(make);
  mode_->setCurrentIndex(0);
  start();
}

void SoundBar::follow_new_scan() {
  if (sound_ && sound_->live()) start();
}

void SoundBar::start() {
  const int choice = mode_->currentIndex();
  try {
    sound_ = make_(choice == 0 ? std::nullopt : std::optional(SoundMode(choice - 1)));
    if (!speaker_) speaker_.emplace(Demodulator::sound_rate_hz);
  } catch (const std::exception& error) {
    stop();
    on_message(error.what());
    return;
  }
  waiting_.clear();
  flushed_ = false;
  text_->setText(qstring("Tuning in to " + format_hz(hz_, 6)));
  show();
}

void SoundBar::stop() {
  sound_.reset();
  speaker_.reset();
  make_ = {};
  hide();
}

void SoundBar::pump() {
  if (!sound_) return;
  const Sound::News news = sound_->take();
  if (!news.fault.empty()) {
    stop();
    on_message(news.fault);
    return;
  }
  const bool live = sound_->live();
  if (live && waiting_.size() > most_waiting_samples) waiting_.clear();
  waiting_.insert(waiting_.end(), news.samples.begin(), news.samples.end());
  if (news.ended && !std::exchange(flushed_, true)) waiting_.resize(waiting_.size() + flushing_samples);
  if (!live || speaker_->busy() || waiting_.size() >= leading_samples) {
    const float volume = float(squared(volume_->value() / double(volume_->maximum())));
    waiting_.erase(waiting_.begin(), waiting_.begin() + long(speaker_->write(waiting_, volume)));
  }
  if (!news.mode) return;
  const bool over = news.ended && waiting_.empty() && !speaker_->busy();
  text_->setText(
      qstring(fmt::format("{} {} as ",
                          live ? "Listening live to" : (over ? "Played the burst at" : "Playing the burst at"),
                          format_hz(hz_, 6))) +
      qstring(name_of(*news.mode)).toUpper() + (over ? ". Choose a mode to hear it again." : ""));
}

}  // namespace mpsense
