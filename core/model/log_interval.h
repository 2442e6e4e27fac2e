#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

/// What a row's bins have in common, which says how its floor may differ from its neighbours'.
enum class RowKind : uint8_t {
  hop,         ///< One tuning of a radio, with its own passband and perhaps its own gain.
  lower_side,  ///< Part of a tuning, below its centre. hackrf_sweep writes these, all at one gain.
  upper_side,
  trace  ///< Part of a swept analyser's trace.
};

/// Where a row's evenly spaced bins lie. It is the same in every sweep.
struct RowLayout {
  Band band;
  double first_hz = 0;  ///< The centre of the first bin.
  double bin_hz = 1;
  size_t bins = 0;
  RowKind kind = RowKind::hop;
  double noise_bins = 1;  ///< The width that each value hears, in bins, where the log states it.

  auto operator<=>(const RowLayout&) const = default;
};

/// rtl_power and `--csv` both write the last bin twice, but only rtl_power copies a bin over its DC spike.
enum class RowWriter : uint8_t { other, rtl_power, like_ours };

/// One row of a log of spectra.
struct LogRow {
  RowLayout layout;
  std::vector<float> db;  ///< NaN stands for a value that was no number.
  double utc = 0;         ///< When its measurement ended.
  double heard_s = 0;     ///< How long the radio listened to it; 0 when the log does not say.
  RowWriter writer = RowWriter::other;
};

/// A row, gathered over the sweeps of one report.
struct RowSum {
  struct Sums {
    double power = 0;
    double db = 0;
    float peak_db = -1000;
    uint32_t count = 0;  ///< Of the sweeps in which the bin was alive.
  };
  std::vector<Sums> bins;
  std::vector<std::vector<float>> samples;  ///< The first few sweeps, to learn the scatter from.
  size_t sweeps = 0;
  size_t sweeps_like_ours = 0;
  double stated_looks = 0;  ///< How many powers each value averages, by the log's own account.
  double spanned_s = 0;     ///< The part of the report that its sweeps stand for.
  double spanned_until_utc = 0;
  double heard_s = 0;

  /// Leaves out values that a working receiver cannot have given.
  void add(const LogRow& row);
};

/// The rows of one report, in rising frequency.
struct LogInterval {
  double utc = 0;
  double duration_s = 0;
  std::map<RowLayout, RowSum> rows;
};

}  // namespace mpsense
