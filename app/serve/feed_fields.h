#pragma once

#include <boost/preprocessor/seq/for_each.hpp>
#include <boost/preprocessor/variadic/to_seq.hpp>

#include <concepts>

#include "app/serve/feed.h"

// The fields that the feed carries, listed once for both writing and reading.
namespace mpsense::feed {

template <class Value, class Kind>
concept Is = std::same_as<std::remove_const_t<Value>, Kind>;

// NOLINTBEGIN(bugprone-macro-parentheses)
#define MPSENSE_FEED_ONE(name) visit(#name, value.name);
#define MPSENSE_FEED_EACH(r, data, name) MPSENSE_FEED_ONE(name)
#define MPSENSE_FEED(Kind, ...)                                                        \
  template <class Visit, Is<Kind> Value>                                               \
  void fields(Value& value, const Visit& visit) {                                      \
    BOOST_PP_SEQ_FOR_EACH(MPSENSE_FEED_EACH, _, BOOST_PP_VARIADIC_TO_SEQ(__VA_ARGS__)) \
  }
// NOLINTEND(bugprone-macro-parentheses)

MPSENSE_FEED(Band, lo_hz, hi_hz)
MPSENSE_FEED(Bearing, degrees, uncertainty_deg, coherence, phase_deg)
MPSENSE_FEED(Modulation, kind, symbol_rate_hz, deviation_hz, pulse_s, gap_s, subcarrier_spacing_hz, guard_s,
             sweep_hz_s, constellation)

MPSENSE_FEED(SampleFormat, kind, width, real, big_endian, channels)
MPSENSE_FEED(Receiver, passband, dc_offset_hz, filter_hz)
MPSENSE_FEED(RadioGain, db, lowest_db, highest_db, automatic)
MPSENSE_FEED(StreamInfo, name, format, rate_hz, centers_hz, start_utc, live, receiver, bands, gain)
MPSENSE_FEED(Channel, name, band)
MPSENSE_FEED(CalibrationPoint, hz, offset_db)
MPSENSE_FEED(Antenna, name, factor, cable_loss)
MPSENSE_FEED(Presentation, calibration_db, curve, antenna, origin, rbw_hz)
MPSENSE_FEED(MaskSegment, band, lo_db, hi_db, bandwidth_hz)
MPSENSE_FEED(Mask, name, scale, segments)
MPSENSE_FEED(ServedScan, info, bands, channels, presentation, interval_s, finds_emissions, site, mask)

MPSENSE_FEED(PulseTrain, center_hz, count, width_s, rate_hz, chirp_hz, peak_dbfs, snr_db, pattern)
MPSENSE_FEED(Signal, band, center_hz, bandwidth_hz, power_dbfs, snr_db, duty, label, standard, cells, pulses,
             bearing)
MPSENSE_FEED(RuledOut, standard, snr_db)
MPSENSE_FEED(Hole, band, sensitivity_dbfs, label, wideband_snr_db, signatures, shortest_burst_s,
             signatures_age_s)
MPSENSE_FEED(Unknown, band, reason)
MPSENSE_FEED(Survey, first_hz, bin_hz, noise_bins, bins)
MPSENSE_FEED(Testimony, check, claim, words, reason, remedy)
MPSENSE_FEED(FindingFigure, name, value)
MPSENSE_FEED(Finding, says, band, figures, standard, tuning_hz)
MPSENSE_FEED(Effort, compressive, residual, correlations, sweep_correlations)
MPSENSE_FEED(Report, utc, offset_s, duration_s, span, bin_hz, coverage, noise_dbfs, occupied, holes, unknown,
             surveys, findings, gaps, clipped, revisit_s, sweep_s, load, fault, effort)

MPSENSE_FEED(Trace, offset_s, duration_s, center_hz, first_hz, bin_hz, power)
MPSENSE_FEED(TraceRun, mean, peak)

MPSENSE_FEED(Emission, id, utc, offset_s, duration_s, uncertainty_s, band, center_hz, bandwidth_hz,
             resolution_hz, tuning_hz, power_dbfs, latest_dbfs, snr_db, open, cut_start, cut_end, revisited,
             unseen_start, unseen_end, merged, emitter, standard, template_name, bearing, modulation, name)
MPSENSE_FEED(KnownEmitter, id, band, center_hz, bandwidth_hz, resolution_hz, first_utc, last_utc, count, on_s,
             span_s, power_dbfs, snr_db, period_s, standard, name, note, template_name, modulation, shortest_s,
             longest_s, channels_hz, joined_to)
MPSENSE_FEED(Exceedance, hz, level_dbfs, limit_dbfs, bandwidth_hz)
MPSENSE_FEED(Alert, kind, utc, emitter, usual_dbfs, emission, duty, usual_duty, watch, exceedance)
MPSENSE_FEED(TemplateMatch, template_name, utc, offset_s, center_hz, carrier_offset_hz, start_s, duration_s,
             band, power_dbfs, snr_db, peak_db, strength, by_envelope)

#undef MPSENSE_FEED
#undef MPSENSE_FEED_EACH
#undef MPSENSE_FEED_ONE

}  // namespace mpsense::feed
