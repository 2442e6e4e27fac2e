#include "hw/instruments/scpi.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// Far more than any identity, error or preamble. Longer text comes from something that is no instrument.
constexpr size_t longest_reply_line = 4096;

bool starts_with_one_of(std::string_view text, std::string_view words) {
  return std::ranges::any_of(split(words, " "), [&](auto word) { return lower(text).starts_with(word); });
}

}  // namespace

std::string scpi_block(std::string_view bytes) {
  const std::string length = std::to_string(bytes.size());
  return fmt::format("#{}{}{}", length.size(), length, bytes);
}

Scpi::Scpi(const InstrumentKind& kind, const TcpAddress& address, ScpiOptions options)
    : name_(fmt::format("{} at {}", kind.role, address.text())),
      error_query_(fmt::format("{}:SYST:ERR?", kind.before_error_query)),
      options_(std::move(options)) {
  TcpConnection connection = connect_tcp(address, options_.timeout_s, options_.stop);
  if (connection.socket.get() < 0)
    fail("cannot connect: {}; check its address, and that it is switched on", connection.failure);
  socket_ = std::move(connection.socket);
  peer_ = connection.peer;

  identity_ = query("*IDN?");
  const auto fields = split(identity_, ",");
  if (fields.size() < 3 || !starts_with_one_of(fields[0], kind.makers) ||
      !starts_with_one_of(fields[1], kind.models))
    fail("says that it is '{}', which is not {}; check its address", excerpt(identity_), kind.description);
  unit_ = printable(fmt::format("{} {}", fields[1], fields[2]));
}

void Scpi::fail_link() const {
  const int cause = errno;
  const std::string why = last_system_error();
  if (cause == ECANCELED) fail("interrupted");
  if (cause != ETIMEDOUT)
    fail("the connection was lost {} '{}' ({})", reply_began_ ? "in the middle of the reply to" : "at", asked_,
         why);
  fail("{} '{}' within {:g} s{}", reply_began_ ? "did not finish its reply to" : "did not answer", asked_,
       options_.timeout_s, identity_.empty() ? "; check the port, and that no other program is using it" : "");
}

void Scpi::send(std::string_view text, std::string_view rest) {
  if (options_.stop.stop_requested()) fail("interrupted");
  if (socket_.get() < 0 || !in_step_) fail("cannot be used after an earlier failure");
  in_step_ = false;
  if (!received_.empty()) fail("sent '{}' after its reply to '{}'", excerpt(received_), asked_);
  asked_ = text.substr(0, text.find(" #"));
  if (options_.trace) options_.trace(fmt::format("{} > {}\n", name_, asked_));
  patience_ = {steady_seconds() + options_.timeout_s, options_.stop};
  reply_began_ = false;
  if (!send_all(socket_.get(), fmt::format("{}{}\n", text, rest), patience_)) fail_link();
}

void Scpi::receive_more() {
  std::array<char, 16384> bytes;
  reply_began_ = reply_began_ || !received_.empty();
  const size_t count = receive_some(socket_.get(), bytes, patience_);
  if (count == 0) fail_link();
  received_.append(bytes.data(), count);
  reply_began_ = true;
}

std::string Scpi::take(size_t count) {
  while (received_.size() < count) receive_more();
  std::string bytes = received_.substr(0, count);
  received_.erase(0, count);
  return bytes;
}

std::string Scpi::take_line() {
  while (received_.find('\n') == std::string::npos) {
    if (received_.size() > longest_reply_line) fail("its reply to '{}' has no end", asked_);
    receive_more();
  }
  std::string line(trim(take(received_.find('\n') + 1)));
  if (options_.trace && !line.empty()) options_.trace(fmt::format("{} < {}\n", name_, printable(line)));
  in_step_ = true;
  return line;
}

void Scpi::check_error_reply(std::string_view after) {
  // Makers write `0, no error`, `0,"No error"` and `+0,"No error"`.
  const std::string reply = take_line();
  if (to_number(reply.substr(0, reply.find(','))) != 0.0)
    fail("reports an error after '{}': {}", after, printable(reply));
}

void Scpi::command(std::string_view text) {
  send(text, error_query_);
  check_error_reply(text);
}

void Scpi::command_with_block(std::string_view text, std::string_view bytes) {
  // Nothing may follow a block on its line, so the query that shows its arrival goes first.
  (void)query(fmt::format("*OPC?; {} {}", text, scpi_block(bytes)));
  check_errors(text);
}

void Scpi::check_errors(std::string_view after) {
  send(":SYST:ERR?");
  check_error_reply(after);
}

std::string Scpi::query(std::string_view text) {
  send(text);
  return take_line();
}

double Scpi::query_number(std::string_view text) {
  return query_numbers(text, 1)[0];
}

std::vector<double> Scpi::query_numbers(std::string_view text, size_t count) {
  const std::string reply = query(text);
  const auto fields = split(reply, ",", true);
  std::vector<double> numbers;
  for (const std::string_view field : fields) {
    if (const auto number = to_number(field)) numbers.push_back(*number);
  }
  if (numbers.size() < std::max(count, fields.size()))
    fail("answers '{}' with '{}', where {} expected", text, excerpt(reply),
         count == 1 ? "a number was" : fmt::format("{} numbers were", count));
  return numbers;
}

std::string Scpi::query_block(std::string_view text, size_t size) {
  send(text);
  const std::string start = take(2);
  if (start[0] != '#' || start[1] < '1' || start[1] > '9')
    fail("answers '{}' with '{}', where a block of data was expected", asked_, excerpt(start + received_));
  if (const std::string length = take(size_t(start[1] - '0')); to_number(length) != double(size))
    fail("answers '{}' with {} bytes, where {} were expected", asked_, excerpt(length), size);
  std::string bytes = take(size);
  if (!take_line().empty()) fail("its reply to '{}' is longer than it says", asked_);
  return bytes;
}

double Scpi::set_number(std::string_view header, double value, double tolerance) {
  command(fmt::format("{} {:.12g}", header, value));
  const double held = query_number(fmt::format("{}?", header));
  if (std::abs(held - value) > tolerance) fail("{} reads back as {:g}, not {:g}", header, held, value);
  return held;
}

void Scpi::poll_until(const std::function<bool()>& done, std::string_view complaint) {
  // An instrument that is asked without a pause has less time for what it is asked about.
  constexpr int eager_polls = 5;
  constexpr double poll_interval_s = 0.002;
  const double until_s = steady_seconds() + options_.timeout_s;
  for (int polls = 0;; ++polls) {
    const bool last_chance = steady_seconds() > until_s;
    if (done()) return;
    if (last_chance) fail("{} (waited {:g} s)", complaint, options_.timeout_s);
    if (polls >= eager_polls) pause_for(poll_interval_s);
  }
}

Descriptor Scpi::release() {
  Descriptor socket = std::move(socket_);
  return in_step_ && received_.empty() ? std::move(socket) : Descriptor();
}

}  // namespace mpsense
