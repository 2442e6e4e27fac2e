#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace mpsense {

/// A setting that can be written and asked for. A header is written as in a manual: capitals are its short
/// form, brackets mark what may be left out, and `#` stands for a number that picks one of several.
struct DeviceSetting {
  std::string_view name;
  std::string_view header;
  std::string_view initial;
  std::string_view allowed;    ///< Words, or a range: `1..4` for whole numbers, and `0.0..0.5` for any.
  std::string_view picked_by;  ///< Other settings, each value of which has its own copy of this one.
};

/// How a maker words its replies.
struct Dialect {
  std::string_view no_error;
  std::string_view unknown_header;
  std::string_view out_of_range;
  std::string_view conflict;
  std::string_view number_format;
  bool switches_as_digits = true;
};

/// What all simulated instruments share: the syntax of SCPI, settings, and the queue of errors.
class ScpiDevice {
 public:
  ScpiDevice(std::string identity, const Dialect& dialect, std::vector<DeviceSetting> settings);
  ScpiDevice(const ScpiDevice&) = delete;
  ScpiDevice& operator=(const ScpiDevice&) = delete;
  virtual ~ScpiDevice() = default;

  /// Runs the whole lines at the start of `input`, removes them, and returns their replies. A query that fails
  /// has no reply.
  [[nodiscard]] std::string run(std::string& input);

 protected:
  struct Call {
    std::string_view header;
    std::string_view arguments;
    std::string_view block;
  };
  /// Thrown by a command, this goes on the queue of errors.
  struct Refusal {
    std::string_view error;
  };

  void on_command(std::string_view header, std::function<void(const Call&)> action);
  void on_query(std::string_view header, std::function<std::string(const Call&)> answer);
  /// Called after a setting was written. It may refuse, which restores the old value.
  virtual void changed(std::string_view /*name*/) {}
  virtual void reset() { values_.clear(); }

  /// `copy` is the header's number, or the values of the picking settings run together; by default, the
  /// present ones. Words are in their short form.
  [[nodiscard]] std::string word(std::string_view name, std::string_view copy = {}) const;
  [[nodiscard]] double number(std::string_view name, std::string_view copy = {}) const;
  [[nodiscard]] bool is_on(std::string_view name, std::string_view copy = {}) const {
    return word(name, copy) == "ON";
  }
  void preset(std::string_view name, std::string_view copy, std::string_view value) {
    values_[key_of(setting_named(name), copy)] = value;
  }
  [[nodiscard]] std::string number_text(double value) const;
  /// Refuses arguments that are not `count` numbers.
  [[nodiscard]] std::vector<double> numbers_in(const Call& call, size_t count) const;

  Dialect dialect_;

 private:
  struct Handler {
    std::string_view header;
    bool query = false;
    std::function<std::string(const Call&, std::string_view suffix)> act;
  };

  void add_setting(const DeviceSetting& setting);
  [[nodiscard]] const DeviceSetting& setting_named(std::string_view name) const;
  [[nodiscard]] std::string key_of(const DeviceSetting& setting, std::string_view copy) const;
  [[nodiscard]] std::string checked_value(const DeviceSetting& setting, std::string_view text) const;
  [[nodiscard]] static std::optional<size_t> parse_line(std::string_view input, std::vector<Call>& calls);
  [[nodiscard]] std::string run_call(const Call& call);

  std::vector<DeviceSetting> settings_;
  std::vector<Handler> handlers_;
  std::map<std::string, std::pair<size_t, std::string>, std::less<>> known_headers_;
  std::map<std::string, std::string> values_;  ///< Only those that were written since the last reset.
  std::deque<std::string_view> errors_;
};

}  // namespace mpsense
