#include "tests/support/log_maker.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cstdlib>
#include <ctime>

#include "core/base/numbers.h"
#include "core/base/utc.h"
#include "core/scan/log_scan.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

std::string stamp_at(double seconds) {
  return format_time(std::floor(log_epoch_utc + seconds), "%Y-%m-%d, %H:%M:%S", Zone::utc);
}

}  // namespace

double LogMaker::level_db(double hz, double offset_db) {
  double power = 1;
  for (const auto& [band, up_db] : signals) power += band.contains(hz) ? from_db(up_db) - 1 : 0;
  // An exponential variable, or Wilson and Hilferty's form of a gamma variable.
  const double ninth = 1 / (9.0 * looks);
  power *= looks == 1 ? -std::log(random.uniform(1e-12, 1))
                      : std::pow(1 - ninth + std::sqrt(ninth) * random.normal(), 3);
  return floor_db(hz) + offset_db + to_db(power);
}

std::string LogMaker::rtl_power(double seconds) {
  std::string text;
  const double bin_hz = hop_hz / double(bins);
  for (size_t hop = 0; hop < hops; ++hop) {
    const double low_hz = lo_hz + double(hop) * hop_hz;
    std::vector<double> db(bins);
    for (size_t k = 0; k < bins; ++k) {
      const double place = bins == 1 ? 0.5 : double(k) / double(bins);
      db[k] = level_db(low_hz + place * hop_hz,
                       (gains_db.empty() ? 0 : gains_db[hop]) - roll_off_db * std::pow(2 * place - 1, 4));
    }
    if (bins > 2) db[bins / 2] = db[bins / 2 + 1];
    text += fmt::format("{}, {:.0f}, {:.0f}, {:.2f}, {}, {:.2f}, {:.2f}\n", stamp_at(seconds), low_hz,
                        low_hz + hop_hz, bin_hz, bins == 1 ? 1 : looks, fmt::join(db, ", "), db.back());
  }
  return text;
}

std::string LogMaker::rtl_power_every(double step_s, int count, double first_s) {
  std::string text;
  for (int i = 0; i < count; ++i) text += rtl_power(first_s + step_s * i);
  return text;
}

std::string LogMaker::hackrf_sweep(double seconds, bool binary) {
  std::string text;
  const double bin_hz = 5e6 / double(bins);
  for (size_t i = 0; i < hops; ++i) {
    const uint64_t low_hz =
        uint64_t(lo_hz) + 5'000'000 * (i / 4 * 4 + std::array<size_t, 4>{0, 2, 1, 3}[i % 4]);
    std::vector<float> db(bins);
    for (size_t k = 0; k < bins; ++k) db[k] = float(level_db(double(low_hz) + double(k + 1) * bin_hz));
    if (binary) {
      text += bytes_of(std::array{uint32_t(16 + 4 * bins)}) + bytes_of(std::array{low_hz, low_hz + 5'000'000}) +
              bytes_of(db);
    } else {
      text += fmt::format("{}.{:06.0f}, {}, {}, {:.2f}, {}, {:.2f}\n", stamp_at(seconds),
                          1e6 * std::fmod(seconds, 1), low_hz, low_hz + 5'000'000, bin_hz, 4 * bins,
                          fmt::join(db, ", "));
    }
  }
  return text;
}

std::string LogMaker::two_columns(double unit_hz, std::string_view separator) {
  std::string text;
  for (size_t k = 0; k < hops * bins; ++k) {
    const double hz = lo_hz + double(k) * hop_hz / double(bins);
    text += fmt::format("{:.10g}{}{:.1f}\n", hz / unit_hz, separator, level_db(hz));
  }
  return text;
}

std::vector<Report> scan_log(LogInput input, const ScanPlan& plan, const LogHints& hints) {
  PowerLog log(std::move(input), hints);
  std::vector<Report> reports;
  scan_power_log(log, plan, {[&](Report& report) { reports.push_back(report); }}, {});
  return reports;
}

std::vector<Report> scan_log(std::string_view bytes, const ScanPlan& plan, const LogHints& hints) {
  LogInput input = log_input_of(bytes);
  input.modified_utc = log_epoch_utc;
  return scan_log(std::move(input), plan, hints);
}

double quiet_share_offered(const Report& report, const LogMaker& maker) {
  double quiet_hz = report.span.width_hz();
  for (const auto& [band, up_db] : maker.signals) {
    if (share_in(report.holes, band) > 0.02) return -1;
    quiet_hz -= band.width_hz();
  }
  return share_in(report.holes, report.span) * report.span.width_hz() / quiet_hz;
}

std::string with_replaced(std::string text, std::string_view from, std::string_view to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

TimeZone::TimeZone(const char* rule) {
  if (const char* before = std::getenv("TZ")) before_ = before;
  setenv("TZ", rule, 1);
  tzset();
}

TimeZone::~TimeZone() {
  before_ ? setenv("TZ", before_->c_str(), 1) : unsetenv("TZ");
  tzset();
}

}  // namespace mpsense
