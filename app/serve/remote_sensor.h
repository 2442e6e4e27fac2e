#pragma once

#include <functional>
#include <stop_token>

#include "core/base/json.h"
#include "core/events/alerter.h"
#include "core/model/mask.h"
#include "core/model/presentation.h"
#include "core/model/source.h"
#include "core/scan/scan_plan.h"

namespace mpsense {

/// How to reach a sensor that runs with --serve.
struct RemoteSettings {
  std::string url;  ///< `http://HOST:PORT` or `https://HOST:PORT`.
  std::string token_file;
  std::string ca_file;  ///< The certificate to trust, in place of the system's.
};

/// Whether a source's name starts with `http://` or `https://`.
[[nodiscard]] bool is_sensor_url(std::string_view name);

/// What a served scan listens to.
struct ServedScan {
  StreamInfo info;  ///< For a log of spectra it has no centres, and no traces come.
  std::vector<Band> bands;
  ChannelPlan channels;
  Presentation presentation;
  double interval_s = 1;
  bool finds_emissions = false;
  std::string site;
  Mask mask;
};

/// Whether what was last heard from a sensor still holds.
struct RemoteStatus {
  enum class Link {
    live,
    stale,  ///< The sensor is connected, but its samples have stopped or its news comes late.
    lost    ///< It is being called again.
  };
  Link link = Link::lost;
  std::string why;    ///< For people. Empty while it is live.
  Json availability;  ///< As `/v1/availability` gives it with no band. Null unless the link is live.
};

/// Is called one call at a time, from the thread that runs RemoteSensor::follow. Any may be empty.
struct RemoteObserver {
  /// Comes first, and again when the sensor has begun another scan. A mere reconnection does not repeat it.
  std::function<void(ServedScan&)> opened;
  /// Comes several times a second while connected, and after each failure to connect.
  std::function<void(const RemoteStatus&)> status;
  std::function<void(Report&)> report;  ///< With its surveys and findings.
  std::function<void(Trace&&)> trace;   ///< For a TraceBoard.
  std::function<void(const Emission&)> emission;
  std::function<void(const Alert&)> alert;
  std::function<void(const std::vector<KnownEmitter>&)> emitters;  ///< All at first, then those that change.
  std::function<void(const TemplateMatch&)> match;
};

/// Follows a sensor that another process serves.
class RemoteSensor {
 public:
  /// Sends nothing yet. Throws UsageError for a bad address, and Error for a file that it cannot read.
  explicit RemoteSensor(const RemoteSettings& settings);

  /// Runs until `stop` is requested, and calls again whenever the link breaks. Throws UsageError where that
  /// cannot help: for a wrong token, a certificate that is not trusted, or a server that is no sensor.
  void follow(const RemoteObserver& observer, const std::stop_token& stop) const;

 private:
  RemoteSettings settings_;
  std::string token_;
};

}  // namespace mpsense
