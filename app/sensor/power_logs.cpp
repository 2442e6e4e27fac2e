#include "app/sensor/power_logs.h"

#include "core/base/text.h"
#include "core/sources/recording/file_name.h"

namespace mpsense {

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
