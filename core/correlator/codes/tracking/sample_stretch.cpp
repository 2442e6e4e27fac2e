#include "core/correlator/codes/tracking/sample_stretch.h"

#include "core/base/error.h"
#include "core/dsp/vectors.h"

namespace mpsense {

bool SampleStretch::advance() {
  if (next_) next_ = window_.reach(*next_, 1);
  if (!next_) return false;
  begin_ = held_ = *next_;
  samples_.clear();
  closed_ = false;
  return true;
}

double SampleStretch::read_to(double index) {
  // Past this, sums of squares overflow a float.
  constexpr float most_energy = 1e28F;
  while (!closed_ && double(end()) < index) {
    next_ = window_.reach(end(), 1);
    closed_ = next_ != end();
    if (closed_) break;
    const auto fresh = window_.view(end(), window_.held_from(end()));
    if (!(measure(fresh).energy < most_energy))
      throw Error("{}: has NaN or infinite samples after sample {}; check --format", window_.info().name,
                  end());
    if (window_.info().format.real) {
      samples_.insert(samples_.end(), fresh.begin(), fresh.end());
    } else {
      const auto pairs = as_const_complex(fresh);
      samples_.insert(samples_.end(), pairs.begin(), pairs.end());
    }
    next_ = end();
  }
  return std::min(index, double(end()));
}

void SampleStretch::forget_before(double index) {
  const int64_t spent = std::min(int64_t(index), end()) - held_;
  if (2 * spent < std::ssize(samples_)) return;  // so that each sample is moved about once
  samples_.erase(samples_.begin(), samples_.begin() + spent);
  held_ += spent;
}

}  // namespace mpsense
