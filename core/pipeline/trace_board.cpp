#include "core/pipeline/trace_board.h"

#include <utility>
#include "core/detection/spread_bins.h"
#include "core/detection/stitcher.h"

namespace mpsense {

namespace {

size_t cells_across(Band span, double bin_hz) {
  return size_t(std::clamp(std::floor(span.width_hz() / bin_hz + 1e-6), 1.0, 131072.0));
}

}  // namespace

Floats spread_bins(const Report& report, float Bin::* value) {
  return spread_bins(report, value, report.surveys.empty() ? 0 : cells_across(report.span, report.bin_hz));
}

TraceBoard::TraceBoard(StreamInfo info, const std::vector<Band>& bands) : info_(std::move(info)) {
  std::vector<Band> shown = bands.empty() ? info_.bands : bands;
  if (shown.empty()) shown = info_.sampled();
  shown = unite(shown);
  if (!shown.empty()) spectrum_.span = shown.front().hull(shown.back());
}

void TraceBoard::add(Trace&& trace) {
  constexpr float smoothing = 0.06F;
  Spectrum& all = spectrum_;
  if (all.live.empty()) {
    all.live = all.average = all.max_hold = Floats(cells_across(all.span, trace.bin_hz));
    fresh_.resize(all.live.size());
  }
  all.baseline.resize(trace.baseline.empty() ? 0 : all.live.size());
  const Band shown = info_.bands.empty() ? info_.band_at(trace.center_hz) : info_.usable_at(trace.center_hz);
  const double cells_per_hz = double(all.live.size()) / all.span.width_hz();
  // When hopping, a neighbour shows what lies under the DC spike.
  const double spike_hz = info_.centers_hz.size() > 1 && info_.receiver.dc_offset_hz
                              ? trace.center_hz + *info_.receiver.dc_offset_hz
                              : HUGE_VAL;
  const auto cell_of = [&](size_t k) {
    return long(
        std::floor((trace.first_hz + (double(k) + 0.25) * trace.bin_hz - all.span.lo_hz) * cells_per_hz));
  };
  const auto smooth = [](float& mean, float power) { mean += mean > 0 ? smoothing * (power - mean) : power; };
  for (size_t k = 0, end = 1; k < trace.power.size(); k = end++) {
    const long cell = cell_of(k);
    size_t top = k;
    for (; end < trace.power.size() && cell_of(end) == cell; ++end)
      top = trace.power[end] > trace.power[top] ? end : top;
    const double hz = trace.first_hz + double(k) * trace.bin_hz;
    if (cell < 0 || cell >= std::ssize(all.live) || !shown.contains(hz) ||
        std::abs(hz - spike_hz) < 5 * trace.bin_hz)
      continue;
    const float power = trace.power[top];
    all.live[cell] = fresh_[cell] != 0 ? std::max(all.live[cell], power) : power;
    fresh_[cell] = 1;
    all.max_hold[cell] = std::max(all.max_hold[cell], power);
    smooth(all.average[cell], power);
    if (!all.baseline.empty()) smooth(all.baseline[cell], trace.baseline[top]);
  }
  all.waveform = std::move(trace.waveform);
  all.recovered_waveform = std::move(trace.recovered_waveform);
  all.offset_s = trace.offset_s;
  changed_ = true;
}

std::optional<Spectrum> TraceBoard::take() {
  if (!std::exchange(changed_, false)) return {};
  std::ranges::fill(fresh_, 0);
  return spectrum_;
}

}  // namespace mpsense
