#include "core/fleet/wire_values.h"

#include <boost/beast/core/detail/base64.hpp>

#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

namespace base64 = boost::beast::detail::base64;

const Json& absent_value() {
  static const Json null;
  return null;
}

}  // namespace

Json wire_number(double value) {
  return value == std::floor(value) && std::abs(value) <= largest_wire_number ? Json(int64_t(value))
                                                                              : Json(value);
}

Json wire_number(std::optional<double> value) {
  return value ? wire_number(*value) : Json();
}

const Json& member(const Json& object, const char* key) {
  if (!object.is_object()) throw Error("has {} where an object with '{}' belongs", object.type_name(), key);
  const auto found = object.find(key);
  return found == object.end() ? absent_value() : *found;
}

const Json& cell_of(const Json& row, size_t index) {
  const Json::array_t& cells = list_in(row);
  return index < cells.size() ? cells[index] : absent_value();
}

double number_in(const Json& value, double least, double most) {
  if (!value.is_number()) throw Error("has {} where a number belongs", value.type_name());
  const auto number = value.get<double>();
  if (!(number >= least && number <= most))
    throw Error("has {} where a number from {} to {} belongs", number, least, most);
  return number;
}

std::optional<double> number_or_none(const Json& value) {
  return value.is_null() ? std::nullopt : std::optional(number_in(value));
}

double utc_in(const Json& value) {
  constexpr double latest_utc = 1e11;
  return number_in(value, 0, latest_utc);
}

int64_t count_in(const Json& value, double most) {
  const double number = number_in(value, 0, most);
  if (number != std::floor(number)) throw Error("has {} where a whole number belongs", number);
  return int64_t(number);
}

std::string text_in(const Json& value, size_t longest) {
  if (value.is_null()) return "";
  if (!value.is_string()) throw Error("has {} where a text belongs", value.type_name());
  return printable(std::string_view(value.get_ref<const std::string&>()).substr(0, longest));
}

const Json::array_t& list_in(const Json& value) {
  static const Json::array_t none;
  if (value.is_null()) return none;
  if (!value.is_array()) throw Error("has {} where a list belongs", value.type_name());
  return value.get_ref<const Json::array_t&>();
}

std::string to_base64(std::string_view bytes) {
  std::string text(base64::encoded_size(bytes.size()), '\0');
  base64::encode(text.data(), bytes.data(), bytes.size());
  return text;
}

std::string from_base64(std::string_view text) {
  if (text.size() % 4 != 0) throw Error("has bytes that are not in base64");
  std::string bytes(base64::decoded_size(text.size()), '\0');
  const auto [written, read] = base64::decode(bytes.data(), text.data(), text.size());
  if (text.find_first_not_of('=', read) != std::string_view::npos)
    throw Error("has bytes that are not in base64");
  bytes.resize(written);
  return bytes;
}

std::string bytes_in(const Json& value) {
  if (value.is_null()) return "";
  if (!value.is_string()) throw Error("has {} where bytes in base64 belong", value.type_name());
  return from_base64(value.get_ref<const std::string&>());
}

}  // namespace mpsense
