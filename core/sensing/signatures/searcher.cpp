#include "core/sensing/signatures/searcher.h"

#include <numeric>
#include <utility>

#include "core/sensing/signatures/blind_search.h"

namespace mpsense {
namespace {

template <class Body>
void each_slice_of(const Search& search, const Body& body) {
  for (const Part& part : search.parts) {
    for (const Part::Member& member : part.members) body(member.slice);
  }
}

}  // namespace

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
  slices_.resize(plan.slices.size());
  lines_.take(slices_);
  // Going up the band, and cutting each slice only when it is needed, holds about one channel at a time.
  std::vector<size_t> order(plan.searches.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t i) { return plan.searches[i].parts.back().band.hi_hz; });
  std::vector<size_t> uses(slices_.size());
  for (const Search& search : plan.searches) each_slice_of(search, [&](size_t slice) { ++uses[slice]; });
  std::vector<bool> is_cut(slices_.size());
  glimpse.searches.resize(order.size());
  for (const size_t i : order) {
    each_slice_of(plan.searches[i], [&](size_t slice) {
      if (is_cut[slice]) return;
      is_cut[slice] = true;
      if (!spare_.empty()) {
        slices_[slice] = std::move(spare_.back());
        spare_.pop_back();
      }
      slicer_.cut(plan.slices[slice], slices_[slice]);
    });
    glimpse.searches[i] = search_one(plan.searches[i], look);
    each_slice_of(plan.searches[i], [&](size_t slice) {
      if (--uses[slice] > 0) return;
      spare_.push_back(std::exchange(slices_[slice], {}));
      lines_.release(slice);
    });
  }
  return glimpse;
}

Glimpse::OfSearch Searcher::search_one(const Search& search, const Look& look) {
  Glimpse::OfSearch found{.folds = folder_.fold(search, slices_, look.first)};
  if (search.standard->sync) found.sync = lines_.match_sync(search);
  if (!look.opens_span) return found;
  for (const PrefixMode& mode : search.standard->modes)
    found.pilots.push_back(lines_.match_pilots(search, mode));
  return found;
}

}  // namespace mpsense
