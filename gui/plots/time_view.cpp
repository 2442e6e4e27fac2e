#include "gui/plots/time_view.h"

#include <algorithm>

namespace mpsense {

void TimeView::set_whole(bool whole) {
  whole_ = whole;
  go_home();
}

void TimeView::set_extent(Period extent) {
  extent_ = extent;
  keep_inside();
}

void TimeView::go_home() {
  at_home_ = true;
  shown_.length_s = live_length_s_;
  keep_inside();
}

void TimeView::set_length(double length_s, double about_utc) {
  const double longest_s = whole_ ? std::max(shortest_s, extent_.length_s) : longest_live_s;
  length_s = std::clamp(length_s, shortest_s, longest_s);
  shown_ = {about_utc + (shown_.end_utc - about_utc) * length_s / shown_.length_s, length_s};
  if (whole_) {
    at_home_ = length_s == longest_s;
  } else {
    live_length_s_ = length_s;
  }
  keep_inside();
}

void TimeView::move_end_to(double end_utc) {
  shown_.end_utc = end_utc;
  at_home_ = whole_ ? at_home_ : end_utc >= extent_.end_utc;
  keep_inside();
}

void TimeView::keep_inside() {
  if (at_home_) shown_ = {extent_.end_utc, whole_ ? std::max(shortest_s, extent_.length_s) : shown_.length_s};
  shown_.end_utc = std::min(extent_.end_utc, shown_.end_utc);
  // A view that is longer than what is held must not creep while it is held.
  const double least_s = whole_ || extent_.length_s >= longest_live_s ? shown_.length_s : shortest_s;
  shown_.end_utc = std::max(shown_.end_utc, std::min(extent_.end_utc, extent_.begin_utc() + least_s));
}

}  // namespace mpsense
