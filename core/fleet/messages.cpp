#include "core/fleet/messages.h"

#include <tuple>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/fleet/emitter_json.h"
#include "core/fleet/record_json.h"
#include "core/fleet/wire_values.h"

namespace mpsense {
namespace {

constexpr size_t longest_settings_bytes = 100'000;
constexpr size_t longest_instance_bytes = 32;

Json open_message(std::string_view text, const std::string& type) {
  Json object = parse_json(text, "the message");
  if (member(object, "type") != type) throw Error("is no message of type '{}'", type);
  if (const Json& schema = member(object, "schema"); schema != 1)
    throw Error("has schema {}, and this mpsense knows schema 1", excerpt(dump(schema)));
  return object;
}

Json marks_json(const StreamMarks& marks) {
  return Json::array({marks.report, marks.event, marks.emitter});
}

StreamMarks marks_in(const Json& row) {
  return {count_in(cell_of(row, 0)), count_in(cell_of(row, 1)), count_in(cell_of(row, 2))};
}

Json about_run(std::string_view type, int64_t serial, const RunKey& run) {
  Json object = json_line(type);
  object["serial"] = serial;
  object["run"] = run.number;
  object["started"] = run.started_utc;
  return object;
}

RunKey run_key_in(const Json& object) {
  return {count_in(member(object, "run")), number_in(member(object, "started"))};
}

/// The next id of a stream, which must lie above `last` and not above `through`.
int64_t next_stream_id(const Json& object, int64_t& last, int64_t through, const char* key = "id") {
  const int64_t id = count_in(member(object, key));
  if (id <= last || id > through) throw Error("has ids that do not rise from 'after' to 'through'");
  return last = id;
}

std::string event_line_in(const Json& line) {
  const Json& type = member(line, "type");
  std::string text = dump(line);
  // PostgreSQL would take a zero, and then fail on each query that met it.
  for (size_t at = text.find('\\'); at != std::string::npos; at = text.find('\\', at + 2)) {
    if (std::string_view(text).substr(at).starts_with("\\u0000"))
      throw Error("has an event with a zero in its text");
  }
  if (type != "hole_event" && type != "alert")
    throw Error("has an event that is neither a hole event nor an alert");
  return text;
}

}  // namespace

void check_event(double utc, std::string_view line) {
  std::ignore = utc_in(utc);
  event_line_in(parse_json(line, "its line"));
}

std::string parcel_text(const Parcel& parcel) {
  Json object = about_run("parcel", parcel.serial, parcel.run);
  if (const auto& origin = parcel.origin) {
    object["source"] = origin->source;
    object["program"] = origin->program;
    object["settings"] = origin->settings;
  }
  object["after"] = marks_json(parcel.after);
  object["through"] = marks_json(parcel.through);
  if (parcel.last_owed) object["last_owed"] = true;
  if (parcel.latest_utc) object["latest"] = *parcel.latest_utc;
  for (const auto& [id, record] : parcel.reports)
    object["reports"].emplace_back(record_json(record))["id"] = id;
  for (const auto& [id, utc, line] : parcel.events)
    object["events"].push_back({{"id", id}, {"time", utc}, {"line", parse_json(line, "an event")}});
  for (const KnownEmitter& emitter : parcel.emitters) object["emitters"].push_back(emitter_row_json(emitter));
  for (const auto& [revision, emission] : parcel.emissions)
    object["emissions"].emplace_back(emission_row_json(emission))["revision"] = revision;
  return dump(object);
}

Parcel parse_parcel(std::string_view text) {
  const Json object = open_message(text, "parcel");
  Parcel parcel{.serial = count_in(member(object, "serial")),
                .run = run_key_in(object),
                .after = marks_in(member(object, "after")),
                .through = marks_in(member(object, "through")),
                .last_owed = member(object, "last_owed") == true,
                .latest_utc = number_or_none(member(object, "latest"))};
  if (const Json& source = member(object, "source"); !source.is_null()) {
    parcel.origin = {text_in(source), text_in(member(object, "program")),
                     text_in(member(object, "settings"), longest_settings_bytes)};
  }
  StreamMarks last = parcel.after;
  size_t signatures = 0;
  for (const Json& report : list_in(member(object, "reports"))) {
    parcel.reports.push_back(
        {next_stream_id(report, last.report, parcel.through.report), record_in(report, signatures)});
    for (const Hole& hole : parcel.reports.back().record.lists.holes) signatures += hole.signatures.size();
  }
  for (const Json& event : list_in(member(object, "events"))) {
    parcel.events.push_back({next_stream_id(event, last.event, parcel.through.event),
                             utc_in(member(event, "time")), event_line_in(member(event, "line"))});
  }
  for (const Json& emitter : list_in(member(object, "emitters")))
    parcel.emitters.push_back(emitter_in(emitter));
  for (const Json& emission : list_in(member(object, "emissions"))) {
    parcel.emissions.push_back(
        {next_stream_id(emission, last.emitter, parcel.through.emitter, "revision"), emission_in(emission)});
  }
  return parcel;
}

std::string receipt_text(const Receipt& receipt) {
  Json object = about_run("receipt", receipt.serial, receipt.run);
  object["stored"] = marks_json(receipt.stored);
  if (const auto& [run, report] = receipt.settled; report > 0)
    object["settled"] = {{"run", run.number}, {"started", run.started_utc}, {"report", report}};
  if (receipt.utc) object["time"] = rounded(*receipt.utc, 3);
  return dump(object);
}

Receipt parse_receipt(std::string_view text) {
  const Json object = open_message(text, "receipt");
  Receipt receipt{.serial = count_in(member(object, "serial")),
                  .run = run_key_in(object),
                  .stored = marks_in(member(object, "stored")),
                  .utc = number_or_none(member(object, "time"))};
  if (const Json& settled = member(object, "settled"); !settled.is_null())
    receipt.settled = {run_key_in(settled), count_in(member(settled, "report"))};
  return receipt;
}

std::string status_text(const SensorStatus& status) {
  Json object = json_line("status");
  object["state"] = status.state;
  if (status.utc) object["time"] = rounded(*status.utc, 3);
  if (const auto& position = status.position) {
    object["latitude_deg"] = position->latitude_deg;
    object["longitude_deg"] = position->longitude_deg;
    if (position->height_m) object["height_m"] = *position->height_m;
  }
  if (!status.fault.empty()) object["fault"] = status.fault;
  if (status.utc) object["backlog_reports"] = status.backlog_reports;
  if (!status.instance.empty()) object["instance"] = status.instance;
  if (status.clock_offset_s != 0) object["clock_offset_s"] = rounded(status.clock_offset_s, 3);
  return dump(object);
}

SensorStatus parse_status(std::string_view text) {
  const Json object = open_message(text, "status");
  SensorStatus status{.state = text_in(member(object, "state")),
                      .utc = number_or_none(member(object, "time")),
                      .fault = text_in(member(object, "fault")),
                      .instance = text_in(member(object, "instance"), longest_instance_bytes),
                      .clock_offset_s = number_or_none(member(object, "clock_offset_s")).value_or(0)};
  if (status.state != "online" && status.state != "stopped" && status.state != "lost")
    throw Error("has the unknown state '{}'", excerpt(status.state));
  if (const Json& latitude = member(object, "latitude_deg"); !latitude.is_null()) {
    status.position = {number_in(latitude, -90, 90), number_in(member(object, "longitude_deg"), -180, 180),
                       number_or_none(member(object, "height_m"))};
  }
  if (const Json& backlog = member(object, "backlog_reports"); !backlog.is_null())
    status.backlog_reports = count_in(backlog);
  return status;
}

}  // namespace mpsense
