#include "core/sources/recording/recording_clock.h"

#include <numeric>

#include "core/base/json.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/dsp/runs.h"
#include "core/sources/recording/header_fields.h"
#include "core/sources/recording/sigmf_sensor.h"

namespace mpsense {
namespace {

/// A file that gives its time to a microsecond or better is taken to come from a GPS-disciplined clock.
constexpr size_t least_time_digits = 6;
constexpr double gps_clock_error_s = 50e-9;
constexpr size_t longest_doubt = 200;

constexpr double gps_week_s = 7 * 86'400;
/// The start of GPS's first week, less the leap seconds as of 2017.
constexpr double gps_epoch_utc = 315'964'800 - 18;
/// A `kiwi` chunk of 18 bytes and a `data` header come before each block.
constexpr uint64_t kiwi_lead_bytes = 26;
/// After this many minutes with no fix, a KiwiSDR's clock may have drifted by microseconds.
constexpr uint64_t oldest_fix_minutes = 2;
constexpr size_t least_kiwi_stamps = 16;
/// Stamps further than this from the line through the others are stale.
constexpr double stale_stamp_s = 50e-6;
constexpr double kiwi_clock_error_s = 1e-6;

RecordingClock sigmf_clock(const Recording& recording) {
  const auto longest = std::ranges::max_element(recording.segments, {}, &Segment::bytes);
  long to_pass = longest - recording.segments.begin();
  Json capture = Json::object();
  const Json global = parse_json(recording.sigmf, recording.name, [&](const std::string& key, Json& item) {
    if (key == "captures" && to_pass-- == 0) capture = item;
    return true;
  })["global"];
  if (!longest->utc || !capture.contains("core:datetime"))
    throw Error("{}: its longest capture has no core:datetime", recording.name);
  std::string time = capture["core:datetime"];
  const size_t point = std::min(time.find('.'), time.size());
  const std::string fraction = time.substr(point, time.find_first_not_of("0123456789", point + 1) - point);
  time.erase(point, fraction.size());
  RecordingClock clock{
      {*longest}, {parse_time(time).value_or(0), to_number('0' + fraction).value_or(0)}, *recording.rate_hz};
  clock.position = geolocation_in(capture, recording.name);
  if (!clock.position) clock.position = geolocation_in(global, recording.name);
  const Json stated = capture.value("mpsense:time_error", global.value("mpsense:time_error", Json()));
  const Json doubt = capture.value("mpsense:time_doubt", Json());
  const Json recorder = global.value("core:recorder", Json());
  if (doubt.is_string()) {
    clock.doubt = "its time came from the computer's clock, since " +
                  printable(doubt.get<std::string>().substr(0, longest_doubt));
  } else if (stated.is_number() && stated > 0) {
    clock.error_s = stated.get<double>();
  } else if (recorder.is_string() && recorder.get<std::string>().starts_with("mpsense")) {
    clock.doubt = "its time came from the computer's clock, and not from a USRP's --time-source";
  } else if (fraction.size() <= least_time_digits) {
    clock.doubt = "its core:datetime is not given to a microsecond";
  } else {
    clock.error_s = std::max(gps_clock_error_s, std::pow(10.0, 1 - double(fraction.size())) / 2);
  }
  return clock;
}

struct KiwiStamp {
  double sample = 0;
  double week_s = 0;
};

/// Fits a line to the stamps. Medians come first, since the early stamps are often stale.
void fit_stamps(std::vector<KiwiStamp> stamps, double near_utc, RecordingClock& clock) {
  const double origin_s = stamps.back().week_s;
  for (KiwiStamp& stamp : stamps) stamp.week_s = std::remainder(stamp.week_s - origin_s, gps_week_s);
  std::vector<double> values;
  for (size_t i = 0, j = stamps.size() / 2; j < stamps.size(); ++i, ++j)
    values.push_back((stamps[j].week_s - stamps[i].week_s) / (stamps[j].sample - stamps[i].sample));
  const double period_s = quantile(std::exchange(values, {}), 0.5);
  for (const KiwiStamp& stamp : stamps) values.push_back(stamp.week_s - period_s * stamp.sample);
  const double start_s = quantile(values, 0.5);
  std::erase_if(values, [&](double value) { return std::abs(value - start_s) > stale_stamp_s; });
  double scatter = 0;
  for (const double value : values) scatter += squared(value - start_s) / double(values.size());
  const double weeks = std::round((near_utc - gps_epoch_utc - origin_s) / gps_week_s);
  clock.start = {gps_epoch_utc + weeks * gps_week_s, origin_s + start_s};
  if (2 * values.size() < stamps.size() || !(period_s > 0)) {
    clock.doubt = "its GPS stamps do not agree with each other";
    return;
  }
  clock.rate_hz = 1 / period_s;
  clock.error_s = std::hypot(kiwi_clock_error_s, std::sqrt(scatter));
}

RecordingClock kiwi_clock(const Recording& recording) {
  const std::vector<Segment>& all = recording.segments;
  const Run run = std::ranges::max(split_runs({0, all.size()}, [&](size_t i) { return all[i].skipped == 0; }),
                                   {}, &Run::size);
  RecordingClock clock{{all.begin() + long(run.first), all.begin() + long(run.end)}, {}, *recording.rate_hz};
  std::vector<KiwiStamp> stamps;
  bool stamped = false;
  double sample = 0;
  for (const Segment& block : clock.segments) {
    const std::string lead =
        recording.data->text_at(std::max(block.offset, kiwi_lead_bytes) - kiwi_lead_bytes, 18);
    const HeaderFields fields{lead};
    stamped = stamped || lead.starts_with("kiwi");
    if (lead.starts_with("kiwi") && fields.whole(8, 1) <= oldest_fix_minutes && fields.whole(10, 8) != 0)
      stamps.push_back({sample, double(fields.whole(10, 4)) + double(fields.whole(14, 4)) / 1e9});
    sample += double(block.bytes) / double(recording.frame_bytes());
  }
  if (!stamped)
    throw Error("{}: has no exact time; that takes SigMF, or a KiwiSDR's WAV file with GPS stamps",
                recording.name);
  if (stamps.size() < least_kiwi_stamps) throw Error("{}: its receiver had no recent GPS fix", recording.name);
  fit_stamps(std::move(stamps), all[0].utc.value_or(0), clock);
  return clock;
}

}  // namespace

RecordingClock clock_of(const Recording& recording) {
  return recording.sigmf.empty() ? kiwi_clock(recording) : sigmf_clock(recording);
}

}  // namespace mpsense
