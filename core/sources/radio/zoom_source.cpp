#include "core/sources/radio/zoom_source.h"

#include <array>
#include <cstring>

#include "core/dsp/frame_health.h"
#include "core/dsp/liquid.h"

namespace mpsense {
namespace {

/// Twice the delay of the filters, in output samples.
constexpr int64_t warm_up_samples = 96;

/// In input samples: the centre of the filters' answer to one sample. It leaves them empty.
double delay_of(msresamp2_crcf decimator, int64_t factor) {
  std::vector<Complex> input(factor);
  double sum = 0;
  double moment = 0;
  for (int64_t k = 0; k < warm_up_samples; ++k) {
    std::ranges::fill(input, Complex());
    input[0] = k == 0 ? 1 : 0;
    Complex output;
    msresamp2_crcf_execute(decimator, input.data(), &output);
    sum += output.real();
    moment += double(k * factor) * output.real();
  }
  msresamp2_crcf_reset(decimator);
  return moment / sum;
}

}  // namespace

ZoomSource::ZoomSource(std::unique_ptr<Source> wide, unsigned halvings)
    : wide_(std::move(wide)),
      factor_(1L << halvings),
      info_(wide_->info()),
      noise_(info_.rate_hz, info_.receiver),
      decimator_(msresamp2_crcf_create(LIQUID_RESAMP_DECIM, halvings, 0.4F, 0, 90), msresamp2_crcf_destroy),
      warm_from_(warm_up_samples) {
  delay_samples_ = delay_of(decimator_.get(), factor_);
  const double shift_hz = info_.rate_hz / 4;
  info_.format = cf32_format;
  info_.rate_hz /= double(factor_);
  info_.centers_hz[0] += shift_hz;
  Receiver& receiver = info_.receiver;
  receiver.dc_offset_hz = receiver.dc_offset_hz.value_or(0) - shift_hz;
  const Band wide_passband = receiver.passband.value_or(Band{-HUGE_VAL, HUGE_VAL});
  receiver.passband = Band{-usable_share * info_.rate_hz, usable_share * info_.rate_hz}.intersect(
      {wide_passband.lo_hz - shift_hz, wide_passband.hi_hz - shift_hz});
  receiver.rail.reset();
}

float ZoomSource::mix(const Piece& piece) {
  if (piece.index != wide_end_) {
    msresamp2_crcf_reset(decimator_.get());
    mixed_.clear();
    next_ = std::max(next_, piece.index / factor_);
    warm_from_ = next_ + warm_up_samples;
  }
  wide_end_ = piece.index + int64_t(piece.samples);
  mixed_.resize(mixed_.size() + piece.samples);
  const auto fresh = std::span(mixed_).last(piece.samples);
  wide_->info().format.convert(bytes_, as_floats(fresh));
  noise_.add(fresh);
  const float clipped = clipped_share(as_floats(fresh), false, wide_->info().receiver.rail);
  static constexpr std::array<Complex, 4> turns{{{1, 0}, {0, -1}, {-1, 0}, {0, 1}}};
  for (size_t i = 0; i < fresh.size(); ++i) fresh[i] *= turns[(piece.index + i) % 4];
  return clipped;
}

std::optional<Piece> ZoomSource::read(std::span<char> bytes, const std::stop_token& stop) {
  const size_t wanted = std::min<size_t>(bytes.size() / sizeof(Complex) * factor_, 1U << 16U) - mixed_.size();
  bytes_.resize(wanted * wide_->info().format.sample_bytes());
  std::optional<Piece> piece = wide_->read(bytes_, stop);
  if (!piece) return {};
  const float clipped = piece->late ? 0 : mix(*piece);

  size_t count = 0;
  auto input = mixed_.begin();
  for (; mixed_.end() - input >= factor_; input += factor_) {
    Complex output;
    msresamp2_crcf_execute(decimator_.get(), &*input, &output);
    if (next_++ >= warm_from_) std::memcpy(&bytes[sizeof output * count++], &output, sizeof output);
  }
  mixed_.erase(mixed_.begin(), input);
  Piece made{next_ - int64_t(count), count, info_.centers_hz[0], piece->lost, false, piece->fault, clipped};
  if (piece->stamp && count > 0) {
    const double lead = double(piece->samples) - double(mixed_.size()) - double(int64_t(count) * factor_);
    made.stamp = piece->stamp->later_by((lead - delay_samples_) / wide_->info().rate_hz);
  }
  return made;
}

}  // namespace mpsense
