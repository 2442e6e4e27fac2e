#include "core/sensing/templates/template_search.h"

#include "core/correlator/search/pair.h"
#include "core/sensing/templates/interpolation.h"
#include "core/sensing/templates/match_ledger.h"

namespace mpsense {
namespace {

/// Peaks that are nearer than this share of the template are one.
constexpr size_t peaks_in_a_template = 4;
/// Noise reaches this in any stretch, so there is a peak to draw.
constexpr float figure_of_any_noise = 4;
/// An envelope's figure is counted against its mean too, and of noise's mean power only this share varies.
constexpr double envelope_varying_share = 1 - pi / 4;
/// A backend confirms a peak when its own output has this share of the plain product, in the same phase.
constexpr double least_confirming_share = 0.5;

bool confirms(Correlator& backend, const Replica& replica, Complex output, Complex product) {
  const double share = (output / product).real();
  // A law that compresses reads even an exact copy low, if its pulses are short and high.
  return share > least_confirming_share ||
         share > least_confirming_share * std::abs(correlate_pair(backend, replica.taps, replica.taps));
}

}  // namespace

TemplateSearcher::TemplateSearcher(const TemplatePlan& plan, Correlator& backend)
    : plan_(plan), backend_(backend), channelizer_(plan.frame, plan.points) {}

TemplateFinds TemplateSearcher::search(const TemplateStretch& stretch, Curves curves) {
  const TemplatePlan::Tuning& tuning = plan_.tunings.at(stretch.center_hz);
  channelizer_.take(stretch.read, stretch.samples, tuning.kept);
  std::vector<Candidate> candidates;
  for (const long middle : tuning.middles) {
    channelizer_.cut(middle, plan_.reach, true, pressed_);
    plain_.samples.clear();
    search_channel(stretch, middle, curves == Curves::always, candidates);
    if (plan_.envelope) search_envelope(stretch, middle, candidates);
  }
  TemplateFinds finds;
  for (const Candidate& candidate : candidates) {
    if (candidate.matched) finds.matches.push_back(match_of(candidate, stretch));
  }
  const auto rank = [&](const Candidate& one) {
    return std::pair(one.matched, one.matched ? standing_db(match_of(one, stretch)) : one.seen.surprise);
  };
  if (!candidates.empty() && curves != Curves::none)
    finds.curve = curve_of(*std::ranges::max_element(candidates, {}, rank), stretch);
  return finds;
}

std::vector<MatchedPeak> TemplateSearcher::peaks_in(const NarrowChannel& channel, const MatchedBank& bank,
                                                    const TemplateStretch& stretch, float least_figure) {
  const auto lag_at = [&](int64_t index) {
    return size_t(double(index - stretch.first) / plan_.stream_samples(1)) + plan_.points / 2;
  };
  const size_t first = lag_at(stretch.from);
  const size_t end = std::min(channel.samples.size(), lag_at(stretch.until) + bank.length() + 1);
  std::vector<MatchedPeak> peaks =
      search_.find(bank, std::span(channel.samples).subspan(first, end - first),
                   {least_figure, bank.length() / peaks_in_a_template, plan_.between_lags});
  for (MatchedPeak& peak : peaks) peak.lag += first;
  return peaks;
}

void TemplateSearcher::search_channel(const TemplateStretch& stretch, long middle, bool keep_best,
                                      std::vector<Candidate>& candidates) {
  const std::vector<MatchedPeak> peaks = peaks_in(pressed_, plan_.tunings.at(stretch.center_hz).bank, stretch,
                                                  keep_best ? figure_of_any_noise : plan_.least_figure);
  const auto highest = std::ranges::max_element(peaks, {}, &MatchedPeak::figure);
  for (const MatchedPeak& peak : peaks) {
    const bool kept = keep_best && &peak == &*highest;
    if (peak.figure < plan_.least_figure && !kept) continue;
    if (Candidate candidate = examine(peak, middle); candidate.matched || (kept && candidate.seen.scatter > 0))
      candidates.push_back(std::move(candidate));
  }
}

void TemplateSearcher::search_envelope(const TemplateStretch& stretch, long middle,
                                       std::vector<Candidate>& candidates) {
  const auto& [bank, replica] = *plan_.envelope;
  const NarrowChannel& channel = plain_channel(middle);
  const NarrowChannel envelope = envelope_of(channel);
  for (const MatchedPeak& peak :
       peaks_in(envelope, bank, stretch, float(envelope_varying_share * plan_.least_surprise))) {
    Candidate candidate{scrutinise_envelope(replica, envelope, peak), middle};
    confirm(candidate, replica);
    if (!candidate.matched) continue;
    candidate.keyed =
        measure_keyed_copy(channel_window(channel, candidate.seen.lag, 0, bank.length()), *plan_.replica);
    if (candidate.keyed->power > 0) candidates.push_back(std::move(candidate));
  }
}

const NarrowChannel& TemplateSearcher::plain_channel(long middle) {
  if (!pressed_.pressed) return pressed_;
  if (plain_.samples.empty()) channelizer_.cut(middle, plan_.reach, false, plain_);
  return plain_;
}

TemplateSearcher::Candidate TemplateSearcher::examine(const MatchedPeak& peak, long middle) {
  const Replica& replica = *plan_.replica;
  Candidate candidate{scrutinise(replica, pressed_, channelizer_.floor_looks(), peak), middle, true};
  if (pressed_.pressed) {
    // What was pressed down may be the sender itself.
    Scrutiny plain = scrutinise(replica, plain_channel(middle), channelizer_.floor_looks(), peak);
    if (plain.surprise > candidate.seen.surprise) candidate = {std::move(plain), middle, false};
  }
  confirm(candidate, replica);
  return candidate;
}

void TemplateSearcher::confirm(Candidate& candidate, const Replica& replica) {
  const std::vector<Complex> window = std::move(candidate.seen.window);
  if (!(candidate.seen.surprise > plan_.least_surprise)) return;
  const Complex output = correlate_pair(backend_, window, replica.taps);
  candidate.matched = confirms(backend_, replica, output, candidate.seen.sum);
  candidate.peak = std::norm(std::complex<double>(output));
}

TemplateMatch TemplateSearcher::match_of(const Candidate& candidate, const TemplateStretch& stretch) const {
  const Scrutiny& seen = candidate.seen;
  const std::optional<KeyedCopy>& keyed = candidate.keyed;
  const Template& wanted = plan_.wanted;
  const double rate_hz = plan_.channel_rate_hz();
  const double start_s =
      double(stretch.first) / plan_.stream_rate_hz + (seen.lag - double(plan_.points) / 2) / rate_hz;
  const double cycles = double(candidate.middle) / double(plan_.points) + (keyed ? keyed->offset : seen.offset);
  const double moved_hz = stretch.center_hz + cycles * rate_hz - wanted.band.center_hz();
  const double power = keyed ? keyed->power : squared(std::abs(seen.sum) / plan_.replica->response);
  // Noise is counted as if it filled the channel's rate, of which the template's band is a share.
  const double noise = keyed ? keyed->rest * double(plan_.points) / double(2 * plan_.reach + 1) : seen.noise();
  const double band_share = wanted.band.width_hz() / rate_hz;
  // A real signal keeps half of its amplitude at the negative frequencies.
  const double gain = seen.gain / (plan_.real ? 2 : 1);
  return {.template_name = wanted.name,
          .offset_s = start_s - wanted.lead_s,
          .center_hz = wanted.center_hz + moved_hz,
          .carrier_offset_hz = moved_hz,
          .start_s = std::max(0.0, start_s),
          .duration_s = wanted.duration_s(),
          .band = {wanted.band.lo_hz + moved_hz, wanted.band.hi_hz + moved_hz},
          .power_dbfs = to_db(power / squared(gain)),
          .snr_db = to_db(power / (noise * band_share)),
          .peak_db = to_db(candidate.peak / seen.noise()),
          .strength = std::sqrt(power / (power + (keyed ? noise : seen.scatter) * band_share)),
          .by_envelope = keyed.has_value()};
}

LagCurve TemplateSearcher::curve_of(const Candidate& candidate, const TemplateStretch& stretch) {
  const Scrutiny& seen = candidate.seen;
  const std::vector<Complex>& taps = candidate.keyed ? plan_.envelope->replica.taps : plan_.replica->taps;
  const TemplateMatch match = match_of(candidate, stretch);
  const size_t reach = plan_.curve_lags;
  LagCurve curve{.template_name = match.template_name,
                 .offset_s = match.offset_s,
                 .center_hz = match.center_hz,
                 .first_lag_s = -double(reach) / plan_.channel_rate_hz(),
                 .step_s = 1 / plan_.channel_rate_hz(),
                 .threshold_db = to_db(plan_.least_surprise),
                 .matched = candidate.matched};
  channelizer_.cut(candidate.middle, plan_.reach, candidate.pressed, plain_);
  if (candidate.keyed) plain_ = envelope_of(plain_);
  auto window = channel_window(plain_, seen.lag - double(reach), seen.offset, taps.size() + 2 * reach);
  if (candidate.keyed) remove_mean(window);
  for (size_t lag = 0; lag <= 2 * reach; ++lag) {
    const std::complex<double> output =
        correlate_pair(backend_, std::span(window).subspan(lag, taps.size()), taps);
    curve.output_db.push_back(float(to_db(std::norm(output) / seen.noise())));
  }
  return curve;
}

}  // namespace mpsense
