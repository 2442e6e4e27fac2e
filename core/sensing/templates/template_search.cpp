#include "core/sensing/templates/template_search.h"

#include "core/correlator/search/pair.h"

namespace mpsense {
namespace {

/// Peaks that are nearer than this share of the template are one.
constexpr size_t peaks_in_a_template = 4;
/// Noise reaches this in any stretch, so there is a peak to draw.
constexpr float figure_of_any_noise = 4;
/// A backend confirms a peak when its own output has this share of the plain product, in the same phase.
constexpr double least_confirming_share = 0.5;

bool confirms(Correlator& backend, const Replica& replica, Complex output, Complex product) {
  const double share = (output / product).real();
  // A law that compresses reads even an exact copy low, if its pulses are short and high.
  return share > least_confirming_share ||
         share > least_confirming_share * std::abs(correlate_pair(backend, replica.taps, replica.taps));
}

double height_of(const Scrutiny& seen) {
  return std::abs(seen.sum) / seen.gain;
}

}  // namespace

TemplateSearcher::TemplateSearcher(const TemplatePlan& plan, Correlator& backend)
    : plan_(plan), backend_(backend), channelizer_(plan.frame, plan.points) {}

TemplateFinds TemplateSearcher::search(const TemplateStretch& stretch, Curves curves) {
  const TemplatePlan::Tuning& tuning = plan_.tunings.at(stretch.center_hz);
  channelizer_.take(stretch.read, stretch.samples, tuning.kept);
  TemplateFinds finds;
  std::optional<Candidate> best;
  const auto rank = [](const Candidate& one) {
    return std::pair(one.matched, one.matched ? height_of(one.seen) : one.seen.surprise);
  };
  for (const long middle : tuning.middles) {
    for (Candidate& candidate : search_channel(stretch, middle, curves == Curves::always)) {
      if (candidate.matched) finds.matches.push_back(match_of(candidate, stretch));
      if (!best || rank(candidate) > rank(*best)) best = std::move(candidate);
    }
  }
  std::ranges::sort(finds.matches, {}, &TemplateMatch::start_s);
  if (best && curves != Curves::none) finds.curve = curve_of(*best, stretch);
  return finds;
}

std::vector<TemplateSearcher::Candidate> TemplateSearcher::search_channel(const TemplateStretch& stretch,
                                                                          long middle, bool keep_best) {
  channelizer_.cut(middle, plan_.reach, true, pressed_);
  plain_.samples.clear();
  const size_t length = plan_.replica->taps.size();
  const auto lag_at = [&](int64_t index) {
    return size_t(double(index - stretch.first) / plan_.stream_samples(1)) + plan_.points / 2;
  };
  const size_t first = lag_at(stretch.from);
  const size_t end = std::min(pressed_.samples.size(), lag_at(stretch.until) + length + 1);
  std::vector<MatchedPeak> peaks = search_.find(
      plan_.tunings.at(stretch.center_hz).bank, std::span(pressed_.samples).subspan(first, end - first),
      {keep_best ? figure_of_any_noise : plan_.least_figure, length / peaks_in_a_template});
  const auto highest = std::ranges::max_element(peaks, {}, &MatchedPeak::figure);
  std::vector<Candidate> candidates;
  for (MatchedPeak& peak : peaks) {
    const bool kept = keep_best && &peak == &*highest;
    if (peak.figure < plan_.least_figure && !kept) continue;
    peak.lag += first;
    if (Candidate candidate = examine(peak, middle); candidate.matched || (kept && candidate.seen.scatter > 0))
      candidates.push_back(std::move(candidate));
  }
  return candidates;
}

TemplateSearcher::Candidate TemplateSearcher::examine(const MatchedPeak& peak, long middle) {
  const Replica& replica = *plan_.replica;
  Candidate candidate{scrutinise(replica, pressed_, channelizer_.floor_looks(), peak), middle, true};
  if (pressed_.pressed) {
    // What was pressed down may be the sender itself.
    if (plain_.samples.empty()) channelizer_.cut(middle, plan_.reach, false, plain_);
    Scrutiny plain = scrutinise(replica, plain_, channelizer_.floor_looks(), peak);
    if (plain.surprise > candidate.seen.surprise) candidate = {std::move(plain), middle, false};
  }
  if (candidate.seen.surprise > plan_.least_surprise) {
    const Complex output = correlate_pair(backend_, candidate.seen.window, replica.taps);
    candidate.matched = confirms(backend_, replica, output, candidate.seen.sum);
    candidate.peak = std::norm(std::complex<double>(output));
  }
  candidate.seen.window = {};
  return candidate;
}

TemplateMatch TemplateSearcher::match_of(const Candidate& candidate, const TemplateStretch& stretch) const {
  const Scrutiny& seen = candidate.seen;
  const Template& wanted = plan_.wanted;
  const double rate_hz = plan_.channel_rate_hz();
  const double start_s =
      double(stretch.first) / plan_.stream_rate_hz + (seen.lag - double(plan_.points) / 2) / rate_hz;
  const double middle_hz =
      stretch.center_hz + (double(candidate.middle) / double(plan_.points) + seen.offset) * rate_hz;
  const double moved_hz = middle_hz - wanted.band.center_hz();
  const double power = squared(std::abs(seen.sum) / plan_.replica->response);
  const double band_share = wanted.band.width_hz() / rate_hz;
  // A real signal keeps half of its amplitude at the negative frequencies.
  return {.template_name = wanted.name,
          .offset_s = start_s - wanted.lead_s,
          .center_hz = wanted.center_hz + moved_hz,
          .carrier_offset_hz = moved_hz,
          .start_s = std::max(0.0, start_s),
          .duration_s = wanted.duration_s(),
          .band = {wanted.band.lo_hz + moved_hz, wanted.band.hi_hz + moved_hz},
          .power_dbfs = to_db(power * squared((plan_.real ? 2 : 1) / seen.gain)),
          .snr_db = to_db(power / (seen.noise() * band_share)),
          .peak_db = to_db(candidate.peak / seen.noise()),
          .strength = std::sqrt(power / (power + seen.scatter * band_share))};
}

LagCurve TemplateSearcher::curve_of(const Candidate& candidate, const TemplateStretch& stretch) {
  const Scrutiny& seen = candidate.seen;
  const std::vector<Complex>& taps = plan_.replica->taps;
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
  const auto window = channel_window(plain_, seen.lag - double(reach), seen.offset, taps.size() + 2 * reach);
  for (size_t lag = 0; lag <= 2 * reach; ++lag) {
    const std::complex<double> output =
        correlate_pair(backend_, std::span(window).subspan(lag, taps.size()), taps);
    curve.output_db.push_back(float(to_db(std::norm(output) / seen.noise())));
  }
  return curve;
}

}  // namespace mpsense
