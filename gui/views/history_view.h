#pragma once

#include <QLabel>

#include "gui/controls/history_bar.h"
#include "gui/plots/channel_marks.h"
#include "gui/plots/waterfall_plot.h"
#include "gui/views/band_table.h"

namespace mpsense {

struct HistoryRequest;

/// A history's heat map, its summary, and tables of its holes, emitters, channels and infringements. It reads
/// in the background, and again as the history grows.
class HistoryView final : public QWidget {
 public:
  /// The actions become buttons.
  HistoryView(QAction* open, QAction* find_channels);

  /// `place` is a path or a URL.
  void open(const std::string& place) { bar_->set_place(place); }
  /// A change of the calibration, the plan or the mask reads the history again.
  void set_style(const Presentation& presentation, const std::string& plan, const std::string& mask);

  [[nodiscard]] HistoryChoice choice() const { return bar_->choice(); }
  /// Each writes a file from the history and the dates that are chosen, in the background, and tells `warn` of
  /// any trouble. The report gets the sheet of a file of `devices`, unless that is empty.
  void export_report(const std::string& path, const std::string& devices);
  void export_for_workbench(const std::string& path);
  /// In steps of 15 minutes.
  void export_survey(const std::string& path);
  std::function<void(const std::string&)> warn;

  [[nodiscard]] bool reading() const { return reading_; }
  /// What the map shows, for an export.
  [[nodiscard]] const std::string& caption() const { return caption_; }
  [[nodiscard]] WaterfallPlot& map() { return *map_; }
  [[nodiscard]] ChannelMarks& chosen_channels() { return *chosen_channels_; }
  void show_all() { move_view(span_.width_hz() / map_->view().width_hz(), 0); }
  /// A factor below 1 zooms in; `shift` is in widths of the view.
  void move_view(double factor, double shift);

 private:
  struct Answers;

  void showEvent(QShowEvent* event) override;
  [[nodiscard]] QWidget* make_tables();
  void choose_anew(bool other_history);
  void read();
  [[nodiscard]] HistoryRequest request_to_write(const std::string& path) const;
  /// `write` returns a warning, or nothing.
  void write_in_background(const std::function<std::string()>& write);
  void show_answers(const Answers& answers);
  void show_tables(const Answers& answers);
  void show_age();
  void show_nothing(const std::string& why);

  HistoryBar* bar_ = nullptr;
  QLabel* summary_;
  QLabel* age_;
  WaterfallPlot* map_;
  ChannelMarks* chosen_channels_;
  BandTable* holes_;
  BandTable* emitters_;
  BandTable* occupancy_;
  BandTable* infringements_;
  Presentation presentation_;
  std::string plan_;
  std::string mask_;
  std::string caption_;
  Band span_;
  uint64_t choices_ = 0;           ///< An answer to an earlier choice is dropped.
  std::optional<double> end_utc_;  ///< Of the history, when it was last shown.
  std::optional<double> as_of_utc_;
  bool reading_ = false;
  double next_read_s_ = 0;
};

}  // namespace mpsense
