#include "core/correlator/codes/sample_window.h"

namespace mpsense {

std::optional<int64_t> SampleWindow::reach(int64_t from, size_t count) {
  const auto components = long(info().format.components());
  while (true) {
    const int64_t first = std::max(from, begin_);
    if (first + int64_t(count) > limit_ || stop_.stop_requested()) return {};
    if (first + int64_t(count) <= end()) return first;
    const int64_t spent = std::clamp(std::min(first, kept_from_), begin_, end()) - begin_;
    samples_.erase(samples_.begin(), samples_.begin() + spent * components);
    begin_ += spent;

    if (!look_ahead(4 * count)) return {};
    take_next();
  }
}

size_t SampleWindow::extend(int64_t index, size_t count) {
  while (held_from(index) < count && end() < limit_ && !stop_.stop_requested() &&
         look_ahead(count - held_from(index)) && next_follows())
    take_next();
  return held_from(index);
}

bool SampleWindow::look_ahead(size_t samples) {
  if (next_) return true;
  bytes_.resize(std::max<size_t>(samples, 4096) * info().format.sample_bytes());
  next_ = source_.read(bytes_, stop_);
  return next_.has_value();
}

void SampleWindow::take_next() {
  if (!next_follows()) {
    samples_.clear();
    begin_ = next_->index;
  }
  const size_t fresh = next_->late ? 0 : next_->samples * info().format.components();
  samples_.resize(samples_.size() + fresh);
  info().format.convert(bytes_, std::span(samples_).last(fresh));
  next_.reset();
}

std::span<const float> SampleWindow::view(int64_t index, size_t count) const {
  const size_t components = info().format.components();
  return std::span(samples_).subspan((index - begin_) * components, count * components);
}

}  // namespace mpsense
