#include "core/events/clip.h"

#include <fmt/format.h>

#include "core/base/handle.h"
#include "core/base/json.h"
#include "core/base/numbers.h"
#include "core/base/utc.h"
#include "core/dsp/liquid.h"

namespace mpsense {
namespace {

/// A clip's rate is this many times the emission's width at least, which leaves noise on both sides of it.
constexpr double clip_oversampling = 2.5;
constexpr unsigned most_clip_halvings = 10;
/// What is kept before and after the emission: enough saved samples for a scan to find the floor.
constexpr double margin_samples = 4096;
constexpr double least_margin_s = 0.005;
constexpr double most_margin_s = 0.5;

/// A clip that keeps the whole band keeps its centre too, so that no edge wraps around.
double clip_center_hz(const Clip& clip, const StreamInfo& info) {
  return clip.halvings > 0 || info.format.real ? clip.emission.band.center_hz() : clip.emission.tuning_hz;
}

}  // namespace

Clip cut_clip(const Emission& emission, const StreamInfo& info,
              const std::deque<std::shared_ptr<const SampleLot>>& memory) {
  const double spare = std::log2(info.rate_hz / (clip_oversampling * emission.band.width_hz()));
  Clip clip{emission, unsigned(std::clamp(spare, info.format.real ? 1.0 : 0.0, double(most_clip_halvings)))};
  const double margin_s =
      std::clamp(std::ldexp(margin_samples, int(clip.halvings)) / info.rate_hz, least_margin_s, most_margin_s);
  const auto index = [&](double time_s) { return int64_t(std::llround(time_s * info.rate_hz)); };
  const int64_t start = index(emission.offset_s);
  const int64_t stop = index(emission.offset_s + std::min(emission.duration_s, longest_clip_s));
  clip.begin = start - index(margin_s);
  clip.end = stop + index(margin_s);
  auto lot = std::ranges::partition_point(memory, [&](const auto& one) { return one->end <= clip.begin; });
  for (; lot != memory.end() && (*lot)->begin < clip.end; ++lot) {
    if ((*lot)->center_hz != emission.tuning_hz) continue;
    if (!clip.lots.empty() && clip.lots.back()->end != (*lot)->begin) {
      if (clip.lots.back()->end > start) break;
      clip.lots.clear();
    }
    clip.lots.push_back(*lot);
  }
  if (clip.lots.empty()) return clip;
  clip.begin = std::max(clip.begin, clip.lots.front()->begin);
  clip.end = std::min(clip.end, clip.lots.back()->end);
  if (clip.begin >= stop || clip.end <= start || clip.saved_samples() == 0) clip.lots.clear();
  return clip;
}

struct ClipFilters::Filter {
  explicit Filter(unsigned halvings)
      : decimator(msresamp2_crcf_create(LIQUID_RESAMP_DECIM, halvings, float(usable_share), 0, stopband_db)) {
    // liquid-dsp's own figure is wrong for more than a few stages, so this is the centre of its response to a
    // pulse.
    constexpr int longest_response = 128;
    std::vector<Complex> group(size_t(1) << halvings);
    group[0] = 1;
    double area = 0;
    double moment = 0;
    for (int i = 0; i < longest_response; ++i, group[0] = 0) {
      Complex output;
      msresamp2_crcf_execute(decimator.get(), group.data(), &output);
      area += output.real();
      moment += double(i) * output.real();
    }
    delay = moment / area;
  }

  static constexpr float stopband_db = 80;
  Handle<msresamp2_crcf_s, msresamp2_crcf_destroy> decimator;
  double delay = 0;  ///< In samples of its output.
};

ClipFilters::ClipFilters() : filters_(most_clip_halvings + 1) {}
ClipFilters::~ClipFilters() = default;

ClipFilters::Filter& ClipFilters::filter_for(const Clip& clip) {
  std::unique_ptr<Filter>& filter = filters_.at(clip.halvings);
  if (!filter) filter = std::make_unique<Filter>(clip.halvings);
  return *filter;
}

std::string ClipFilters::narrow(const Clip& clip, const StreamInfo& info) {
  const size_t factor = size_t(1) << clip.halvings;
  const auto& decimator = filter_for(clip).decimator;
  msresamp2_crcf_reset(decimator.get());
  const double turns = (clip.emission.tuning_hz - clip_center_hz(clip, info)) / info.rate_hz;
  const std::complex<double> step = phasor(turns);
  // Half of a real tone's amplitude lies at the negative frequency, which is filtered out.
  std::complex<double> oscillator = info.format.real ? 2 : 1;
  std::vector<Complex> saved;
  std::vector<Complex> group;
  std::vector<float> values;
  for (const auto& lot : clip.lots) {
    const int64_t begin = std::max(lot->begin, clip.begin);
    const auto count = size_t(std::min(lot->end, clip.end) - begin);
    values.resize(count * info.format.components());
    info.format.convert(std::span(lot->bytes).subspan(size_t(begin - lot->begin) * info.format.sample_bytes()),
                        values);
    for (size_t i = 0; i < count; ++i, oscillator *= step) {
      const Complex sample = info.format.real ? Complex(values[i]) : Complex(values[2 * i], values[2 * i + 1]);
      group.push_back(sample * Complex(oscillator));
      if (group.size() < factor) continue;
      msresamp2_crcf_execute(decimator.get(), group.data(), &saved.emplace_back());
      group.clear();
    }
  }
  return {reinterpret_cast<const char*>(saved.data()), saved.size() * sizeof(Complex)};
}

std::string ClipFilters::describe(const Clip& clip, const StreamInfo& info) {
  const Emission& emission = clip.emission;
  const double rate_hz = std::ldexp(info.rate_hz, -int(clip.halvings));
  const double delay = filter_for(clip).delay;
  const double first_s = double(clip.begin) / info.rate_hz - delay / rate_hz;
  const auto sample_at = [&](double time_s) {
    return uint64_t(std::clamp((time_s - first_s) * rate_hz, 0.0, double(clip.saved_samples())));
  };
  Json meta;
  meta["global"] = {{"core:datatype", "cf32_le"},
                    {"core:version", "1.2.0"},
                    {"core:sample_rate", rate_hz},
                    {"core:hw", info.name},
                    {"core:recorder", "mpsense " MPSENSE_VERSION}};
  meta["captures"].push_back({{"core:sample_start", 0},
                              {"core:frequency", clip_center_hz(clip, info)},
                              {"core:datetime", format_utc(emission.utc + first_s - emission.offset_s)}});
  meta["annotations"].push_back(
      {{"core:sample_start", sample_at(emission.offset_s)},
       {"core:sample_count", sample_at(emission.end_s()) - sample_at(emission.offset_s)},
       {"core:freq_lower_edge", emission.band.lo_hz},
       {"core:freq_upper_edge", emission.band.hi_hz},
       {"core:label", fmt::format("emitter {}", emission.emitter)},
       {"core:comment", fmt::format("{:.1f} dBFS, SNR {:.1f} dB", emission.power_dbfs, emission.snr_db)}});
  return dump(meta, 2) + '\n';
}

}  // namespace mpsense
