#include "core/scan/preamble_budget.h"

#include "core/scan/signature_plans.h"

namespace mpsense {
namespace {

/// Trials a second: up to a tenth of a core, and a third of one for the standards that the user has named.
constexpr double usual_trials_a_second = 12e6;
constexpr double named_trials_a_second = 40e6;
/// Above this rate the sweep needs the processor, and the budget shrinks.
constexpr double crowded_rate_hz = 30e6;
/// A file is read as fast as it can be, at about one trial's cost a sample. This adds a fifth to that.
constexpr double file_trials_a_sample = 0.2;
/// A recording gets at least this many for each standard.
constexpr double usual_advance = 12e6;
constexpr double named_advance = 1e9;
/// One that can be searched whole for this many is. Cells get as many anyhow, since a look searches only one of
/// their periods, in which a weak cell may not stand out.
constexpr double whole_search_advance = 30e6;
/// Cells may lie anywhere, so a recording's first look may cost this many, which pass once over 30 MHz.
constexpr double most_cells_look_cost = 60e6;
/// One look may hold up a live scan's thread for about 40 ms.
constexpr double most_live_look_cost = 6e6;
/// The rate of `--signature-rate` at which the budgets are as above.
constexpr double usual_signature_rate = 13e6;
/// Cutting out a patch costs this much for each of its samples.
constexpr double cut_cost = 1;
/// A look lasts this long, or for this many spans. Cells are added up over a longer one.
constexpr double preamble_look_s = 0.02;
constexpr double spans_in_a_look = 4;
constexpr double cells_look_s = 0.08;
/// Bounds the memory of a look, and of its spectra.
constexpr double most_preamble_look_samples = 1.6e6;

/// The samples of a recording; infinitely many for a radio or a pipe.
double samples_to_come(const ListenerContext& context) {
  const StreamInfo& info = context.info;
  const double duration_s =
      std::min(info.duration_s.value_or(HUGE_VAL), context.plan.duration_s.value_or(HUGE_VAL));
  return info.live ? HUGE_VAL : std::max(1.0, duration_s * info.rate_hz);
}

/// What a sample costs to cut out of the stream, and to search whole.
std::pair<double, double> whole_costs(const PreambleBeat& beat, double interval_s) {
  double cutting = PreambleBeat::look_cost;
  double searching = 0;
  for (const Patch& patch : beat.patches) {
    cutting += cut_cost * patch.cut.rate_hz / beat.rate_hz;
    searching += patch.trials_a_second() / beat.rate_hz;
  }
  const auto fresh = std::min(double(beat.look_samples - beat.span_samples), interval_s * beat.rate_hz);
  return {cutting * (1 + double(beat.span_samples) / fresh), searching};
}

void set_income(PreambleBeat& beat, size_t beats, const ListenerContext& context) {
  const Standard& standard = *beat.patches[0].standard;
  const bool cells = standard.preamble->cells.has_value();
  const double samples = samples_to_come(context);
  const auto [cutting, searching] = whole_costs(beat, context.plan.interval_s);
  const double advance = standard.anywhere ? named_advance
                         : cells || (cutting + searching) * samples <= whole_search_advance
                             ? whole_search_advance
                             : usual_advance;
  double income = (standard.anywhere ? named_trials_a_second : usual_trials_a_second) *
                  std::min(1.0, crowded_rate_hz / beat.rate_hz) / beat.rate_hz;
  if (!context.info.live && !standard.anywhere) income = std::min(income, file_trials_a_sample);
  beat.income = std::max(income / double(beats), advance / samples) *
                context.plan.signatures.samples_a_second.value_or(usual_signature_rate) / usual_signature_rate;
  beat.most_look_cost =
      context.info.live ? most_live_look_cost : std::max(advance, cells ? most_cells_look_cost : 0);
}

/// Leaves out what is too long for a look, or for the reports to say when it came.
void size_looks(PreambleBeat& beat, double interval_s) {
  double span_s = 0;
  for (const Patch& patch : beat.patches) {
    for (const int factor : patch.factors()) {
      if (2 * patch.span_s(factor) * beat.rate_hz <= most_preamble_look_samples &&
          patch.span_s(factor) <= spans_in_a_look * interval_s)
        span_s = std::max(span_s, patch.span_s(factor));
    }
  }
  const double look_s =
      std::max(beat.patches[0].preamble().cells ? cells_look_s : preamble_look_s, spans_in_a_look * span_s);
  beat.span_samples = size_t(std::ceil(span_s * beat.rate_hz));
  beat.look_samples = size_t(std::min(look_s * beat.rate_hz, most_preamble_look_samples)) + 1;
}

/// Where the income is short, less of each look is searched, down to a share below which looks are left out.
void set_effort(PreambleBeat& beat, double pfa, double interval_s) {
  const KnownPreamble& preamble = beat.patches[0].preamble();
  const auto [cutting, searching] = whole_costs(beat, interval_s);
  const double look_s = double(beat.look_samples) / beat.rate_hz;
  const double least_share = preamble.cells          ? preamble.period_s / look_s
                             : preamble.period_s > 0 ? 1
                                                     : cutting / searching / 2;
  const double afforded = (beat.income - cutting) / searching;
  beat.unbroken = afforded >= std::min(1.0, least_share);
  // Climbing between the lags and the offsets tries as many again.
  const double trials = 2 * double(preamble.merge) * searching * beat.rate_hz * interval_s;
  beat.effort = {.share = std::min(1.0, std::max(least_share, afforded)),
                 .under_noise = beat.patches[0].standard->anywhere || preamble.period_s > 0,
                 .threshold = std::log(trials / pfa),
                 .pfa = pfa / double(beat.patches.size()) / std::ceil(interval_s / look_s)};
}

}  // namespace

double PreambleBeat::cost_of(const Patch& patch) const {
  return (cut_cost * patch.cut.rate_hz + effort.share * patch.trials_a_second()) / rate_hz;
}

std::vector<PreambleBeat> plan_beats(std::span<const Standard> standards, double center_hz,
                                     const ListenerContext& context) {
  const StreamInfo& info = context.info;
  const Band view = info.usable_at(center_hz).intersect(info.band_at(center_hz));
  std::vector<PreambleBeat> beats;
  for (const Standard& standard : standards) {
    PreambleBeat beat{.patches = plan_patches(standard, center_hz, info.rate_hz, view, context.bands),
                      .rate_hz = info.rate_hz};
    if (!beat.patches.empty()) size_looks(beat, context.plan.interval_s);
    if (beat.span_samples > 0) beats.push_back(std::move(beat));
  }
  const double pfa = context.plan.pfa * preambles_pfa_share / double(beats.size() * info.centers_hz.size());
  const double interval_s = std::min(context.plan.interval_s, 3600.0);
  for (PreambleBeat& beat : beats) {
    set_income(beat, beats.size(), context);
    set_effort(beat, pfa, std::max(interval_s, double(beat.span_samples) / info.rate_hz));
  }
  return beats;
}

}  // namespace mpsense
