#pragma once

#include "core/base/numbers.h"
#include "core/model/recalled_hole.h"
#include "tests/core/history/made_reports.h"

// Made-up reports of the UHF band, with a spectrum behind their lists.
namespace mpsense {

struct MadeAir {
  Band span{470e6, 494e6};
  std::vector<Signal> signals;
  std::vector<Unknown> unknown;
  double sensitivity_dbfs = -90;
};

inline constexpr double made_bin_hz = 25e3;
inline constexpr double made_noise_dbfs = -100;

/// Its power is spread evenly over its band.
inline Signal made_signal(Band band, double power_dbfs = -50, std::string standard = "") {
  return {.band = band,
          .center_hz = band.center_hz(),
          .bandwidth_hz = band.width_hz(),
          .power_dbfs = power_dbfs,
          .snr_db = power_dbfs - made_noise_dbfs - to_db(band.width_hz() / made_bin_hz),
          .standard = std::move(standard)};
}

/// One second, in which all that is neither a signal nor unknown is a hole.
inline Report second_of(const MadeAir& air, double offset_s = 0) {
  Report report{.utc = midnight_utc + offset_s,
                .offset_s = offset_s,
                .duration_s = 1,
                .span = air.span,
                .bin_hz = made_bin_hz,
                .coverage = 1,
                .noise_dbfs = made_noise_dbfs,
                .occupied = air.signals,
                .unknown = air.unknown};
  std::vector<Band> taken{{air.span.hi_hz, air.span.hi_hz}};
  for (const Signal& signal : air.signals) taken.push_back(signal.band);
  for (const Unknown& unknown : air.unknown) taken.push_back(unknown.band);
  std::ranges::sort(taken);
  double edge_hz = air.span.lo_hz;
  for (const Band band : taken) {
    if (band.lo_hz > edge_hz)
      report.holes.push_back(recalled_hole({edge_hz, band.lo_hz}, air.sensitivity_dbfs));
    edge_hz = band.hi_hz;
  }
  // Unknown bands look like noise too, as masked ones do.
  Survey& survey = report.surveys.emplace_back(Survey{air.span.lo_hz + made_bin_hz / 2, made_bin_hz});
  survey.bins.resize(size_t(air.span.width_hz() / made_bin_hz),
                     {.state = State::hole, .mean = float(from_db(made_noise_dbfs))});
  for (const Signal& signal : air.signals) {
    for (size_t k = 0; k < survey.bins.size(); ++k) {
      if (signal.band.contains(survey.hz(k)))
        survey.bins[k].mean += float(signal.duty * from_db(made_noise_dbfs + signal.snr_db));
    }
  }
  return report;
}

/// A history h.db, of stretches that each last some seconds.
class MadeHistory : public testing::Test {
 protected:
  void log(const std::vector<std::pair<int, MadeAir>>& stretches, const Json& settings = Json::object()) {
    HistoryWriter writer(folder_.path("h.db"), "test", settings);
    for (const auto& [seconds, air] : stretches) {
      for (int i = 0; i < seconds; ++i)
        writer.write(reports_.emplace_back(second_of(air, double(reports_.size()))));
    }
  }
  [[nodiscard]] Outcome run(const std::string& words) const {
    return run_shell(folder_, "TZ=UTC mpsense " + words);
  }

  TempFolder folder_;
  std::vector<Report> reports_;
};

}  // namespace mpsense
