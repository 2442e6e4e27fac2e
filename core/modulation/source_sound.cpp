#include "core/modulation/source_sound.h"

#include <sndfile.h>

#include <array>
#include <bit>
#include <numeric>

#include "core/base/error.h"
#include "core/base/handle.h"
#include "core/base/units.h"
#include "core/dsp/runs.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "core/modulation/inspection.h"
#include "core/modulation/series.h"

namespace mpsense {
namespace {

/// The signal is looked for in this much of a recording, or of a radio's stream.
constexpr double most_looked_samples = 1U << 24U;
constexpr double longest_look_s = 60;
constexpr double live_look_s = 1;
constexpr size_t samples_a_sound_read = 1U << 16U;
constexpr double look_bin_hz = 200;
/// A signal stands this far over the floor. Its skirts count down to this share of the strongest bin.
constexpr float heard_over_floor = 3;
constexpr float heard_under_peak = 1e-4F;
/// A tone makes lines as far apart as its pitch, with nothing between. The widest gap is tried first.
constexpr std::array<double, 3> bridged_gaps_hz{16000, 4000, 1000};

/// Rises in frequency.
std::vector<float> spectrum_of_look(const Excerpt& look) {
  const size_t wanted = std::clamp<size_t>(std::bit_ceil(size_t(look.rate_hz / look_bin_hz)), 256, 16384);
  const size_t size = std::min(wanted, std::bit_floor(std::max<size_t>(look.size() / 16, 16)));
  const Floats window = make_window({size, false});
  Fft& fft = thread_fft(size);
  std::vector<float> sum(size);
  for (size_t from = 0; from + size <= look.size(); from += size) {
    look.read(from, fft.input());
    multiply(as_floats(fft.input()), window, as_floats(fft.input()));
    add_scaled(powers_of(fft.run()), 1 / float(size * size), sum);
  }
  std::ranges::rotate(sum, sum.begin() + ptrdiff_t(size / 2));
  return sum;
}

/// The band of the signal that has most power. A bare line at the centre is the receiver's own, if there is
/// more.
std::optional<Band> strongest_band(const Excerpt& look) {
  const std::vector<float> spectrum = spectrum_of_look(look);
  const size_t half = spectrum.size() / 2;
  const double bin_hz = look.rate_hz / double(spectrum.size());
  const Run all{look.format.real ? half : 0, spectrum.size()};
  const float least =
      std::max(heard_over_floor * quantile(spectrum, 0.25), heard_under_peak * std::ranges::max(spectrum));
  const auto weight = [&](Run run) {
    constexpr size_t lobe_bins = 4;
    const bool spike = run.first + lobe_bins >= half && run.end <= half + lobe_bins + 1;
    return std::pair{!spike, std::accumulate(&spectrum[run.first], spectrum.data() + run.end, 0.0)};
  };
  std::optional<Band> widest;
  for (const double gap_hz : bridged_gaps_hz) {
    const std::vector<Run> runs =
        find_runs(all, [&](size_t k) { return spectrum[k] > least; }, size_t(gap_hz / bin_hz));
    if (runs.empty()) return {};
    const Run run = std::ranges::max(runs, {}, weight);
    const Band band{look.center_hz + (double(run.first) - double(half) - 0.5) * bin_hz,
                    look.center_hz + (double(run.end) - double(half) - 0.5) * bin_hz};
    // Two neighbours together have no modulation.
    if (band != widest && choose_listening(look, band).modulation) return band;
    widest = band;
  }
  return widest;
}

double tuning_for(const StreamInfo& info, const std::optional<Band>& band) {
  if (!band) return info.centers_hz.front();
  const double tuning_hz = std::ranges::min(info.centers_hz, {}, [&](double hz) {
    return std::abs(info.band_at(hz).center_hz() - band->center_hz());
  });
  if (!info.band_at(tuning_hz).contains(band->center_hz()))
    throw UsageError("--band {} lies outside {}, which covers {}", format_band(*band), info.name,
                     format_band(info.band_at(tuning_hz)));
  return tuning_hz;
}

int64_t sample_at_time(double time_s, double rate_hz) {
  return std::llround(std::min(4e18, time_s * rate_hz));
}

}  // namespace

SourceSound::SourceSound(Source& source, const SoundRequest& request, std::stop_token stop)
    : source_(source),
      stop_(std::move(stop)),
      tuning_hz_(tuning_for(source.info(), request.band)),
      begin_(sample_at_time(request.start_s, source.info().rate_hz)),
      end_(sample_at_time(request.start_s + request.duration_s.value_or(HUGE_VAL), source.info().rate_hz)) {
  const StreamInfo& info = source.info();
  // Below this there is no sound to speak of, and each sample would become hundreds.
  constexpr double least_sound_source_hz = 100;
  if (info.rate_hz < least_sound_source_hz)
    throw Error("{}: a rate of {} is too low to hold sound", info.name, format_hz(info.rate_hz));
  double wanted = std::min(most_looked_samples, (info.live ? live_look_s : longest_look_s) * info.rate_hz);
  while (wanted > 0) {
    std::optional<Excerpt> more = read();
    if (!more) break;
    wanted -= double(more->size());
    if (looked_.empty() || looked_.back().end != more->begin) {
      looked_.push_back(std::move(*more));
    } else {
      looked_.back().end = more->end;
      looked_.back().lots.push_back(more->lots.front());
    }
  }
  if (looked_.empty())
    throw Error("{}: has no samples{}", info.name, request.start_s > 0 ? " after --start" : "");
  choose(std::ranges::max(looked_, {}, &Excerpt::size), request);
  demodulator_.emplace(listening_, info.rate_hz, tuning_hz_);
}

void SourceSound::choose(const Excerpt& look, const SoundRequest& request) {
  const std::optional<Band> band = request.band ? request.band : strongest_band(look);
  if (!band) {
    throw Error("{}: no signal stands out in the {} that were searched; give --band, or a later --start",
                source_.info().name, format_seconds(double(look.size()) / look.rate_hz));
  }
  listening_ = choose_listening(look, *band, request.mode);
  listening_.deemphasis_s = request.deemphasis_s.value_or(listening_.deemphasis_s);
  if (request.band) {
    listening_.band = *request.band;
    // What lies beside a band that the user chose may be more of the signal, so it cannot set a squelch.
    listening_.noise_a_hz = listening_.modulation ? listening_.noise_a_hz : 0;
  }
  if (!request.carrier_hz) return;
  if (listening_.mode == SoundMode::am || listening_.mode == SoundMode::fm)
    throw UsageError("--carrier is for usb, lsb and cw, and this is {}; give --mode too",
                     name_of(listening_.mode));
  listening_.carrier_hz = *request.carrier_hz;
  if (std::abs(listening_.carrier_hz - listening_.band.center_hz()) > Demodulator::sound_rate_hz / 2.0)
    throw UsageError("--carrier {} is too far from the signal at {} to make sound",
                     format_hz(listening_.carrier_hz), format_band(listening_.band));
}

std::optional<Excerpt> SourceSound::read() {
  const StreamInfo& info = source_.info();
  std::vector<char> bytes(samples_a_sound_read * info.format.sample_bytes());
  while (!stop_.stop_requested()) {
    const std::optional<Piece> piece = source_.read(bytes, stop_);
    if (!piece || piece->index >= end_) break;
    const int64_t end = piece->index + int64_t(piece->samples);
    if (piece->samples == 0 || piece->center_hz != tuning_hz_ || end <= begin_) continue;
    bytes.resize(piece->samples * info.format.sample_bytes());
    bytes.shrink_to_fit();
    auto lot = std::make_shared<const KeptLot>(KeptLot{piece->index, end, tuning_hz_, std::move(bytes)});
    return Excerpt{info.format,         info.rate_hz,    tuning_hz_, std::max(begin_, piece->index),
                   std::min(end_, end), {std::move(lot)}};
  }
  return {};
}

std::optional<std::vector<float>> SourceSound::next() {
  if (looked_.empty()) {
    const std::optional<Excerpt> more = read();
    return more ? std::optional(demodulator_->push(*more)) : std::nullopt;
  }
  std::vector<float> sound = demodulator_->push(looked_.front());
  looked_.pop_front();
  return sound;
}

double write_wav(SourceSound& sound, const std::filesystem::path& path) {
  SF_INFO form{
      .samplerate = Demodulator::sound_rate_hz, .channels = 1, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
  const Handle<SNDFILE, sf_close> file(sf_open(path.c_str(), SFM_WRITE, &form));
  if (!file) throw Error("{}: cannot be written: {}", path.string(), sf_strerror(nullptr));
  // A WAV file counts its bytes in 32 bits.
  constexpr double longest_wav_s = 12 * 3600;
  double written_s = 0;
  while (const std::optional<std::vector<float>> more = sound.next()) {
    if (sf_write_float(file.get(), more->data(), std::ssize(*more)) != std::ssize(*more))
      throw Error("{}: cannot be written: {}", path.string(), sf_strerror(file.get()));
    written_s += double(more->size()) / Demodulator::sound_rate_hz;
    if (written_s > longest_wav_s)
      throw Error("{}: a WAV file holds only 12 hours; give --start and --duration", path.string());
  }
  return written_s;
}

}  // namespace mpsense
