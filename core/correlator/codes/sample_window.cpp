#include "core/correlator/codes/sample_window.h"

namespace mpsense {

std::optional<int64_t> SampleWindow::reach(int64_t from, size_t count) {
  const SampleFormat format = info().format;
  const auto components = long(format.components());
  while (true) {
    const int64_t first = std::max(from, begin_);
    if (first + int64_t(count) > limit_ || stop_.stop_requested()) return {};
    if (first + int64_t(count) <= end()) return first;
    const int64_t spent = std::clamp(std::min(first, kept_from_), begin_, end()) - begin_;
    samples_.erase(samples_.begin(), samples_.begin() + spent * components);
    begin_ += spent;

    bytes_.resize(std::max<size_t>(4 * count, 4096) * format.sample_bytes());
    const auto piece = source_.read(bytes_, stop_);
    if (!piece) return {};
    const size_t fresh = piece->late ? 0 : piece->samples * components;
    if (piece->index != end() || piece->late) {
      samples_.clear();
      begin_ = piece->index;
    }
    samples_.resize(samples_.size() + fresh);
    format.convert(bytes_, std::span(samples_).last(fresh));
  }
}

std::span<const float> SampleWindow::view(int64_t index, size_t count) const {
  const size_t components = info().format.components();
  return std::span(samples_).subspan((index - begin_) * components, count * components);
}

}  // namespace mpsense
