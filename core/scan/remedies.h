#pragma once

#include <map>
#include <string_view>

#include "core/model/report.h"

namespace mpsense {

/// Warns of each finding that has a remedy, when it first costs a report some spectrum, and now and then after.
class Remedies {
 public:
  /// `source` names what is scanned.
  void warn_of(const Report& report, std::string_view source);

 private:
  std::map<std::string_view, double> next_warning_s_;  ///< By the finding's words.
};

}  // namespace mpsense
