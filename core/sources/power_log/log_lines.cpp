#include "core/sources/power_log/log_lines.h"

#include <algorithm>
#include <utility>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

using namespace std::string_view_literals;

constexpr size_t read_bytes = 1U << 16U;
constexpr size_t most_line_bytes = 16U << 20U;

std::string_view wide_mark(std::string_view head) {
  for (const auto mark : {"\xff\xfe\0\0"sv, "\0\0\xfe\xff"sv, "\xff\xfe"sv, "\xfe\xff"sv}) {
    if (head.starts_with(mark)) return mark;
  }
  if (head.size() < 4 || (head[0] == '\0') == (head[1] == '\0')) return {};
  return head[0] == '\0' ? "\xfe\xff" : "\xff\xfe";
}

/// The length of the whole lines at the start of `bytes`, of which the first `searched` hold no line end.
size_t whole_lines(std::string_view bytes, size_t searched, std::string_view mark) {
  const size_t width = std::max<size_t>(1, mark.size());
  const size_t low_byte = mark.empty() || mark[0] == '\xff' ? 0 : width - 1;
  for (size_t end = bytes.size() / width * width; end > searched; end -= width) {
    const std::string_view unit = bytes.substr(end - width, width);
    if ((unit[low_byte] == '\n' || unit[low_byte] == '\r') &&
        size_t(std::ranges::count(unit, '\0')) == width - 1)
      return end;
  }
  return 0;
}

bool is_plain(std::string_view bytes) {
  return std::ranges::none_of(bytes, [](unsigned char c) { return c > 0x7f || c == '\r'; });
}

}  // namespace

std::string_view LogBytes::peek(size_t count) {
  while (held_.size() - used_ < count && !ended_) {
    held_.erase(0, std::exchange(used_, 0));
    const size_t before = held_.size();
    held_.resize(before + read_bytes);
    held_.resize(before + input_.read(std::span(held_).subspan(before)));
    ended_ = held_.size() == before;
  }
  return std::string_view(held_).substr(used_);
}

LogLines::LogLines(LogBytes& bytes) : bytes_(bytes), mark_(wide_mark(bytes.peek(4))) {}

bool LogLines::read_more() {
  std::string_view bytes;
  size_t whole = 0;
  while (whole == 0) {
    const size_t searched = bytes.size();
    bytes = bytes_.peek(searched + 1);
    if (bytes.empty()) return false;
    whole = bytes.size() == searched ? searched : whole_lines(bytes, searched, mark_);
    if (bytes.size() - whole > most_line_bytes)
      throw Error("{}: has a line of over {} MB", input().name, most_line_bytes >> 20U);
  }
  bytes = bytes.substr(0, whole);
  bytes_.drop(whole);
  const size_t width = std::max<size_t>(1, mark_.size());
  // A read may end between the two halves of a CRLF.
  if (after_return_ && bytes.substr(0, width).find('\n') != std::string_view::npos)
    bytes.remove_prefix(std::min(width, bytes.size()));
  after_return_ =
      bytes.substr(bytes.size() - std::min(width, bytes.size())).find('\r') != std::string_view::npos;
  // A power cut leaves zeros in a file, which must not pass for a wide encoding.
  if (mark_.empty()) bytes.remove_prefix(std::min(bytes.find_first_not_of('\0'), bytes.size()));
  std::string text =
      mark_.empty() && is_plain(bytes) ? std::string(bytes) : decode_text(mark_ + std::string(bytes));
  if (text.empty()) return true;
  unfinished_ = !text.ends_with('\n');
  if (!unfinished_) text.pop_back();
  for (const std::string_view line : split(text, "\n", true)) lines_.emplace_back(line);
  return true;
}

const std::string* LogLines::ahead(size_t index) {
  while (index >= lines_.size()) {
    if (!read_more()) return nullptr;
  }
  return &lines_[index];
}

std::optional<std::string> LogLines::next() {
  if (ahead(0) == nullptr) return std::nullopt;
  std::string line = std::move(lines_.front());
  lines_.pop_front();
  ++number_;
  return line;
}

}  // namespace mpsense
