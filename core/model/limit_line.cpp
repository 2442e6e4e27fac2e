#include "core/model/limit_line.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

void keep_worse(std::optional<Exceedance>& worst, const Exceedance& other) {
  if (!worst || other.excess_db() > worst->excess_db()) worst = other;
}

/// The running sum of the power that a signal's bins hold above the floor, from 0 on.
struct SignalBins {
  const Survey* survey = nullptr;
  size_t first = 0;
  std::vector<double> sums{0};

  [[nodiscard]] size_t size() const { return sums.size() - 1; }
  /// Up to a place, which counts in bins from the lower edge of the first.
  [[nodiscard]] double below(double place) const {
    place = std::clamp(place, 0.0, double(size()));
    const size_t bin = std::min(size_t(place), size() - 1);
    return std::lerp(sums[bin], sums[bin + 1], place - double(bin));
  }
};

SignalBins bins_of_signal(const Report& report, const Signal& signal) {
  for (const Survey& survey : report.surveys) {
    const Run run = bins_within(survey, signal.band);
    SignalBins bins{&survey, run.first};
    for (size_t k = run.first; k < run.end; ++k) {
      const Bin& bin = survey.bins[k];
      bins.sums.push_back(bins.sums.back() +
                          std::max(0.0, double(bin.mean) - bin.spike - bin.floor) / bin.duty);
    }
    if (bins.sums.back() > 0) return bins;
  }
  return {};
}

}  // namespace

double own_width_hz(const Signal& signal, double bin_hz) {
  // The window makes even a tone this wide.
  constexpr double tone_bins = 5;
  return std::max(0.0, signal.bandwidth_hz - tone_bins * bin_hz);
}

LimitLine::LimitLine(Mask mask, const Presentation& presentation)
    : mask_(std::move(mask)), zero_(presentation.limit_of({0, mask_.scale}, "--mask")) {}

std::span<const MaskSegment> LimitLine::segments_in(Band band) const {
  const auto first = std::ranges::partition_point(
      mask_.segments, [&](const MaskSegment& each) { return each.band.hi_hz <= band.lo_hz; });
  return {first, std::find_if(first, mask_.segments.end(),
                              [&](const MaskSegment& each) { return each.band.lo_hz >= band.hi_hz; })};
}

std::vector<std::pair<double, double>> LimitLine::outline(Band band, const Presentation& shown) const {
  // A calibration may bend a straight segment. This many pieces across a plot hide the corners.
  constexpr double pieces_in_band = 200;
  std::vector<std::pair<double, double>> points;
  for (const MaskSegment& segment : segments_in(band)) {
    const Band part = segment.band.intersect(band);
    if (part.empty()) continue;
    if (!points.empty() && points.back().first < part.lo_hz) points.emplace_back(part.lo_hz, NAN);
    const int pieces = 1 + int(pieces_in_band * part.width_hz() / band.width_hz());
    for (int i = 0; i <= pieces; ++i) {
      const double hz = std::lerp(part.lo_hz, part.hi_hz, double(i) / pieces);
      points.emplace_back(hz, dbfs_at(segment, hz) + shown.offset_db(hz));
    }
  }
  return points;
}

double LimitLine::too_deep_hz(const Hole& hole) const {
  double width_hz = 0;
  for (const MaskSegment& segment : segments_in(hole.band)) {
    const Band part = segment.band.intersect(hole.band);
    if (std::min(dbfs_at(segment, part.lo_hz), dbfs_at(segment, part.hi_hz)) < hole.sensitivity_dbfs)
      width_hz += part.width_hz();
  }
  return width_hz;
}

std::optional<Exceedance> LimitLine::estimate(const Signal& signal, double bin_hz) const {
  const double half_hz = std::max(own_width_hz(signal, bin_hz), bin_hz / 100) / 2;
  const Band band{signal.center_hz - half_hz, signal.center_hz + half_hz};
  std::optional<Exceedance> worst;
  for (const MaskSegment& segment : segments_in(band)) {
    const Band part = segment.band.intersect(band);
    const double bandwidth_hz = segment.bandwidth_hz > 0 ? segment.bandwidth_hz : signal.bandwidth_hz;
    const double share =
        own_width_hz(signal, bin_hz) > 0 ? std::min(1.0, bandwidth_hz / signal.bandwidth_hz) : 1;
    for (const double hz : {std::clamp(signal.center_hz, part.lo_hz, part.hi_hz), part.lo_hz, part.hi_hz})
      keep_worse(worst, {hz, signal.power_dbfs + to_db(share), dbfs_at(segment, hz), bandwidth_hz});
  }
  return worst;
}

std::optional<Exceedance> LimitLine::measure(const Report& report, const Signal& signal) const {
  const std::span<const MaskSegment> segments = segments_in(signal.band);
  if (segments.empty()) return {};
  const SignalBins bins = bins_of_signal(report, signal);
  if (bins.survey == nullptr || own_width_hz(signal, report.bin_hz) == 0)
    return estimate(signal, report.bin_hz);
  const Survey& survey = *bins.survey;
  std::optional<Exceedance> worst;
  for (const MaskSegment& segment : segments) {
    if (segment.bandwidth_hz == 0) {
      const std::optional<Exceedance> whole = estimate(signal, report.bin_hz);
      if (whole && segment.band.lo_hz <= whole->hz && whole->hz <= segment.band.hi_hz)
        keep_worse(worst, *whole);
      continue;
    }
    const double half_bins = segment.bandwidth_hz / survey.bin_hz / 2;
    for (size_t k = 0; k < bins.size(); ++k) {
      const double hz = survey.hz(bins.first + k);
      if (!segment.band.contains(hz)) continue;
      // One bin already holds all that lies in its own noise bandwidth.
      const double place = double(k) + 0.5;
      const double power =
          std::max(bins.below(place + half_bins) - bins.below(place - half_bins),
                   (bins.sums[k + 1] - bins.sums[k]) * std::min(survey.noise_bins, 2 * half_bins));
      if (power <= 0) continue;
      keep_worse(worst, {hz, signal.power_dbfs + to_db(std::min(1.0, power / bins.sums.back())),
                         dbfs_at(segment, hz), segment.bandwidth_hz});
    }
  }
  return worst;
}

}  // namespace mpsense
