#include "core/scan/device_pacer.h"

namespace mpsense {
namespace {

/// So many frames take a board half a minute. A recording that has no more is swept whole.
constexpr size_t unpaced_sweeps = 512;
/// The device holds up a live scan for this share of the time. The searches need the rest.
constexpr double device_time_share = 0.5;

}  // namespace

DevicePacer::DevicePacer(const StreamInfo& info, double interval_s, size_t sweeps)
    : live_(info.live), rate_hz_(info.rate_hz), spacing_s_(interval_s / double(sweeps)) {}

void DevicePacer::swept(int64_t start, double took_s) {
  if (!live_ && ++swept_ < unpaced_sweeps) return;
  due_ = start + int64_t(std::min(4e18, (live_ ? took_s / device_time_share : spacing_s_) * rate_hz_));
}

}  // namespace mpsense
