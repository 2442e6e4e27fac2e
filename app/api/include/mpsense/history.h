#pragma once

#include <optional>
#include <string>
#include <vector>

#include <mpsense/report.h>
#include <mpsense/scanner.h>

namespace mpsense::v1 {

// All that this header declares is in the CMake target mpsense::mpsense, and not in mpsense::sensor.
//
// Any thread may call these functions. They throw UsageError for a question that makes no sense, and Error for
// a history that cannot be read, that holds nothing of what is asked, or that is older than `max_age_s`.

/// A file that a scan has written, or the postgresql:// URL of a fleet's database. Each question opens it anew.
struct History {
  std::string place{};
  std::vector<std::string> sensors{};  ///< Of a fleet; by default all of them.
};

/// The part of a history to ask about, and what counts as free.
struct Question {
  std::optional<Band> band{};
  std::optional<double> from_utc{};
  std::optional<double> to_utc{};
  std::optional<double> last_s{};  ///< In place of `from_utc`, only the history's last stretch.
  std::optional<double> max_age_s{};
  double min_duration_s = 0;
  std::string plan{};  ///< A channel plan, by its name or its file.
};

/// A band that was free in the past.
struct FreeBand : Band {
  double duration_s = 0;        ///< For how long.
  double as_of_utc = 0;         ///< When it was last seen to be free.
  double sensitivity_dbfs = 0;  ///< The worst in that time.
  std::string label;
};

/// The stretches of time and frequency that stayed free, best first, as `mpsense holes` lists them.
[[nodiscard]] std::vector<FreeBand> past_holes(const History& history, const Question& question = {},
                                               double min_width_hz = 0);

/// Free channels that keep clear of each other, best first, as `mpsense channels` lists them. A `count` of 0
/// asks for as many as fit. With no width, they are those of the question's plan.
[[nodiscard]] std::vector<FreeBand> free_channels(const History& history, size_t count,
                                                  std::optional<double> width_hz,
                                                  const Question& question = {});

/// For ScanConfig::sinks. The Scanner appends its reports to the history at `path`, and throws if it cannot.
[[nodiscard]] Sink keep_history(const std::string& path);

}  // namespace mpsense::v1
