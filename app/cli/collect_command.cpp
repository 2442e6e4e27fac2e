#include "app/cli/commands.h"
#include "app/options/fleet_options.h"
#include "app/options/logging_options.h"
#include "app/options/scan_options.h"
#include "app/service/metrics_server.h"
#include "app/service/service_notices.h"
#include "core/base/log.h"
#include "core/fleet/fleet_collector.h"

namespace mpsense {
namespace {

struct CollectRequest {
  CollectorSettings settings;
  std::string metrics;
  std::string config;
};

void collect(const CollectRequest& request, const std::stop_token& stop) {
  if (request.settings.broker.url.empty()) throw UsageError("name the broker, as in --mqtt mqtts://HOST");
  if (request.settings.database_url.empty())
    throw UsageError("name the database, as in --db postgresql://HOST/mpsense");
  FleetCollector collector(request.settings);
  std::optional<MetricsServer> metrics;
  if (!request.metrics.empty())
    metrics.emplace(parse_listen_address(request.metrics),
                    [&](MetricsPage& page) { collector.add_metrics(page); });
  ServiceNotices service;
  service.ready(1);
  collector.run(stop, [&](const std::string& status) { service.alive(status); });
  log_info("{}", collector.summary());
}

}  // namespace

Command collect_command() {
  const auto request = std::make_shared<CollectRequest>();
  Options options = broker_options(request->settings.broker);
  options.insert(options.begin(), config_option(request->config));
  options.insert(options.end(),
                 {text_option("db", "URL", "The database: postgresql://[USER@]HOST[:PORT]/NAME",
                              request->settings.database_url),
                  number_option("retain", "S", "Drop the days that are older than this, such as 365d",
                                {Unit::seconds, 1, 1e10}, request->settings.retain_s),
                  metrics_option(request->metrics)});
  return {.name = "collect",
          .summary = "Store what a fleet of sensors publishes in PostgreSQL",
          .examples =
              "mpsense collect --mqtt mqtt://localhost --db postgresql:///mpsense --retain 365d\n"
              "mpsense collect --config /etc/mpsense-collect.toml",
          .options = options,
          .run = [request](const std::stop_token& stop) { collect(*request, stop); }};
}

}  // namespace mpsense
