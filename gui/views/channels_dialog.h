#pragma once

#include <QDialog>
#include <QLabel>
#include <QPushButton>

#include "core/planning/free_channels.h"
#include "gui/controls/history_bar.h"
#include "gui/controls/option_form.h"
#include "gui/views/band_table.h"
#include "gui/views/recent_reports.h"

namespace mpsense {

/// Asks what `mpsense channels` asks, of the running scan or of a history, and lists the answer.
class ChannelsDialog final : public QDialog {
 public:
  /// What a question is put to.
  struct Subject {
    std::optional<HistoryChoice> history;  ///< Without one, the reports.
    RecentReports reports;
    Band view;
    Presentation presentation;
  };

  /// `export_table` becomes a button.
  ChannelsDialog(QWidget* parent, QAction* export_table);

  std::function<Subject(bool history)> subject;
  /// Gets the channels to mark, each named by its rank or its device.
  std::function<void(const ChannelPlan&)> on_answer;

  /// Shows the dialog, set to ask the History tab's history or else the scan.
  void ask(bool history);
  /// Takes the answer and its marks away.
  void clear();
  /// Whether the last question was put to a history.
  [[nodiscard]] bool asks_history() const { return of_history_; }
  /// The file of devices that the user has named, if any.
  [[nodiscard]] const std::string& devices() const { return devices_; }

 private:
  struct Found;

  [[nodiscard]] Options request_options();
  void search();
  void show_found(const Found& found);

  ChannelRequest request_{.count = 6, .width_hz = 200e3};
  std::string plan_;
  std::string devices_;
  uint64_t searches_ = 0;  ///< An answer to an earlier search is dropped.
  bool of_history_ = false;
  OptionForm* form_;
  QComboBox* among_;
  QPushButton* find_;
  QLabel* note_;
  BandTable* table_;
};

}  // namespace mpsense
