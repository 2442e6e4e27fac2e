#include "app/service/hunt/sound.h"

#include <utility>

#include "core/base/error.h"
#include "core/base/pause.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// Enough of a signal to tell its mode by.
constexpr double sound_trial_s = 0.25;
/// Live sound that is later than this is skipped, so that it never falls behind for good.
constexpr double most_sound_lag_s = 0.5;
constexpr double sound_poll_s = 0.02;

}  // namespace

Sound::Sound(Cutting cutting, std::optional<SoundMode> mode) {
  run([this, cutting = std::move(cutting), mode](const std::stop_token& /*stop*/) {
    const Excerpt& excerpt = cutting.excerpt;
    const Listening listening = choose_listening(excerpt, cutting.band, mode);
    put(Demodulator(listening, excerpt.rate_hz, excerpt.center_hz).push(excerpt), listening.mode);
  });
}

Sound::Sound(const SampleStore& store, Band band, std::optional<SoundMode> mode) : live_(true) {
  const StreamInfo& info = store.info();
  if (info.centers_hz.size() != 1)
    throw Error("a radio that hops cannot be listened to; set --center near {}, so that it stays there",
                format_hz(band.center_hz(), 6));
  const double tuning_hz = info.centers_hz[0];
  if (!info.band_at(tuning_hz).contains(band.center_hz()))
    throw Error("{} is not being received now", format_hz(band.center_hz(), 6));
  run([=, this, memory = store.memory()](const std::stop_token& stop) {
    follow(*memory, tuning_hz, band, mode, stop);
  });
}

void Sound::run(std::function<void(const std::stop_token&)> work) {
  thread_ = std::jthread([this, work = std::move(work)](const std::stop_token& stop) {
    std::string fault;
    try {
      work(stop);
    } catch (const std::exception& error) {
      fault = error.what();
    }
    const std::lock_guard lock(mutex_);
    news_.fault = fault;
    news_.ended = true;
  });
}

void Sound::follow(const SampleMemory& memory, double tuning_hz, Band band, std::optional<SoundMode> mode,
                   const std::stop_token& stop) {
  std::optional<Demodulator> demodulator;
  Listening listening;
  const int64_t first = memory.newest();
  for (int64_t next = first; !stop.stop_requested();) {
    Excerpt run = memory.after(tuning_hz, next);
    // On a busy computer, gaps may part all runs that are long enough.
    const bool too_soon = !demodulator && double(memory.newest() - first) < sound_trial_s * run.rate_hz;
    if (run.empty() || too_soon) {
      pause_for(sound_poll_s, stop);
      continue;
    }
    next = run.end;
    run.begin = std::max(run.begin, memory.newest() - int64_t(most_sound_lag_s * run.rate_hz));
    if (run.empty()) continue;
    if (!demodulator) {
      listening = choose_listening(run, band, mode);
      demodulator.emplace(listening, run.rate_hz, tuning_hz);
    }
    put(demodulator->push(run), listening.mode);
  }
}

void Sound::put(const std::vector<float>& samples, SoundMode mode) {
  const std::lock_guard lock(mutex_);
  if (live_ && double(news_.samples.size()) > most_sound_lag_s * Demodulator::sound_rate_hz)
    news_.samples.clear();
  news_.samples.insert(news_.samples.end(), samples.begin(), samples.end());
  news_.mode = mode;
}

Sound::News Sound::take() {
  const std::lock_guard lock(mutex_);
  return {std::exchange(news_.samples, {}), news_.mode, news_.ended, news_.fault};
}

}  // namespace mpsense
