#pragma once

#include <memory>

#include "app/serve/remote_sensor.h"
#include "app/serve/stored_routes.h"
#include "core/model/sink.h"

namespace mpsense {

class Availability;

/// Answers questions about a running scan over HTTP, as docs/serve.md describes. None of the scan's calls waits
/// for a client.
class SensorServer final : public Sink {
 public:
  /// Listens at once. `metrics` is called from the server's threads. Throws Error.
  SensorServer(const Settings& settings, const HistoryCommands& history,
               const std::function<void(MetricsPage&)>& metrics);
  ~SensorServer() override;

  /// Call it once, when the source is open and before any of those below.
  void open(ServedScan scan, std::shared_ptr<const Availability> availability);

  void write(const Report& report) override;
  void note(const Emission& emission) override;
  void alert(const Alert& alert) override;
  void update(const std::vector<KnownEmitter>& emitters) override;
  void trace(const Trace& trace);
  /// For windows. Its line of JSON goes to announce().
  void match(const TemplateMatch& match);
  /// Passes any other lines of JSON on to the clients.
  void announce(std::string_view lines);

  [[nodiscard]] int port() const;

 private:
  struct Parts;

  std::unique_ptr<Parts> parts_;
};

}  // namespace mpsense
