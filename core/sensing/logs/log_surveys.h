#pragma once

#include <span>
#include <vector>

#include "core/model/report.h"
#include "core/sensing/logs/log_spectrum.h"

namespace mpsense {

/// A survey of an unbroken stretch of a log, and the band that it stands for.
struct LogSurvey {
  Band band;
  Survey survey;
};

/// Puts the bins of a spectrum on one even grid. Where rows overlap, a signal in either stands.
[[nodiscard]] LogSurvey lay_on_grid(const LogSpectrum& spectrum, std::span<const Bin> bins, double noise_bins);

/// Fills in a report's lists for `bands`, which must rise and not overlap. Where two surveys overlap, as when
/// two radios share a log, the lower one is listed, with the signals of both.
void list_log_surveys(std::vector<LogSurvey> surveys, std::span<const Band> bands, Report& report);

}  // namespace mpsense
