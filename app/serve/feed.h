#pragma once

#include "app/serve/remote_sensor.h"
#include "core/model/match.h"

// The messages of /v1/feed, which carry the library's own values from one mpsense to another. A reader skips
// the types and fields that it does not know, so adding one needs no new version.
namespace mpsense {

inline constexpr int feed_version = 1;

/// Consecutive traces of one tuning.
struct TraceRun {
  Trace mean;
  Floats peak;  ///< Empty for a single trace.
};

/// `run` tells one scan from the next.
[[nodiscard]] std::string feed_line(const ServedScan& scan, const std::string& run);
[[nodiscard]] std::string feed_line(const Report& report);
[[nodiscard]] std::string feed_line(const TraceRun& traces);
[[nodiscard]] std::string feed_line(const Emission& emission);
[[nodiscard]] std::string feed_line(const Alert& alert);
[[nodiscard]] std::string feed_line(const TemplateMatch& match);
[[nodiscard]] std::string feed_line(const std::vector<KnownEmitter>& emitters);

// Each of these throws Error for a message that no sensor would send.

void read_feed(const Json& message, ServedScan& scan);
void read_feed(const Json& message, Report& report);
void read_feed(const Json& message, TraceRun& traces);
void read_feed(const Json& message, Emission& emission);
void read_feed(const Json& message, Alert& alert);
void read_feed(const Json& message, TemplateMatch& match);
void read_feed(const Json& message, std::vector<KnownEmitter>& emitters);

}  // namespace mpsense
