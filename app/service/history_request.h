#pragma once

#include <memory>

#include "app/options/command_line.h"
#include "core/history/questions.h"
#include "core/model/presentation.h"

namespace mpsense {

/// What the commands that question a history have in common.
struct HistoryRequest {
  std::string place;  ///< It may hold a password, so only without_password() may show it.
  std::vector<std::string> sensors;
  Selection selection;
  std::vector<Band> bands;
  std::optional<double> last_s;
  std::optional<double> max_age_s;
  HoleQuery query;
  std::string plan;
  std::optional<double> raster_hz;
  Presentation presentation;
  std::optional<double> gain_db;
  std::string devices;  ///< The file for a coordination sheet.
  std::optional<Level> threshold;
  std::optional<double> step_s;
  std::string mask;
  std::string csv;
  std::string output;
  bool hourly = false;
  bool json = false;
  std::function<void(std::string_view)> print;
};

/// A request's history, with the question that it asks and its calibration.
struct OpenHistory {
  /// Warns of sensors that were silent, and of clocks that were wrong.
  explicit OpenHistory(const HistoryRequest& request);

  HistoryReader history;
  Question question;
  Presentation presentation;
};

/// An answer covers only what the history holds, which may be less than was asked for.
void mention_unobserved(const HistoryRequest& request, const Selection& held);

/// The files that a request reads, which no output may replace.
[[nodiscard]] std::vector<std::filesystem::path> inputs_of(const HistoryRequest& request);

/// Gives a command the argument DB and the shared options, before any that it has. `names` picks those of them
/// that not every command takes.
[[nodiscard]] Command history_command(Command command, const std::shared_ptr<HistoryRequest>& request,
                                      std::string_view names, std::function<void(const HistoryRequest&)> run);

[[nodiscard]] Command emitters_command(const std::shared_ptr<HistoryRequest>& request);
[[nodiscard]] Command emissions_command(const std::shared_ptr<HistoryRequest>& request);
[[nodiscard]] Command name_command(const std::shared_ptr<HistoryRequest>& request);
[[nodiscard]] Command channels_command(const std::shared_ptr<HistoryRequest>& request);
[[nodiscard]] Command export_command(const std::shared_ptr<HistoryRequest>& request);

}  // namespace mpsense
