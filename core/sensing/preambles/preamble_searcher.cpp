#include "core/sensing/preambles/preamble_searcher.h"

#include "core/dsp/random.h"

namespace mpsense {
namespace {

/// One trial in twenty thousand gives a peak this high, and verifying those costs a fifth as much as the
/// search.
constexpr double least_peak_surprise = 10;
/// Strong signals give many peaks. This many are verified, and twice what noise gives.
constexpr double spare_peaks = 256;
/// A thread keeps templates of this many samples, which take 8 MB.
constexpr size_t most_template_samples = 1U << 20U;
/// Any signal matches fewer independent values than this by chance.
constexpr double least_template_freedom = 16;

}  // namespace

const PatchTemplates& PreambleSearcher::templates_for(const Patch& patch, int factor) {
  const double width_hz = patch.preamble().width_hz(*patch.rule);
  const Band heard = Band{-width_hz / 2, width_hz / 2}.intersect(
      {patch.cut.band.lo_hz - patch.center_hz, patch.cut.band.hi_hz - patch.center_hz});
  if (template_samples_ > most_template_samples) {
    templates_.clear();
    template_samples_ = 0;
  }
  const auto [found, made] =
      templates_.try_emplace({patch.rule, factor, patch.cut.rate_hz, std::lround(patch.reach_hz),
                              std::lround(patch.center_hz - patch.cut.hz), heard},
                             patch, factor, cells_);
  const PatchTemplates& own = found->second;
  if (made) template_samples_ += own.samples_held();
  return own;
}

std::vector<MatchedPeak> PreambleSearcher::peaks_in(const Inquiry& inquiry, const PreambleEffort& effort,
                                                    int64_t seed, double& searched_s) {
  const Probe& probe = inquiry.probe;
  const Patch& patch = probe.patch();
  const MatchedBank& bank = probe.templates().bank;
  const auto all = probe.samples();
  const double period = patch.preamble().cells ? patch.preamble().period_s * patch.cut.rate_hz : 0;
  size_t lags = std::min(all.size(), size_t(std::max(period, effort.share * double(all.size()))));
  std::vector<std::span<const Complex>> stretches;
  if (patch.preamble().period_s == 0 && effort.share < 1) {
    stretches = inquiry.profile.onsets(lags / bank.block_lags() + 1);
    lags -= effort.under_noise ? std::min(lags, stretches.size() * bank.block_lags()) : lags;
  }
  if (lags > 0) {
    const size_t count = std::min(all.size(), lags + bank.length());
    stretches.push_back(all.subspan(scramble(uint64_t(seed)) % (all.size() - count + 1), count));
  }
  searched_s = double(lags) / patch.cut.rate_hz;
  // Cells may lie a few samples apart.
  const PeakRule rule{probe.figure_for(least_peak_surprise), patch.preamble().cells ? 1 : bank.length() / 8};
  std::vector<MatchedPeak> peaks;
  for (const auto stretch : stretches) {
    for (MatchedPeak peak : search_.find(bank, stretch, rule)) {
      peak.lag += size_t(stretch.data() - all.data());
      peaks.push_back(peak);
    }
  }
  std::ranges::stable_sort(peaks, std::greater(), &MatchedPeak::figure);
  const double by_noise = double(lags * bank.size() * bank.offsets()) * std::exp(-least_peak_surprise);
  peaks.resize(std::min(peaks.size(), size_t(spare_peaks + 2 * by_noise)));
  return peaks;
}

std::vector<PatchResult> PreambleSearcher::search(const LookSamples& samples,
                                                  std::span<const Patch* const> patches,
                                                  const PreambleEffort& effort) {
  Band view = patches.front()->cut.band;
  for (const Patch* patch : patches) view = view.hull(patch->cut.band);
  ffts_.forget();
  const auto cutter = ChannelCutter::of(samples, view, ffts_);
  if (!cutter) return {};
  std::vector<PatchResult> results;
  for (const Patch* patch : patches) {
    const auto cut = cutter->cut(patch->cut, ffts_);
    const KnownPreamble& preamble = patch->preamble();
    PatchResult& result = results.emplace_back(PatchResult{patch});
    for (const int factor : patch->factors()) {
      if (!result.finds.empty() || patch->span_s(factor) * patch->cut.rate_hz > double(cut.size()) ||
          preamble.duration_s(*patch->rule, factor) * patch->cut.band.width_hz() < least_template_freedom)
        continue;
      const auto old =
          size_t(std::max(0.0, effort.searched_before_s - patch->span_s(factor)) * patch->cut.rate_hz);
      Probe probe(*patch, templates_for(*patch, factor), std::span(cut).subspan(std::min(old, cut.size())));
      const PowerProfile profile(probe);
      const Inquiry inquiry{probe, profile, search_, backend_, effort.threshold, effort.pfa};
      const auto peaks = peaks_in(inquiry, effort, samples.look.first, result.searched_s);
      result.finds = preamble.cells            ? verify_cells(inquiry, peaks)
                     : preamble.chirps.empty() ? verify_word(inquiry, peaks)
                                               : verify_chirps(inquiry, peaks, factor);
    }
  }
  return results;
}

}  // namespace mpsense
