#include "core/scan/sample_tap.h"

namespace mpsense {

SampleTap::SampleTap(Source& source, const ScanObserver& observer) : source_(source), observer_(observer) {
  if (observer.emission) {
    if (!observer_.memory) observer_.memory = std::make_shared<SampleMemory>(SampleMemory::least_bytes);
    measurer_.emplace(*observer_.memory, source.info().live, std::cref(observer.emission));
    observer_.emission = [this](Emission& emission) { measurer_->hear(emission); };
  }
  if (!observer_.memory) return;
  observer_.memory->start(source.info());
  observer_.progress = [this, &observer](double offset_s) {
    observer_.memory->reached(std::llround(offset_s * source_.info().rate_hz));
    if (measurer_) measurer_->pass(offset_s);
    if (observer.progress) observer.progress(offset_s);
  };
}

std::optional<Piece> SampleTap::read(std::span<char> bytes, const std::stop_token& stop) {
  std::optional<Piece> piece = source_.read(bytes, stop);
  if (observer_.memory && piece && piece->samples > 0 && !piece->late)
    observer_.memory->add(*piece, bytes.first(piece->samples * info().format.sample_bytes()));
  return piece;
}

void SampleTap::finish() {
  if (measurer_) measurer_->finish();
}

}  // namespace mpsense
