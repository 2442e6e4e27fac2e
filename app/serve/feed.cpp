#include "app/serve/feed.h"

#include <array>
#include <mutex>
#include <set>

#include "app/serve/feed_fields.h"
#include "app/serve/packed_levels.h"
#include "core/base/error.h"
#include "core/fleet/wire_values.h"
#include "core/model/recalled_hole.h"

namespace mpsense {
namespace feed {
namespace {

constexpr std::array<std::pair<const char*, float Bin::*>, 7> bin_columns{{{"mean", &Bin::mean},
                                                                           {"floor", &Bin::floor},
                                                                           {"threshold", &Bin::threshold},
                                                                           {"sensitivity", &Bin::sensitivity},
                                                                           {"duty", &Bin::duty},
                                                                           {"wideband", &Bin::wideband},
                                                                           {"spike", &Bin::spike}}};
constexpr unsigned bin_starts_bit = 0x80;

template <class Value>
constexpr bool is_optional = false;
template <class Value>
constexpr bool is_optional<std::optional<Value>> = true;
template <class Value>
constexpr bool is_list = false;
template <class Value>
constexpr bool is_list<std::vector<Value>> = true;

constexpr State last_of(State /*any*/) {
  return State::ignored;
}
constexpr Claim last_of(Claim /*any*/) {
  return Claim::note;
}
constexpr Alert::Kind last_of(Alert::Kind /*any*/) {
  return Alert::Kind::mask;
}
constexpr Level::Scale last_of(Level::Scale /*any*/) {
  return Level::Scale::dbuv_m;
}
constexpr Modulation::Kind last_of(Modulation::Kind /*any*/) {
  return Modulation::Kind::chirp;
}
constexpr SampleFormat::Kind last_of(SampleFormat::Kind /*any*/) {
  return SampleFormat::Kind::unsigned_integer;
}

/// A finding's texts must last for ever, as the witnesses' constants do. A sensor has a few hundred.
std::string_view lasting(const std::string& text) {
  constexpr size_t most_texts = 4096;
  static std::mutex mutex;
  static auto* const texts = new std::set<std::string>;
  const std::scoped_lock lock(mutex);
  return texts->size() < most_texts || texts->contains(text) ? std::string_view(*texts->insert(text).first)
                                                             : "";
}

Json pack_bins(const std::vector<Bin>& bins) {
  std::string states;
  for (const Bin& bin : bins) states += char(unsigned(bin.state) | (bin.starts ? bin_starts_bit : 0));
  Json columns{{"state", to_base64(states)}};
  Floats column(bins.size());
  for (const auto& [name, field] : bin_columns) {
    std::ranges::transform(bins, column.begin(), field);
    columns[name] = pack_wire_levels(column);
  }
  return columns;
}

template <class Value>
Json pack(const Value& value) {
  if constexpr (is_optional<Value>) {
    return value ? pack(*value) : Json();
  } else if constexpr (std::same_as<Value, Floats>) {
    return pack_wire_levels(value);
  } else if constexpr (std::same_as<Value, std::vector<Bin>>) {
    return pack_bins(value);
  } else if constexpr (is_list<Value>) {
    Json list = Json::array();
    for (const auto& item : value) list.push_back(pack(item));
    return list;
  } else if constexpr (std::is_class_v<Value> && !std::convertible_to<Value, std::string_view>) {
    Json object = Json::object();
    fields(value, [&](const char* name, const auto& field) {
      if (Json packed = pack(field); !packed.is_null()) object[name] = std::move(packed);
    });
    return object;
  } else {
    return value;
  }
}

Floats levels_in(const Json& value) {
  if (!value.is_string()) throw Error("has {} where levels belong", value.type_name());
  return unpack_wire_levels(value.get_ref<const std::string&>());
}

void unpack_bins(const Json& columns, std::vector<Bin>& bins) {
  for (const char byte : bytes_in(member(columns, "state"))) {
    const unsigned state = uint8_t(byte) & ~bin_starts_bit;
    if (state > unsigned(State::ignored)) throw Error("has a bin of an unknown state");
    bins.push_back({State(state), (uint8_t(byte) & bin_starts_bit) != 0});
  }
  for (const auto& [name, field] : bin_columns) {
    const Floats column = levels_in(member(columns, name));
    if (column.size() != bins.size()) throw Error("has bins with no {}", name);
    for (size_t i = 0; i < bins.size(); ++i) bins[i].*field = column[i];
  }
}

template <class Value>
void unpack(const Json& json, Value& value) {
  if (json.is_null()) return;
  if constexpr (is_optional<Value>) {
    unpack(json, value.emplace());
  } else if constexpr (std::same_as<Value, Floats>) {
    value = levels_in(json);
  } else if constexpr (std::same_as<Value, std::vector<Bin>>) {
    unpack_bins(json, value);
  } else if constexpr (std::same_as<Value, std::vector<Hole>>) {
    for (const Json& item : list_in(json)) unpack(item, value.emplace_back(recalled_hole({}, 0)));
  } else if constexpr (is_list<Value>) {
    for (const Json& item : list_in(json)) unpack(item, value.emplace_back());
  } else if constexpr (std::same_as<Value, std::string>) {
    value = text_in(json);
  } else if constexpr (std::same_as<Value, std::string_view>) {
    value = lasting(text_in(json));
  } else if constexpr (std::is_class_v<Value>) {
    fields(value, [&](const char* name, auto& field) { unpack(member(json, name), field); });
  } else if constexpr (std::is_enum_v<Value>) {
    value = Value(count_in(json, double(last_of(value))));
  } else if constexpr (std::same_as<Value, bool>) {
    value = json == true;
  } else if constexpr (std::is_integral_v<Value>) {
    value = Value(count_in(json, std::min(largest_wire_number, double(std::numeric_limits<Value>::max()))));
  } else {
    value = Value(number_in(json));
  }
}

template <class Value>
Json message_of(std::string_view type, const Value& value) {
  Json message = json_line(type);
  message["value"] = pack(value);
  return message;
}

/// Displays divide by a bin's width, and count bins in integers.
void require_bin_width(double bin_hz) {
  constexpr double narrowest_hz = 1e-3;
  if (!(bin_hz >= narrowest_hz)) throw Error("has bins with no width");
}

}  // namespace
}  // namespace feed

std::string feed_line(const ServedScan& scan, const std::string& run) {
  Json message = feed::message_of("feed_scan", scan);
  message["feed_version"] = feed_version;
  message["run"] = run;
  return dump(message);
}

std::string feed_line(const Report& report) {
  return dump(feed::message_of("feed_report", report));
}

std::string feed_line(const TraceRun& traces) {
  return dump(feed::message_of("feed_trace", traces));
}

std::string feed_line(const Emission& emission) {
  return dump(feed::message_of("feed_emission", emission));
}

std::string feed_line(const Alert& alert) {
  return dump(feed::message_of("feed_alert", alert));
}

std::string feed_line(const TemplateMatch& match) {
  return dump(feed::message_of("feed_match", match));
}

std::string feed_line(const std::vector<KnownEmitter>& emitters) {
  return dump(feed::message_of("feed_emitters", emitters));
}

void read_feed(const Json& message, ServedScan& scan) {
  feed::unpack(member(message, "value"), scan);
  if (!(scan.info.rate_hz > 0 && scan.interval_s > 0)) throw Error("has a scan with no rate");
}

void read_feed(const Json& message, Report& report) {
  feed::unpack(member(message, "value"), report);
  if (report.span.empty()) throw Error("has a report with no span");
  if (!report.surveys.empty()) feed::require_bin_width(report.bin_hz);
  for (const Survey& survey : report.surveys) feed::require_bin_width(survey.bin_hz);
  std::erase_if(report.surveys, [](const Survey& survey) { return survey.bins.empty(); });
}

void read_feed(const Json& message, TraceRun& traces) {
  feed::unpack(member(message, "value"), traces);
  feed::require_bin_width(traces.mean.bin_hz);
}

void read_feed(const Json& message, Emission& emission) {
  feed::unpack(member(message, "value"), emission);
}

void read_feed(const Json& message, Alert& alert) {
  feed::unpack(member(message, "value"), alert);
}

void read_feed(const Json& message, TemplateMatch& match) {
  feed::unpack(member(message, "value"), match);
}

void read_feed(const Json& message, std::vector<KnownEmitter>& emitters) {
  feed::unpack(member(message, "value"), emitters);
}

}  // namespace mpsense
