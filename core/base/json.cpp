#include "core/base/json.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr size_t deepest_json = 64;
/// A value takes up to 200 bytes of memory.
constexpr size_t most_json_values = 1'000'000;
/// Twice the captures that fit the largest SigMF metadata.
constexpr size_t most_sieved_items = 4'000'000;
/// An ordered object compares each new key with all before it. This many comparisons take about a second.
constexpr size_t most_key_comparisons = 300'000'000;
/// The library keeps all that it has read since the last quotation mark, several times over.
constexpr size_t longest_json_stretch = 16U << 20U;

void check_stretches(std::string_view text, const std::string& name) {
  for (size_t at = 0, start = 0; at < text.size(); ++at) {
    if (text[at] == '"') start = at;
    if (text[at] == '\\') ++at;
    if (at - start > longest_json_stretch)
      throw Error("{}: the JSON has a string or a list longer than {} MB", name, longest_json_stretch >> 20U);
  }
}

/// Builds a document from the parser's events, within the limits.
class JsonBuilder final : public Json::json_sax_t {
 public:
  JsonBuilder(const std::string& name, const JsonSieve& sieve) : name_(name), sieve_(sieve) {}

  [[nodiscard]] Json take() { return std::move(root_); }

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(int64_t value) override { return add(value); }
  bool number_unsigned(uint64_t value) override { return add(value); }
  bool number_float(double value, const std::string& /*text*/) override { return add(value); }
  bool string(std::string& value) override { return add(value); }
  bool binary(Json::binary_t& /*value*/) override { return false; }
  bool start_object(size_t /*size*/) override { return open(Json::object()); }
  bool start_array(size_t /*size*/) override { return open(Json::array()); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(std::string& text) override {
    comparisons_ += open_.back().value.size();
    if (comparisons_ > most_key_comparisons)
      throw Error("{}: the JSON has too many keys in its objects", name_);
    open_.back().key = text;
    return true;
  }

  bool parse_error(size_t /*place*/, const std::string& /*token*/, const Json::exception& error) override {
    const std::string_view why = error.what();
    throw Error("{}: is not valid JSON:{}", name_, printable(why.substr(why.find(']') + 1, 200)));
  }

 private:
  struct Level {
    Json value;
    size_t values_before = 0;
    std::string key;  ///< In an object, of the member that is being read.
  };

  bool open(Json container) {
    if (open_.size() == deepest_json)
      throw Error("{}: the JSON is nested more than {} deep", name_, deepest_json);
    open_.push_back({std::move(container), values_});
    return true;
  }

  bool close() {
    Level done = std::move(open_.back());
    open_.pop_back();
    return place(std::move(done.value), done.values_before);
  }

  bool add(Json value) { return place(std::move(value), values_); }

  bool place(Json value, size_t values_before) {
    if (++values_ > most_json_values)
      throw Error("{}: the JSON has more than {} values", name_, most_json_values);
    if (open_.empty()) {
      root_ = std::move(value);
    } else if (Level& parent = open_.back(); parent.value.is_object()) {
      parent.value[parent.key] = std::move(value);
    } else if (sieve_ && open_.size() == 2 && sieve_(open_[0].key, value)) {
      values_ = values_before;
      if (++sieved_ > most_sieved_items)
        throw Error("{}: the JSON has more than {} items in its lists", name_, most_sieved_items);
    } else {
      parent.value.push_back(std::move(value));
    }
    return true;
  }

  const std::string& name_;
  const JsonSieve& sieve_;
  Json root_;
  std::vector<Level> open_;
  size_t values_ = 0;
  size_t sieved_ = 0;
  size_t comparisons_ = 0;
};

}  // namespace

Json parse_json(std::string_view bytes, const std::string& name, const JsonSieve& sieve) {
  const std::string text = decode_text(bytes);
  check_stretches(text, name);
  JsonBuilder builder(name, sieve);
  Json::sax_parse(text, &builder);
  return builder.take();
}

std::string dump(const Json& value, int indent) {
  return replace_controls(value.dump(indent, ' ', false, Json::error_handler_t::replace),
                          [](char32_t code) { return fmt::format("\\u{:04x}", uint32_t(code)); });
}

Json json_line(std::string_view type) {
  return {{"schema", 1}, {"type", type}};
}

double rounded(double value, int decimals) {
  const double scale = std::pow(10, decimals);
  return std::round(value * scale) / scale;
}

}  // namespace mpsense
