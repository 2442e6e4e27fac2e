#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "app/sensor/sensor_settings.h"

namespace mpsense {

enum class SourceForm { recording, scene, radio, given, log };

/// All about an open source that decides which options bear on it.
struct SourceTraits {
  SourceForm form = SourceForm::recording;
  bool piped = false;
  bool real = false;
  bool knows_gain = false;
  LogFacts log;
};

struct UnusedOption {
  std::string name;
  std::string why;
};

/// Collects the options that were given and have no effect. They are warned of and not refused, since one set
/// of settings may serve several sources, as a config file's or the window's does.
class UnusedOptions {
 public:
  struct Setting {
    std::string_view name;
    bool changed = false;  ///< It is not at its default.
  };

  explicit UnusedOptions(OptionUse use = {}) : use_(std::move(use)) {}

  /// Notes those of the settings that were given, unless they are `used`. Each keeps its first reason.
  void unless(bool used, const std::string& why, std::initializer_list<Setting> settings);
  void look_at(const SourceSettings& settings, const SourceTraits& source);
  void look_at(const EngineSettings& settings);
  /// It includes those two.
  void look_at(const SensorSettings& settings, const SourceTraits& source);

  [[nodiscard]] const std::vector<UnusedOption>& list() const { return list_; }
  /// Logs one line for each reason.
  void warn() const;

 private:
  OptionUse use_;
  std::vector<UnusedOption> list_;
};

}  // namespace mpsense
