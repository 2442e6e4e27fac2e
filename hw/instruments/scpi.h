#pragma once

#include <functional>

#include "core/base/error.h"
#include "core/base/socket.h"

namespace mpsense {

struct ScpiOptions {
  double timeout_s = 10;  ///< For each exchange.
  std::stop_token stop;
  std::function<void(const std::string& line)> trace;
};

/// What an instrument must say that it is, before anything else is sent to it.
struct InstrumentKind {
  std::string_view role;
  std::string_view description;
  std::string_view makers;                     ///< Words in lower case, one of which starts the maker's name.
  std::string_view models;                     ///< The same, for the model.
  std::string_view before_error_query = "\n";  ///< Some take a second command on a line, and some lose it.
};

/// IEEE 488.2's form of binary data: `#`, the number of digits, the length, and the bytes.
[[nodiscard]] std::string scpi_block(std::string_view bytes);

/// A conversation with an instrument, in lines of SCPI over TCP. One thread at a time. Every failure throws an
/// Error that starts with the instrument's role and address.
class Scpi {
 public:
  /// Connects, and asks the instrument what it is.
  Scpi(const InstrumentKind& kind, const TcpAddress& address, ScpiOptions options);

  /// Sends a command, and reads back whether it was refused.
  void command(std::string_view text);
  void command_with_block(std::string_view text, std::string_view bytes);
  /// Fails when the instrument has an error to report. `after` says what was being done.
  void check_errors(std::string_view after);
  [[nodiscard]] std::string query(std::string_view text);
  [[nodiscard]] double query_number(std::string_view text);
  /// The reply must be at least `count` numbers, with commas between them.
  [[nodiscard]] std::vector<double> query_numbers(std::string_view text, size_t count);
  /// The reply must be a block of exactly `size` bytes.
  [[nodiscard]] std::string query_block(std::string_view text, size_t size);
  /// Sets a number, and returns it as it reads back, which must be within `tolerance`.
  double set_number(std::string_view header, double value, double tolerance);
  /// Asks until `done` returns true, and fails with `complaint` when the time runs out.
  void poll_until(const std::function<bool()>& done, std::string_view complaint);

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    throw Error("{}: {}", name_, fmt::format(format, std::forward<Args>(args)...));
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The reply to `*IDN?`.
  [[nodiscard]] const std::string& identity() const { return identity_; }
  /// The model and the serial number, which outlast an update of the firmware.
  [[nodiscard]] const std::string& unit() const { return unit_; }
  [[nodiscard]] const SocketAddress& peer() const { return peer_; }
  /// Ends the conversation. Hands over the socket, unless it was left in the middle of an exchange.
  [[nodiscard]] Descriptor release();

 private:
  void send(std::string_view text, std::string_view rest = {});
  void receive_more();
  std::string take(size_t count);
  std::string take_line();
  void check_error_reply(std::string_view after);
  [[noreturn]] void fail_link() const;

  std::string name_;
  std::string error_query_;
  ScpiOptions options_;
  SocketAddress peer_;
  Descriptor socket_;
  std::string identity_;
  std::string unit_;
  Patience patience_;
  std::string asked_;
  std::string received_;
  bool reply_began_ = false;
  bool in_step_ = true;  ///< Every reply so far was read to its end.
};

}  // namespace mpsense
