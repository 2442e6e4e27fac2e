#include "app/options/availability_options.h"

#include "core/availability/rule.h"

namespace mpsense {

Options availability_options(SensorSettings& settings) {
  const std::vector<std::string> shipped = resource_names(rule_files);
  Option rule =
      text_option("rule", "NAME|FILE", "Offer only what meets a rule: a TOML file, or " + join(shipped, ", "),
                  settings.rule);
  rule.choices = shipped;
  return {number_option("stay-off", "S", "How long a band stays closed after a signal, such as 30m",
                        {Unit::seconds, 0, 1e9}, settings.stay_off_s),
          rule};
}

}  // namespace mpsense
