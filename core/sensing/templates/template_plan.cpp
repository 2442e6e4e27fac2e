#include "core/sensing/templates/template_plan.h"

#include <bit>

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/sensing/signatures/look.h"
#include "core/sensing/templates/interpolation.h"
#include "core/sensing/templates/keying_envelope.h"

namespace mpsense {
namespace {

/// With this many samples to a hertz of the template, a peak between two lags loses 1.6 dB at most.
constexpr double template_oversampling = 1.5;
/// Such a channel has room for offsets over this share of the template's band.
constexpr double offsets_in_a_channel = 0.35;
/// A frame lasts about half of the template, within these numbers of the channel's samples.
constexpr double fewest_channel_points = 64;
constexpr double most_channel_points = 1024;
constexpr double largest_channel_frame = 1U << 19U;
/// Each thread holds a few templates' worth of the stream.
constexpr double most_template_stream_samples = 1U << 22U;
/// A stream that holds less of a template's band loses much of its gain.
constexpr double least_share_sampled = 0.75;
/// With fewer independent values, no scatter can be measured.
constexpr double fewest_replica_cells = 8;
/// Midway between two lags and two offsets, a peak shows this share of its height.
constexpr double worst_straddle = 0.55;
/// A curve has up to this many lags on each side, and fewer where they would cost more than so many products.
constexpr double most_curve_lags = 64;
constexpr double most_curve_products = 1U << 20U;
/// A chip's bus is slow.
constexpr double fewest_curve_lags = 8;

/// The surprise that noise passes at this rate, anywhere in time and in `span_hz` of offsets. The count of a
/// Gaussian field's peaks is Rice's along time, and Adler's over the plane.
double surprise_for(const Replica& replica, double span_hz, double false_a_second) {
  // A peak is tried with and without the pressing, and against the floor and the scatter.
  constexpr double tries = 4;
  double surprise = 20;
  for (int round = 0; round < 5; ++round) {
    const double along_time = std::sqrt(4 * pi * surprise) * replica.spread_hz;
    const double over_plane = 2 * pi * replica.spread_s * replica.spread_hz * span_hz * (2 * surprise - 1);
    surprise = std::max(4.0, std::log(tries * (along_time + over_plane) / false_a_second));
  }
  return surprise;
}

/// Chooses the frames, and returns the span of offsets in one channel.
double lay_out_channels(TemplatePlan& plan, double span_hz) {
  const double width_hz = plan.wanted.band.width_hz();
  const double least_rate_hz = template_oversampling * width_hz;
  const double points =
      std::clamp(plan.wanted.duration_s() * least_rate_hz / 2, fewest_channel_points, most_channel_points);
  plan.frame =
      std::bit_ceil(size_t(std::min(largest_channel_frame, points * plan.stream_rate_hz / least_rate_hz)));
  if (plan.whole_stream) {
    plan.points = plan.frame;
    plan.reach = long(plan.frame / 2);
    return span_hz;
  }
  const double bin_hz = plan.stream_rate_hz / double(plan.frame);
  const double channels = std::max(1.0, std::ceil(span_hz / (offsets_in_a_channel * width_hz)));
  const double each_hz = channels > 1 ? std::ceil(span_hz / channels / bin_hz) * bin_hz : span_hz;
  plan.reach = long(std::ceil((width_hz + each_hz) / 2 / bin_hz)) + 1;
  const auto least = std::max(size_t(least_rate_hz / bin_hz), size_t(2 * plan.reach + 2));
  plan.points = quick_fft_size(least, std::max<size_t>(2, std::bit_floor(least / 16)));
  return each_hz;
}

/// `middles` is counted from the tuning's centre.
TemplatePlan::Tuning plan_tuning(const TemplatePlan& plan, Band middles, double each_hz,
                                 const Correlator& backend) {
  const double bin_hz = plan.stream_rate_hz / double(plan.frame);
  const double count = middles.width_hz() > each_hz ? std::ceil(middles.width_hz() / each_hz - 1e-6) : 1;
  const double first_hz = middles.center_hz() - (count - 1) / 2 * each_hz;
  std::vector<long> bins(static_cast<size_t>(count));
  for (size_t i = 0; i < bins.size() && !plan.whole_stream; ++i)
    bins[i] = std::lround(first_hz / bin_hz) + long(i) * std::lround(each_hz / bin_hz);
  const double rest = (first_hz - double(bins.front()) * bin_hz) / plan.channel_rate_hz();
  const double half = std::min(each_hz, middles.width_hz()) / 2 / plan.channel_rate_hz();
  const auto nyquist = long(plan.frame / 2);
  const FrameBins kept{std::max(bins.front() - plan.reach, plan.real ? 0 : -nyquist),
                       std::min(bins.back() + plan.reach + 1, nyquist)};
  return {MatchedBank({&plan.replica->taps, 1}, {rest - half, rest + half}, backend.streams()), bins, kept};
}

/// By the centre of each tuning, the part of `middles` that it holds, as offsets.
std::map<double, Band> shares_of_tunings(Band middles, const StreamInfo& info) {
  std::map<double, Band> shares;
  for (const double center_hz : info.centers_hz) {
    const Band part = middles.intersect(info.heard_at(center_hz));
    if (part.width_hz() >= 0) shares[center_hz] = {part.lo_hz - center_hz, part.hi_hz - center_hz};
  }
  return shares;
}

}  // namespace

TemplatePlan::TemplatePlan(Template sought, Band middles, const StreamInfo& info, double false_a_second,
                           const Correlator& backend)
    : wanted(std::move(sought)), stream_rate_hz(info.rate_hz), real(info.format.real) {
  if (info.band_at(0).width_hz() < least_share_sampled * wanted.band.width_hz())
    throw UsageError("--template {} is {} wide, and {} holds only {} at a time", wanted.name,
                     format_hz(wanted.band.width_hz(), 3), info.name, format_hz(info.band_at(0).width_hz()));
  const std::map<double, Band> shares = shares_of_tunings(middles, info);
  if (shares.empty())
    throw UsageError("--template {} lies at {}, outside the scan; --template-offset all seeks it everywhere",
                     wanted.name, format_hz(wanted.band.center_hz(), 7));
  wanted.cut_to(most_template_stream_samples / info.rate_hz);
  double span_hz = 0;
  for (const auto& [center_hz, share] : shares) span_hz = std::max(span_hz, share.width_hz());
  const double filled = std::min(1.0, wanted.band.width_hz() / info.rate_hz);
  whole_stream = !real && template_oversampling * filled > 1;
  // The noise of two neighbouring lags adds up to this much more than that of one.
  if (whole_stream) between_lags = float(1 / (2 + 2 * std::sin(pi * filled) / (pi * filled)));
  const double each_hz = lay_out_channels(*this, span_hz);
  replica = std::make_unique<Replica>(resampled(wanted.samples, wanted.rate_hz / channel_rate_hz(),
                                                std::min(1.0, channel_rate_hz() / wanted.rate_hz)),
                                      channel_rate_hz(), points, false, wanted.bits);
  if (!(replica->cells >= fewest_replica_cells))
    throw Error("template {}: is too short or too plain to be told from other signals", wanted.name);
  if (std::optional<Replica> keying = envelope_replica(*replica, channel_rate_hz()))
    envelope = Envelope{MatchedBank({&keying->taps, 1}, {}, backend.streams()), std::move(*keying)};
  for (const auto& [center_hz, share] : shares) {
    const Tuning& tuning =
        tunings.emplace(center_hz, plan_tuning(*this, share, each_hz, backend)).first->second;
    offsets = std::max(offsets, tuning.bank.offsets() * tuning.middles.size());
  }

  least_surprise = surprise_for(*replica, span_hz, false_a_second);
  const auto length = double(replica->taps.size());
  const double noise_values = length * double(2 * reach + 1) / double(points);
  least_figure = float(-length * std::expm1(-worst_straddle * least_surprise / noise_values));
  curve_lags = size_t(
      std::clamp(backend.streams() ? most_curve_products / length : 0, fewest_curve_lags, most_curve_lags));
}

}  // namespace mpsense
