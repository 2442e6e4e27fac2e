#include "core/scan/trace_board.h"

#include <utility>
#include "core/model/spread_bins.h"

namespace mpsense {

namespace {

/// 32 MB, which holds over a second of the widest rows and three minutes of usual ones.
constexpr size_t most_undrawn_cells = 8U << 20U;
/// A retune takes less. A longer silence is time that was not observed, and no row covers it.
constexpr double longest_bridged_s = 0.1;
/// The same within a sweep, in which the slowest radios spend most of their time retuning.
constexpr double longest_hop_s = 2;

size_t cells_across(Band span, double bin_hz) {
  return size_t(std::clamp(std::floor(span.width_hz() / bin_hz + 1e-6), 1.0, 131072.0));
}

void move_average(float& mean, float power, float weight) {
  mean += mean > 0 ? weight * (power - mean) : power;
}

}  // namespace

std::optional<size_t> Spectrum::cell_at(double hz) const {
  const double cell = std::round((hz - span.lo_hz) / cell_hz() - place_in_cell);
  return cell >= 0 && cell < double(live.size()) ? std::optional(size_t(cell)) : std::nullopt;
}

Floats spread_bins(const Report& report, float Bin::* value) {
  return spread_bins(report, value, report.surveys.empty() ? 0 : cells_across(report.span, report.bin_hz));
}

TraceBoard::TraceBoard(StreamInfo info, const std::vector<Band>& bands, double least_row_s)
    : info_(std::move(info)), least_row_s_(least_row_s) {
  std::vector<Band> shown = bands.empty() ? info_.bands : bands;
  if (shown.empty()) shown = info_.sampled();
  shown = unite(shown);
  if (!shown.empty()) spectrum_.span = shown.front().hull(shown.back());
  sweeps_ = info_.centers_hz.size() > 1 && !info_.bands.empty() &&
            info_.usable_at(info_.centers_hz[0]).width_hz() < spectrum_.span.width_hz();
}

void TraceBoard::make_cells(size_t count) {
  spectrum_.live = spectrum_.average = spectrum_.max_hold = row_ = Floats(count);
  fresh_ = fresh_in_row_ = std::vector<uint8_t>(count);
  visits_.clear();
}

void TraceBoard::reset() {
  spectrum_.max_hold = spectrum_.live;
  visits_.clear();
}

float TraceBoard::weigh(double center_hz, double end_s, double duration_s) {
  const auto [entry, first] = visits_.try_emplace(center_hz, Visits{end_s - duration_s, end_s});
  const double step_s = end_s - std::exchange(entry->second.last_s, end_s);
  const double memory_s = std::min(averaging_s_, end_s - entry->second.first_s);
  return first || step_s >= memory_s ? 1 : float(std::max(0.0, step_s) / memory_s);
}

void TraceBoard::put(size_t cell, float power, float weight) {
  Spectrum& all = spectrum_;
  all.live[cell] = std::exchange(fresh_[cell], 1) != 0 ? std::max(all.live[cell], power) : power;
  row_[cell] = std::exchange(fresh_in_row_[cell], 1) != 0 ? std::max(row_[cell], power) : power;
  all.max_hold[cell] = std::max(all.max_hold[cell], power);
  move_average(all.average[cell], power, weight);
}

void TraceBoard::make_way_for(const Trace& trace) {
  const double begin_s = trace.offset_s - trace.duration_s;
  const bool retuned = std::exchange(tuning_hz_, trace.center_hz) != trace.center_hz;
  if (begin_s - spectrum_.offset_s > (sweeps_ ? longest_hop_s : longest_bridged_s)) {
    close_row();
    row_from_s_ = begin_s;
    std::ranges::fill(row_, 0);
  } else if (sweeps_ && retuned && tunings_in_row_.contains(trace.center_hz) &&
             spectrum_.offset_s - row_from_s_ >= least_row_s_) {
    close_row();
  }
  tunings_in_row_.insert(trace.center_hz);
}

void TraceBoard::add(Trace&& trace) {
  Spectrum& all = spectrum_;
  if (all.live.empty()) make_cells(cells_across(all.span, trace.bin_hz));
  make_way_for(trace);
  all.baseline.resize(trace.baseline.empty() ? 0 : all.live.size());
  const Band shown = info_.heard_at(trace.center_hz);
  const double cells_per_hz = double(all.live.size()) / all.span.width_hz();
  // When hopping, a neighbour shows what lies under the DC spike.
  const double spike_hz = info_.centers_hz.size() > 1 && info_.receiver.dc_offset_hz
                              ? trace.center_hz + *info_.receiver.dc_offset_hz
                              : HUGE_VAL;
  const auto cell_of = [&](size_t k) {
    return long(
        std::floor((trace.first_hz + (double(k) + 0.25) * trace.bin_hz - all.span.lo_hz) * cells_per_hz));
  };
  const float weight = weigh(trace.center_hz, trace.offset_s, trace.duration_s);
  for (size_t k = 0, end = 1; k < trace.power.size(); k = end++) {
    const long cell = cell_of(k);
    size_t top = k;
    for (; end < trace.power.size() && cell_of(end) == cell; ++end)
      top = trace.power[end] > trace.power[top] ? end : top;
    const double hz = trace.first_hz + double(k) * trace.bin_hz;
    if (cell < 0 || cell >= std::ssize(all.live) || !shown.contains(hz) ||
        std::abs(hz - spike_hz) < 5 * trace.bin_hz)
      continue;
    put(cell, trace.power[top], weight);
    if (!all.baseline.empty()) move_average(all.baseline[cell], trace.baseline[top], weight);
  }
  all.waveform = std::move(trace.waveform);
  all.recovered_waveform = std::move(trace.recovered_waveform);
  all.offset_s = trace.offset_s;
  changed_ = true;
  if (!sweeps_ && all.offset_s - row_from_s_ >= least_row_s_) close_row();
}

void TraceBoard::add(const Report& report) {
  const Floats power = spread_bins(report, &Bin::mean);
  if (power.empty()) return;
  if (std::exchange(spectrum_.span, report.span) != report.span || power.size() != row_.size())
    make_cells(power.size());
  spectrum_.place_in_cell = 0.5;
  spectrum_.offset_s = report.offset_s + report.duration_s;
  const float weight = weigh(0, spectrum_.offset_s, report.duration_s);
  std::ranges::fill(row_, 0);
  for (size_t cell = 0; cell < power.size(); ++cell) {
    if (power[cell] > 0) put(cell, power[cell], weight);
  }
  changed_ = true;
  row_from_s_ = report.offset_s;
  close_row();
}

void TraceBoard::close_row() {
  const double from_s = std::exchange(row_from_s_, spectrum_.offset_s);
  if (from_s >= spectrum_.offset_s) return;
  if (rows_.size() * row_.size() > most_undrawn_cells) rows_.pop_front();
  rows_.push_back({info_.start_utc + from_s, info_.start_utc + spectrum_.offset_s, spectrum_.span,
                   spectrum_.place_in_cell, row_});
  std::ranges::fill(fresh_in_row_, 0);
  tunings_in_row_.clear();
  if (sweeps_) std::ranges::fill(row_, 0);
}

std::optional<Spectrum> TraceBoard::take() {
  if (!std::exchange(changed_, false)) return {};
  std::ranges::fill(fresh_, 0);
  return spectrum_;
}

std::vector<PowerRow> TraceBoard::take_rows() {
  std::vector<PowerRow> rows(std::make_move_iterator(rows_.begin()), std::make_move_iterator(rows_.end()));
  rows_.clear();
  return rows;
}

}  // namespace mpsense
