#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {

/// A setting, declared once for the command line, the config file, the GUI and the manual. It refers to the
/// variable that holds its value, which must outlive it.
struct Option {
  std::string name;
  std::string value_name;  ///< Empty for a flag.
  std::string help;
  std::function<void(std::string_view)> set;  ///< Throws UsageError. An empty text unsets an optional value.
  std::function<std::string()> get;           ///< In the form that `set` reads.
  std::vector<std::string> choices;
  bool repeats = false;  ///< Its values reach `set` joined by semicolons.
  std::string group = "Options";
};

using Options = std::vector<Option>;

/// Appends options under a heading.
void add_group(Options& options, const std::string& group, Options more);
/// Null when there is none of that name. Letter case does not matter, and `_` equals `-`.
[[nodiscard]] const Option* find_option(const Options& options, std::string_view name);

enum class Unit { plain, whole, hz, seconds };

struct Range {
  Unit unit = Unit::plain;
  double lo = 0;
  double hi = 0;

  [[nodiscard]] double read(std::string_view text) const;
  [[nodiscard]] std::string write(double value) const;
};

[[nodiscard]] Option flag_option(std::string name, std::string help, bool& value);
[[nodiscard]] Option text_option(std::string name, std::string value_name, std::string help,
                                 std::string& value);
[[nodiscard]] Option number_option(std::string name, std::string value_name, std::string help, Range range,
                                   double& value);
[[nodiscard]] Option number_option(std::string name, std::string value_name, std::string help, Range range,
                                   std::optional<double>& value);
[[nodiscard]] Option count_option(std::string name, std::string help, size_t lo, size_t hi, size_t& value);

/// The place of `text` among `choices`, in any letter case.
[[nodiscard]] size_t read_choice(std::string_view text, const std::vector<std::string>& choices);

/// `choices` names the enumerators in order.
template <class Enum>
Option choice_option(std::string name, std::string help, const std::vector<std::string>& choices, Enum& value) {
  return {std::move(name),
          join(choices, "|"),
          std::move(help),
          [&value, choices](std::string_view text) { value = Enum(read_choice(text, choices)); },
          [&value, choices] { return choices.at(size_t(value)); },
          choices};
}

}  // namespace mpsense
