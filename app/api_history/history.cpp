#include <mpsense/history.h>

#include "app/api/boundary.h"
#include "app/api/conversions.h"
#include "core/base/log.h"
#include "core/fleet/open_history.h"
#include "core/history/history_place.h"
#include "core/history/history_writer.h"
#include "core/history/questions.h"
#include "core/planning/free_channels.h"
#include "core/planning/recall.h"

namespace mpsense {
namespace {

constexpr double longest_asked_s = 1e9;
constexpr double widest_asked_hz = 1e12;

Question own_question(const v1::Question& asked, const HistoryReader& history) {
  Question question{
      .plan = load_plan(asked.plan),
      .holes = {.min_duration_s = within("min-duration", asked.min_duration_s, 0, longest_asked_s)}};
  if (asked.max_age_s) question.max_age_s = within("max-age", *asked.max_age_s, 0, longest_asked_s);
  Selection& selection = question.selection;
  selection.from_utc = asked.from_utc.value_or(selection.from_utc);
  selection.to_utc = asked.to_utc.value_or(selection.to_utc);
  if (!(selection.from_utc < selection.to_utc)) throw UsageError("--from must be before --to");
  if (asked.band) selection.band = own_band("band", *asked.band);
  if (asked.last_s && asked.from_utc) throw UsageError("give either --from or --last");
  if (asked.last_s) selection = history.last(within("last", *asked.last_s, 1e-9, longest_asked_s), selection);
  for (const std::string& caution : history.cautions(selection)) log_warning("{}", caution);
  if (!history.observed(selection)) throw Error("{}", history.not_observed());
  return question;
}

}  // namespace

std::vector<v1::FreeBand> v1::past_holes(const History& history, const Question& question,
                                         double min_width_hz) {
  return with_public_errors([&] {
    const HistoryReader reader = open_history(history.place, history.sensors);
    mpsense::Question own = own_question(question, reader);
    own.holes.min_width_hz = within("min-width", min_width_hz, 0, widest_asked_hz);
    std::vector<FreeBand> holes;
    for (const FreeStretch& hole : answer_holes(reader, own))
      holes.push_back(
          {public_band(hole.band), hole.duration_s, hole.end_utc, hole.sensitivity_dbfs, hole.label});
    return holes;
  });
}

std::vector<v1::FreeBand> v1::free_channels(const History& history, size_t count,
                                            std::optional<double> width_hz, const Question& question) {
  return with_public_errors([&] {
    const HistoryReader reader = open_history(history.place, history.sensors);
    const mpsense::Question own = own_question(question, reader);
    ChannelRequest request{.selection = own.selection,
                           .count = size_t(within("count", double(count), 0, most_free_channels)),
                           .plan = own.plan};
    if (width_hz) request.width_hz = within("width", *width_hz, 1, widest_asked_hz);
    request.min_free_s = own.holes.min_duration_s;
    request.max_age_s = own.max_age_s;
    const ChannelAnswer answer = find_free_channels(reader, request);
    for (const std::string& caution : answer.cautions) log_warning("{}", caution);
    if (!answer.shortfall.empty()) log_warning("{}", answer.shortfall);
    std::vector<FreeBand> channels;
    channels.reserve(answer.channels.size());
    for (const auto& [band, label, record] : answer.channels)
      channels.push_back(
          {public_band(band), record.free_s, record.last_free_utc, record.sensitivity_dbfs, label});
    return channels;
  });
}

v1::Sink v1::keep_history(const std::string& path) {
  const auto open = [path](const Sensor& sensor) {
    if (is_database_url(path)) throw mpsense::UsageError("a scan keeps its history in a file, not at a URL");
    Json settings{{"receiver", sensor.info().name}};
    if (const auto gain = sensor.info().gain) settings["receiver-gain"] = fmt::format("{:g}", gain->db);
    return std::make_unique<HistoryWriter>(path, sensor.settings().source.name, settings);
  };
  const auto recall = [path](std::optional<double> start_utc, mpsense::Availability& availability) {
    recall_history(path, start_utc, availability);
  };
  return {std::make_shared<const Sink::Opener>(Sink::Opener{open, recall})};
}

}  // namespace mpsense
