#include "core/output/power_csv.h"

#include <fmt/format.h>

#include "core/base/numbers.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr long row_bins = 1024;

}  // namespace

void PowerCsv::write(const Report& report) {
  for (const Survey& survey : report.surveys) {
    origin_hz_ = origin_hz_.value_or(survey.first_hz);
    bin_hz_ = survey.bin_hz;
    const long first = std::lround((survey.first_hz - *origin_hz_) / bin_hz_);
    for (size_t k = 0; k < survey.bins.size(); ++k) {
      const Bin& bin = survey.bins[k];
      if (bin.state == State::no_samples) continue;
      Mean& mean = bins_[first + long(k)];
      mean.sum += report.duration_s * (bin.state == State::dc ? bin.floor : bin.mean);
      mean.seconds += report.duration_s;
    }
  }
  transforms_ += report.coverage * report.duration_s * report.bin_hz;
  end_utc_ = report.utc + report.duration_s;
  pending_s_ += report.duration_s;
  if (pending_s_ > 0.999) finish();
}

void PowerCsv::finish() {
  pending_s_ = std::fmod(pending_s_ + 0.001, 1) - 0.001;
  if (bins_.empty()) return;
  last_stamp_ = std::max(last_stamp_ + 1, std::floor(end_utc_));
  const std::string stamp = format_time(last_stamp_, "%Y-%m-%d, %H:%M:%S", Zone::local);
  const auto hz = [&](long k) { return std::llround(*origin_hz_ + double(k) * bin_hz_); };
  std::string text;
  for (auto bin = bins_.begin(); bin != bins_.end();) {
    const long first = bin->first;
    long end = first;
    std::string values;
    std::string last;
    for (; bin != bins_.end() && bin->first == end && (end == first || end % row_bins != 0); ++bin, ++end) {
      last = fmt::format(
          ", {:.2f}", to_db(bin->second.sum / bin->second.seconds) + presentation_.calibration_db.value_or(0));
      values += last;
    }
    // rtl_power prints the last bin twice.
    text += fmt::format("{}, {}, {}, {:.2f}, {}{}{}\n", stamp, hz(first), hz(end), bin_hz_,
                        std::max(1L, std::lround(transforms_)), values, last);
  }
  bins_.clear();
  transforms_ = 0;
  file_.write(text);
}

}  // namespace mpsense
