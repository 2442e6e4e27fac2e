#include "gui/hunt/speaker.h"

#include <algorithm>
#include <vector>

#include "core/base/error.h"
#include "core/base/utc.h"

#ifdef MPSENSE_HAS_SOUND
#include <QAudioSink>
#include <QMediaDevices>
#include <span>
#endif

namespace mpsense {
namespace {

constexpr const char* without_sound = "choose Save, and make a sound file with `mpsense demodulate`";

}  // namespace

#ifdef MPSENSE_HAS_SOUND

struct Speaker::Device {
  Device(const QAudioDevice& output, const QAudioFormat& format) : sink(output, format) {}

  QAudioSink sink;
  QIODevice* stream = nullptr;
  double silent_from_s = 0;  ///< By the steady clock.
};

Speaker::Speaker(int rate_hz) {
  /// It outlasts a slow redraw of the window, whose thread fills it.
  constexpr qint64 buffer_us = 250000;
  const QAudioDevice output = QMediaDevices::defaultAudioOutput();
  if (output.isNull()) throw Error("there is no sound device; {}", without_sound);
  QAudioFormat format;
  format.setSampleRate(rate_hz);
  format.setChannelCount(1);
  format.setSampleFormat(QAudioFormat::Int16);
  device_ = std::make_unique<Device>(output, format);
  device_->sink.setBufferSize(format.bytesForDuration(buffer_us));
  device_->stream = device_->sink.start();
  if (device_->stream == nullptr || device_->sink.error() == QAudio::OpenError)
    throw Error("{} cannot be opened; {}", output.description().toStdString(), without_sound);
}

size_t Speaker::write(std::span<const float> samples, float volume) {
  const size_t room = size_t(std::max<qsizetype>(0, device_->sink.bytesFree())) / sizeof(int16_t);
  std::vector<int16_t> words(std::min(samples.size(), room));
  if (words.empty()) return 0;
  std::ranges::transform(samples.first(words.size()), words.begin(), [volume](float sample) {
    return int16_t(INT16_MAX * std::clamp(volume * sample, -1.F, 1.F));
  });
  const qint64 bytes = device_->stream->write(reinterpret_cast<const char*>(words.data()),
                                              qint64(std::span(words).size_bytes()));
  const size_t taken = size_t(std::max<qint64>(0, bytes)) / sizeof(int16_t);
  device_->silent_from_s =
      std::max(device_->silent_from_s, steady_seconds()) + double(taken) / device_->sink.format().sampleRate();
  return taken;
}

bool Speaker::busy() const {
  return steady_seconds() < device_->silent_from_s;
}

#else

struct Speaker::Device {};

Speaker::Speaker(int /*rate_hz*/) {
  throw Error("this window was built without Qt Multimedia; {}", without_sound);
}

size_t Speaker::write(std::span<const float> /*samples*/, float /*volume*/) {
  return 0;
}

bool Speaker::busy() const {
  return false;
}

#endif

Speaker::~Speaker() = default;

}  // namespace mpsense
