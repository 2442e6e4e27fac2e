#include "core/scan/markers.h"

#include <array>
#include <utility>

namespace mpsense {
namespace {

/// 6 dB.
constexpr float peak_excursion = 4;

/// The tops that stand out on both sides, in rising frequency.
std::vector<size_t> peak_cells(std::span<const float> trace) {
  std::vector<size_t> tops;
  std::optional<size_t> top;
  float valley = HUGE_VALF;
  for (size_t k = 0; k < trace.size(); ++k) {
    if (trace[k] <= 0) continue;
    if (top ? trace[k] > trace[*top] : trace[k] > peak_excursion * valley) {
      top = k;
    } else if (top && peak_excursion * trace[k] < trace[*top]) {
      tops.push_back(*std::exchange(top, std::nullopt));
      valley = trace[k];
    }
    valley = std::min(valley, trace[k]);
  }
  return tops;
}

/// Whether a cell lies on the same summit as a peak, whose very top wanders with the noise.
bool on_summit(std::span<const float> trace, size_t cell, size_t top) {
  const auto between = trace.subspan(std::min(cell, top), std::max(cell, top) - std::min(cell, top) + 1);
  return std::ranges::all_of(between, [&](float power) { return peak_excursion * power >= trace[top]; });
}

}  // namespace

const Floats& Marker::trace_in(const Spectrum& spectrum) const {
  return *std::array{&spectrum.live, &spectrum.average, &spectrum.max_hold}.at(size_t(trace));
}

std::optional<double> highest_in(const Spectrum& spectrum, const Marker& marker, Band band) {
  const Floats& trace = marker.trace_in(spectrum);
  const double half_hz = spectrum.cell_hz() / 2;
  std::optional<double> found;
  float highest = 0;
  for (size_t k = 0; k < trace.size(); ++k) {
    const double hz = spectrum.hz(k);
    if (trace[k] <= highest || !band.overlaps({hz - half_hz, hz + half_hz})) continue;
    highest = trace[k];
    found = hz;
  }
  return found;
}

std::optional<double> next_peak(const Spectrum& spectrum, const Marker& marker, Band band, NextPeak which) {
  const std::optional<size_t> cell = marker.hz ? spectrum.cell_at(*marker.hz) : std::nullopt;
  if (!cell) return highest_in(spectrum, marker, band);
  const Floats& trace = marker.trace_in(spectrum);
  std::vector<size_t> tops = peak_cells(trace);
  const auto own = std::ranges::find_if(tops, [&](size_t top) { return on_summit(trace, *cell, top); });
  const size_t here = own == tops.end() ? *cell : *own;
  // Each direction is an order of the cells, and the next peak is the first one after the marker's.
  const auto rank = [&](size_t k) {
    return std::pair{which == NextPeak::lower ? -trace[k] : 0.F, which == NextPeak::left ? -long(k) : long(k)};
  };
  std::erase_if(tops, [&](size_t top) { return rank(top) <= rank(here) || !band.contains(spectrum.hz(top)); });
  return tops.empty() ? std::nullopt : std::optional(spectrum.hz(std::ranges::min(tops, {}, rank)));
}

bool MarkerMeter::merges_bins() const {
  return bin_hz > 0 && spectrum.span.width_hz() / bin_hz > double(spectrum.live.size() + 1);
}

std::optional<double> MarkerMeter::level_db(const Marker& marker) const {
  const std::optional<size_t> cell = spectrum.cell_at(*marker.hz);
  if (!cell || marker.trace_in(spectrum)[*cell] <= 0) return {};
  return to_db(marker.trace_in(spectrum)[*cell]) + presentation.offset_db(*marker.hz);
}

std::optional<double> MarkerMeter::reading_db(const Marker& marker) const {
  if (marker.band_hz <= 0) return level_db(marker);
  const Band band = marker.band();
  if (!rbw_hz || spectrum.live.empty() || merges_bins() || !spectrum.span.covers(band)) return {};
  const Floats& trace = marker.trace_in(spectrum);
  const double half_hz = spectrum.cell_hz() / 2;
  double sum = 0;
  for (size_t k = spectrum.cell_at(band.lo_hz).value_or(0);
       k <= spectrum.cell_at(band.hi_hz).value_or(trace.size() - 1); ++k) {
    if (trace[k] <= 0) return {};
    const double hz = spectrum.hz(k);
    sum += trace[k] * from_db(presentation.offset_db(hz)) * band.shared_hz({hz - half_hz, hz + half_hz});
  }
  return to_db(sum / *rbw_hz);
}

}  // namespace mpsense
