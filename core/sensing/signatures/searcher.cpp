#include "core/sensing/signatures/searcher.h"

#include "core/sensing/signatures/blind_search.h"

namespace mpsense {

Glimpse Searcher::search(const LookSamples& samples, const SearchPlan& plan,
                         std::optional<double> blind_surprise) {
  const Look& look = samples.look;
  Glimpse glimpse{look.continues, look.opens_span};
  ffts_.forget();
  if (look.opens_span && blind_surprise) {
    glimpse.blind = search_blindly(samples, plan.view, *blind_surprise, *correlator_, ffts_);
    glimpse.blind_samples = std::min(samples.size(), most_blind_samples);
  }
  if (plan.searches.empty() || !slicer_.take(samples, plan.view)) return glimpse;
  if (slices_.size() < plan.slices.size()) slices_.resize(plan.slices.size());
  for (size_t i = 0; i < plan.slices.size(); ++i) slicer_.cut(plan.slices[i], slices_[i]);
  lines_.take(slices_);
  for (const Search& search : plan.searches) {
    Glimpse::OfSearch& found = glimpse.searches.emplace_back();
    found.folds = folder_.fold(search, slices_, look.first);
    if (search.standard->sync) found.sync = lines_.match_sync(search);
    if (!look.opens_span) continue;
    for (const PrefixMode& mode : search.standard->modes)
      found.pilots.push_back(lines_.match_pilots(search, mode));
  }
  return glimpse;
}

}  // namespace mpsense
