#include "app/service/keeping.h"

#include <cstdlib>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/fleet/uplink.h"
#include "core/history/history_place.h"
#include "core/history/history_writer.h"
#include "core/model/stored_levels.h"

namespace mpsense {
namespace {

/// A history that nobody asked for must not fill the disk. This holds a week or more of most bands.
constexpr double unnamed_outbox_bytes = 1e9;

std::filesystem::path state_folder() {
  // NOLINTBEGIN(concurrency-mt-unsafe): the environment is never set.
  if (const char* state = std::getenv("XDG_STATE_HOME"); state != nullptr && *state != '\0') return state;
  if (const char* home = std::getenv("HOME")) return std::filesystem::path(home) / ".local/state";
  // NOLINTEND(concurrency-mt-unsafe)
  throw UsageError("--mqtt needs --db, since the history keeps the reports until they are delivered");
}

void settle_uplink(OutputSettings& output) {
  if (is_database_url(output.db))
    throw UsageError("--db: a scan writes a file; to reach PostgreSQL, give --mqtt and run mpsense collect");
  const UplinkSettings& uplink = output.uplink;
  if (uplink.broker.url.empty()) {
    if (!uplink.sensor.empty()) throw UsageError("--sensor needs --mqtt");
    return;
  }
  if (uplink.sensor.empty()) throw UsageError("--mqtt needs --sensor, the name to publish under");
  if (!output.db.empty()) return;
  const std::filesystem::path folder = state_folder() / "mpsense";
  std::error_code told_when_claimed;
  std::filesystem::create_directories(folder, told_when_claimed);
  output.db = folder / (uplink.sensor + ".db");
  output.limits.max_bytes = output.limits.max_bytes.value_or(unnamed_outbox_bytes);
  log_info("reports wait for delivery in {}; give --db for another place", output.db);
}

void check_history_limits(const OutputSettings& output) {
  if (!output.db.empty()) return;
  if (output.limits.retain_s) throw UsageError("--retain needs --db");
  if (output.limits.merge_after_s) throw UsageError("--merge-after needs --db");
  if (output.limits.max_bytes) throw UsageError("--max-size needs --db");
}

}  // namespace

void settle_keeping(OutputSettings& output) {
  settle_uplink(output);
  check_history_limits(output);
}

Keeping::Keeping(const Settings& settings, const Sensor& sensor, Json options,
                 std::vector<std::unique_ptr<Sink>>& sinks)
    : settings_(settings) {
  const OutputSettings& output = settings.output;
  if (!output.uplink.broker.url.empty()) {
    auto uplink = std::make_unique<Uplink>(output.uplink, output.hole_rules,
                                           EmissionText{sensor.channels(), sensor.presentation(), true});
    uplink_ = uplink.get();
    sinks.push_back(std::move(uplink));
  }
  if (!output.db.empty()) {
    options["receiver"] = sensor.info().name;
    if (const auto gain = sensor.info().gain) options["receiver-gain"] = fmt::format("{:g}", gain->db);
    if (Json levels = stored_levels_json(sensor.presentation(), stored_band(sensor.info())); !levels.is_null())
      options["levels"] = std::move(levels);
    auto history = std::make_unique<HistoryWriter>(output.db, settings.source.name, options, output.limits);
    history_ = history.get();
    sinks.push_back(std::move(history));
  }
}

void Keeping::start() {
  if (uplink_ != nullptr) uplink_->start(*history_, settings_.output.db);
}

void Keeping::finish() {
  if (uplink_ != nullptr) uplink_->deliver_rest();
}

void Keeping::require_whole() const {
  // What a radio heard cannot be scanned again.
  if (history_ != nullptr && history_->lost() > 0 &&
      parse_source_name(settings_.source.name).kind == SourceKind::file)
    throw Error("{}: is not all in the history; scan it again when there is room", settings_.source.name);
}

}  // namespace mpsense
