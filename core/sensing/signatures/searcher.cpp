#include "core/sensing/signatures/searcher.h"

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
  Glimpse glimpse{look.continues, look.opens_span, samples.size()};
  ffts_.forget();
  if (look.opens_span && blind_surprise) {
    glimpse.blind = search_blindly(samples, plan.view, *blind_surprise, *correlator_, ffts_);
    glimpse.blind_samples = std::min(samples.size(), most_blind_samples);
  }
  const auto slicer = plan.searches.empty() ? std::nullopt : Slicer::of(samples, plan.view, ffts_);
  if (!slicer) return glimpse;
  slices_.resize(plan.slices.size());
  lines_.take(slices_);
  // Going up the band, and cutting each slice only when it is needed, holds about one channel at a time.
  glimpse.searches.resize(plan.searches.size());
  const bool any_deep = std::ranges::count(look.shallow, false) > 0;
  std::vector<size_t> order;
  for (size_t i = 0; i < plan.searches.size(); ++i) {
    glimpse.searches[i].shallow = i < look.shallow.size() && look.shallow[i];
    if (!glimpse.searches[i].shallow || look.opens_span || !any_deep) order.push_back(i);
  }
  std::ranges::sort(order, {}, [&](size_t i) { return plan.searches[i].parts.back().band.hi_hz; });
  std::vector<size_t> uses(slices_.size());
  for (const size_t i : order) each_slice_of(plan.searches[i], [&](size_t slice) { ++uses[slice]; });
  std::vector<bool> is_cut(slices_.size());
  for (const size_t i : order) {
    each_slice_of(plan.searches[i], [&](size_t slice) {
      if (is_cut[slice]) return;
      is_cut[slice] = true;
      if (!spare_.empty()) {
        slices_[slice] = std::move(spare_.back());
        spare_.pop_back();
      }
      slicer->cut(plan.slices[slice], *correlator_, ffts_, slices_[slice]);
    });
    search_one(plan.searches[i], look, glimpse.searches[i]);
    each_slice_of(plan.searches[i], [&](size_t slice) {
      if (--uses[slice] > 0) return;
      spare_.push_back(std::exchange(slices_[slice], {}));
      lines_.release(slice);
    });
  }
  return glimpse;
}

void Searcher::search_one(const Search& search, const Look& look, Glimpse::OfSearch& found) {
  found.folds = folder_.fold(search, slices_, look.first);
  if (search.standard->sync) found.sync = lines_.match_sync(search);
  if (!look.opens_span) return;
  for (const PrefixMode& mode : search.standard->modes)
    found.pilots.push_back(lines_.match_pilots(search, mode));
}

}  // namespace mpsense
