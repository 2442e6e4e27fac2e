#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/band.h"
#include "core/base/resources.h"

namespace mpsense {

struct TomlNode;

inline constexpr ResourceKind rule_files{"rules", ".toml"};

/// A signal that must be ruled out down to a level.
struct Protection {
  static constexpr std::string_view any_signal = "any";

  std::string signal;  ///< That, `radar`, or a standard's name.
  double level_dbm = 0;
  double bandwidth_hz = 0;  ///< In which the level is measured.
  bool steady = true;       ///< It stays on, so the test for wide signals rules it out too.
};

/// A band that must be listened to for longer than the rest.
struct LongerListening {
  Band band;
  double listen_s = 0;
};

/// What a regulator, or the user, asks of a sensor before it offers a band.
struct Rule {
  std::string name;
  std::string source;
  std::vector<Band> bands;  ///< Where it applies, rising and apart. Empty for everywhere.
  std::vector<Protection> protections;
  double listen_s = 0;
  std::vector<LongerListening> longer;
  std::optional<double> longest_gap_s;  ///< Between two looks at a band. 0 asks for unbroken listening.
  double stay_off_s = 0;
};

/// `name` is a shipped rule's, or a file's path. Throws Error.
[[nodiscard]] Rule read_rule(const std::string& name);
[[nodiscard]] Rule parse_rule(const TomlNode& root);
/// `5250 to 5350 MHz and 5470 to 5725 MHz`.
[[nodiscard]] std::string bands_text(const Rule& rule);

}  // namespace mpsense
