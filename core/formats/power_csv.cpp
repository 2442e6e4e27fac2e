#include "core/formats/power_csv.h"

#include <fmt/format.h>

#include "core/base/numbers.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr long row_bins = 1024;
/// A report that starts further than this from the end of the last one is not averaged with it.
constexpr double following_on_s = 0.05;
/// At the end of a scan, a disk or a reader that has taken nothing for this long is not waited for.
constexpr double last_patience_s = 5;

/// The levels of a row as rtl_power writes them, with the last one twice.
std::string levels_text(std::span<const double> db) {
  std::vector<double> hundredths(db.size());
  std::ranges::transform(db, hundredths.begin(), [](double level) { return std::round(100 * level); });
  // rtl_power's own rows are known by two equal values here, where it covers its DC spike.
  const size_t middle = db.size() / 2;
  if (middle + 1 < db.size() && hundredths[middle] == hundredths[middle + 1])
    ++hundredths[db[middle] > db[middle + 1] ? middle : middle + 1];
  hundredths.push_back(hundredths.back());
  std::string text;
  for (const double level : hundredths) fmt::format_to(std::back_inserter(text), ", {:.2f}", level / 100);
  return text;
}

}  // namespace

void PowerCsv::write(const Report& report) {
  std::string rows;
  if (std::abs(report.utc - end_utc_) > following_on_s) {
    rows = take_rows();
    pending_s_ = 0;
  }
  for (const Survey& survey : report.surveys) {
    Grid& grid = grids_.try_emplace(survey.bin_hz, Grid{survey.first_hz}).first->second;
    const long first = std::lround((survey.first_hz - grid.origin_hz) / survey.bin_hz);
    for (size_t k = 0; k < survey.bins.size(); ++k) {
      const Bin& bin = survey.bins[k];
      if (bin.state == State::no_samples) continue;
      Mean& mean = grid.bins[first + long(k)];
      mean.sum += report.duration_s * (bin.state == State::dc ? bin.floor : bin.mean);
      mean.seconds += report.duration_s;
    }
  }
  heard_s_ += report.coverage * report.duration_s;
  end_utc_ = report.utc + report.duration_s;
  pending_s_ += report.duration_s;
  if (pending_s_ > 0.999) rows += take_rows();
  send(std::move(rows));
}

void PowerCsv::send(std::string rows) {
  if (!rows.empty() && file_.admits()) file_.write(std::move(rows));
}

void PowerCsv::finish() {
  send(take_rows());
  file_.finish(std::max(patience_s_, last_patience_s));
}

std::string PowerCsv::rows_of(const Grid& grid, double bin_hz, const std::string& stamp) const {
  const auto hz = [&](long k) { return std::llround(grid.origin_hz + double(k) * bin_hz); };
  std::string text;
  for (auto bin = grid.bins.begin(); bin != grid.bins.end();) {
    const long first = bin->first;
    long end = first;
    std::vector<double> db;
    for (; bin != grid.bins.end() && bin->first == end && (end == first || end % row_bins != 0); ++bin, ++end)
      db.push_back(to_db(bin->second.sum / bin->second.seconds) + presentation_.offset_db(double(hz(end))));
    text += fmt::format("{}, {}, {}, {:.2f}, {}{}\n", stamp, hz(first), hz(end), bin_hz,
                        std::max(1L, std::lround(heard_s_ * bin_hz)), levels_text(db));
  }
  return text;
}

std::string PowerCsv::take_rows() {
  pending_s_ = std::fmod(pending_s_ + 0.001, 1) - 0.001;
  // Sweeps that share a stamp would overwrite each other in a heat map.
  const double whole_utc = std::floor(end_utc_);
  const double stamp_utc = whole_utc < last_stamp_ - 1 ? whole_utc : std::max(last_stamp_ + 1, whole_utc);
  const std::string stamp = format_time(stamp_utc, "%Y-%m-%d, %H:%M:%S", Zone::local);
  std::string text;
  for (auto& [bin_hz, grid] : grids_) {
    text += rows_of(grid, bin_hz, stamp);
    grid.bins.clear();
  }
  heard_s_ = 0;
  if (!text.empty()) last_stamp_ = stamp_utc;
  return text;
}

}  // namespace mpsense
