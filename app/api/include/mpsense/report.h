#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace mpsense::v1 {

// Plain values, which any thread may copy and read, and which throw nothing. Times are in seconds, and `utc`
// counts them from 1970. A full-scale tone is 0 dBFS. The names are those of the JSON, which docs/output.md
// explains.

struct Band {
  double lo_hz = 0;
  double hi_hz = 0;

  [[nodiscard]] double width_hz() const { return hi_hz - lo_hz; }
  [[nodiscard]] bool covers(const Band& other) const { return lo_hz <= other.lo_hz && other.hi_hz <= hi_hz; }
};

/// A band that is in use.
struct Signal : Band {
  double center_hz = 0;
  double bandwidth_hz = 0;  ///< Holds 99% of the power.
  double power_dbfs = 0;    ///< While on.
  double snr_db = 0;
  double duty = 1;       ///< The share of the observed time for which it was on.
  std::string standard;  ///< Such as "dvb-t"; empty when it was not recognised.
  std::string label;     ///< From a channel plan.
};

/// A band that was seen to be free.
struct Hole : Band {
  double sensitivity_dbfs = 0;  ///< The weakest steady tone that would have been reported.
  std::optional<double>
      wideband_snr_db;  ///< The same for a wide, featureless signal, against the noise in its band.
  std::map<std::string, double> signatures;  ///< The same for each standard that was searched for.
  std::string label;
  std::optional<double>
      signatures_age_s;  ///< How long before the report's end the oldest of those searches ended.
  std::optional<double> shortest_burst_s;  ///< The shortest burst that was certain to be seen.
};

/// A band that could not be judged. It is not free.
struct Unknown : Band {
  std::string reason;
};

/// One transmission.
struct Emission : Band {
  double utc = 0;       ///< Of its start.
  double offset_s = 0;  ///< The same, from the start of the scan.
  double duration_s = 0;
  double center_hz = 0;
  double bandwidth_hz = 0;
  double power_dbfs = 0;
  double snr_db = 0;
  bool open = false;          ///< It is still on, and will be told of again.
  std::string modulation{};   ///< Such as "fsk2"; empty when it is not sure.
  double symbol_rate_hz = 0;  ///< 0 where there is none, or it could not be measured.
};

/// A copy of a template that was found. Its band is that of the template's burst.
struct Match : Band {
  std::string template_name;
  double utc = 0;       ///< Where the template's first sample fell.
  double offset_s = 0;  ///< The same, from the start of the scan.
  double center_hz = 0;
  double power_dbfs = 0;
  double snr_db = 0;
};

/// One value for each frequency bin, in rising frequency. A level is NaN where there is none.
struct Spectrum {
  double rbw_hz = 0;  ///< The noise bandwidth of a bin. For a power log, it is the step.
  std::vector<double> hz;
  std::vector<float> power_dbfs;  ///< The mean over the interval.
  std::vector<float> floor_dbfs;
  std::vector<float> threshold_dbfs;  ///< For that mean. A burst can make a band occupied without reaching it.
};

/// One interval of a scan. `occupied`, `holes` and `unknown` each rise in frequency, and together tile its
/// band.
struct Report : Band {
  double utc = 0;  ///< Of its start.
  double offset_s = 0;
  double duration_s = 0;
  double coverage = 0;  ///< The share of the interval that was examined.
  int gaps = 0;         ///< How often samples were lost.
  std::string fault;    ///< What is wrong with the source; empty while it works.
  std::vector<Signal> occupied;
  std::vector<Hole> holes;
  std::vector<Unknown> unknown;
  Spectrum spectrum;
  std::string json;  ///< The report with all its fields, as one line.

  /// Whether all of `band` lies in holes.
  [[nodiscard]] bool is_free(Band band) const {
    if (!(band.lo_hz < band.hi_hz)) return false;
    for (const Hole& hole : holes) {
      if (hole.lo_hz <= band.lo_hz && band.lo_hz < hole.hi_hz) band.lo_hz = hole.hi_hz;
    }
    return band.lo_hz >= band.hi_hz;
  }
};

}  // namespace mpsense::v1
