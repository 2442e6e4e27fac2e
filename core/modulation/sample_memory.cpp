#include "core/modulation/sample_memory.h"

namespace mpsense {

void Excerpt::read(size_t from, std::span<Complex> out) const {
  const int64_t first = begin + int64_t(from);
  const int64_t last = first + int64_t(out.size());
  auto lot = std::ranges::partition_point(lots, [&](const auto& one) { return one->end <= first; });
  for (; lot != lots.end() && (*lot)->begin < last; ++lot) {
    const int64_t start = std::max(first, (*lot)->begin);
    format.read_complex(std::span((*lot)->bytes).subspan(size_t(start - (*lot)->begin) * format.sample_bytes()),
                        out.subspan(size_t(start - first), size_t(std::min(last, (*lot)->end) - start)));
  }
  if (format.kind != SampleFormat::Kind::floating) return;
  // The squares of larger values would overflow.
  constexpr float largest = 1e12F;
  for (float& value : as_floats(out)) value = std::abs(value) < largest ? value : 0;
}

Excerpt excerpt_of(std::span<const Complex> samples, double rate_hz, double center_hz) {
  const auto* bytes = reinterpret_cast<const char*>(samples.data());
  const auto end = int64_t(samples.size());
  auto lot = std::make_shared<const KeptLot>(KeptLot{0, end, center_hz, {bytes, bytes + samples.size_bytes()}});
  return {cf32_format, rate_hz, center_hz, 0, end, {std::move(lot)}};
}

Excerpt SampleMemory::first_run(double tuning_hz, int64_t begin, int64_t end) const {
  Excerpt run{format_, rate_hz_, tuning_hz};
  auto lot = std::ranges::partition_point(lots_, [&](const auto& one) { return one->end <= begin; });
  for (; begin < end && lot != lots_.end() && (*lot)->begin < end; ++lot) {
    if ((*lot)->center_hz != tuning_hz) continue;
    if (!run.lots.empty() && run.lots.back()->end != (*lot)->begin) break;
    run.lots.push_back(*lot);
  }
  if (run.lots.empty()) return run;
  run.begin = std::max(begin, run.lots.front()->begin);
  run.end = std::min(end, run.lots.back()->end);
  return run;
}

Excerpt SampleMemory::cut(double tuning_hz, double from_s, double to_s) const {
  const std::lock_guard lock(mutex_);
  const int64_t end = std::llround(to_s * rate_hz_);
  Excerpt longest = first_run(tuning_hz, std::llround(from_s * rate_hz_), end);
  for (Excerpt run = longest; !run.empty();) {
    run = first_run(tuning_hz, run.end, end);
    if (run.size() >= longest.size()) longest = run;
  }
  return longest;
}

Excerpt SampleMemory::after(double tuning_hz, int64_t index) const {
  const std::lock_guard lock(mutex_);
  return first_run(tuning_hz, index, INT64_MAX);
}

int64_t SampleMemory::newest() const {
  const std::lock_guard lock(mutex_);
  return lots_.empty() ? 0 : lots_.back()->end;
}

void SampleMemory::start(const StreamInfo& info) {
  const std::lock_guard lock(mutex_);
  format_ = info.format;
  rate_hz_ = info.rate_hz;
  lots_.clear();
}

void SampleMemory::add(const Piece& piece, std::span<const char> bytes) {
  auto lot = std::make_shared<const KeptLot>(KeptLot{piece.index,
                                                     piece.index + int64_t(piece.samples),
                                                     piece.center_hz,
                                                     {bytes.begin(), bytes.end()},
                                                     piece.stamp});
  const std::lock_guard lock(mutex_);
  lots_.push_back(std::move(lot));
}

void SampleMemory::reached(int64_t index) {
  const std::lock_guard lock(mutex_);
  const int64_t oldest = index - int64_t(most_bytes_ / format_.sample_bytes());
  while (!lots_.empty() && lots_.front()->end <= oldest) lots_.pop_front();
}

}  // namespace mpsense
