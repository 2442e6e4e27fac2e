#pragma once

#include <map>
#include <string>
#include <utility>

namespace mpsense {

/// Notices two live sensors of one name. A sensor that restarts never comes back as its earlier instance, while
/// two that are live take turns.
class Namesakes {
 public:
  /// Takes a status that was just published, and returns whether it shows that the name is shared.
  [[nodiscard]] bool hear(const std::string& sensor, const std::string& instance) {
    if (heard_.size() >= most_sensors) heard_.clear();
    auto& [last, earlier] = heard_.try_emplace(sensor, instance, instance).first->second;
    if (instance == last) return false;
    return std::exchange(earlier, std::exchange(last, instance)) == instance;
  }

 private:
  static constexpr size_t most_sensors = 200'000;

  std::map<std::string, std::pair<std::string, std::string>> heard_;  ///< The last two instances of each.
};

}  // namespace mpsense
