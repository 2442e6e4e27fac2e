#include "app/sensor/power_logs.h"

#include "core/base/text.h"
#include "core/sources/recording/file_name.h"

namespace mpsense {

Options power_log_options(LogHints& hints) {
  return {choice_option("date-order", "Whether the day or the month comes first in a date such as 05/01/2026",
                        {"auto", "dmy", "mdy"}, hints.date_order),
          choice_option("frequency-unit", "The unit of a two-column scan's frequencies",
                        {"auto", "hz", "khz", "mhz", "ghz"}, hints.unit),
          choice_option("time-zone", "Whether a log's times are local, as TZ defines it, or UTC",
                        {"auto", "local", "utc"}, hints.zone)};
}

bool holds_power_log(InputStream& input) {
  return starts_like_power_log(input.head()) || lower(input.name()).ends_with(".csv");
}

PowerLog open_power_log(InputStream input, const std::filesystem::path& path, const LogHints& hints,
                        const std::stop_token& stop) {
  const auto stream = std::make_shared<InputStream>(std::move(input));
  LogInput log{.name = stream->name(),
               .read = [stream, stop](std::span<char> bytes) { return stream->read(bytes, stop); },
               .live = stream->live()};
  if (path != "-" && !log.live) {
    log.named_utc = read_file_name(path.filename().string()).start_utc;
    log.modified_utc = modified_utc(path);
    if (!stream->unpacked()) log.size = std::filesystem::file_size(path);
  }
  return {std::move(log), hints};
}

}  // namespace mpsense
