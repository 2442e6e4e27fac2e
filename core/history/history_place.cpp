#include "core/history/history_place.h"

#include <algorithm>

#include "core/base/text.h"

namespace mpsense {

bool is_database_url(std::string_view place) {
  const std::string start = lower(place.substr(0, std::string_view("postgresql://").size()));
  return start.starts_with("postgresql://") || start.starts_with("postgres://");
}

std::string without_password(std::string_view place) {
  std::string shown(place);
  if (!is_database_url(place)) return shown;
  // A password that was typed without escapes may hold any character, so too much is cut before too little.
  const std::string lowered = lower(shown);
  if (const size_t key = lowered.find("password="); key != std::string::npos) {
    const size_t start = lowered.find_last_of("?&", key);
    shown.erase(start == std::string::npos ? key : start);
  }
  const size_t colon = shown.find(':', shown.find("//"));
  const size_t at = shown.rfind('@');
  if (at != std::string::npos && colon < at) shown.erase(colon, at - colon);
  return shown;
}

std::string without_passwords_in(std::string message) {
  const auto word_end = [&](size_t from) {
    return std::min(message.find_first_of(" \n", from), message.size());
  };
  for (size_t at = 0; (at = lower(message).find("postgres", at)) != std::string::npos; ++at) {
    const std::string word = message.substr(at, word_end(at) - at);
    const size_t scheme = word.find(":/");
    const size_t host = word.rfind('@');
    if (scheme == std::string::npos || host == std::string::npos) continue;
    if (const size_t colon = word.find(':', scheme + 1); colon < host) message.erase(at + colon, host - colon);
  }
  constexpr std::string_view key = "password=";
  for (size_t at = 0; (at = lower(message).find(key, at)) != std::string::npos;) {
    at += key.size();
    message.erase(at, word_end(at) - at);
  }
  return message;
}

}  // namespace mpsense
