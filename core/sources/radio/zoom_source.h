#pragma once

#include <memory>
#include "core/base/numbers.h"
#include "core/model/source.h"
#include "core/sources/radio/wide_noise.h"

struct msresamp2_crcf_s;
namespace mpsense {

/// Gives a narrow band finer bins and no DC spike: moves the frequency a quarter of the rate above a source's
/// centre to 0 Hz, and halves the rate `halvings` times.
class ZoomSource final : public Source {
 public:
  ZoomSource(std::unique_ptr<Source> wide, unsigned halvings);

  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override;
  [[nodiscard]] std::optional<double> outer_noise() const override { return noise_.density(); }
  [[nodiscard]] double utc_at(int64_t index) const override { return wide_->utc_at(index * factor_); }

 private:
  /// Appends a piece to `mixed_`. After a gap it starts the filter afresh. Returns the share that clipped.
  float mix(const Piece& piece);

  std::unique_ptr<Source> wide_;
  int64_t factor_;
  StreamInfo info_;
  WideNoise noise_;
  std::shared_ptr<msresamp2_crcf_s> decimator_;
  std::vector<char> bytes_;
  Aligned<Complex> mixed_;
  int64_t wide_end_ = 0;
  int64_t next_ = 0;          ///< The index of the next output.
  double delay_samples_ = 0;  ///< Of the filters, at the wide rate.
  int64_t warm_from_ = 0;     ///< Earlier outputs hold the filter's start.
};

}  // namespace mpsense
