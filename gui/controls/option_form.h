#pragma once

#include <QFormLayout>
#include <QLineEdit>
#include <map>
#include <set>

#include "app/options/option.h"

namespace mpsense {

/// Marks a field whose entry was rejected, or takes the mark away.
void mark_rejected(QLineEdit& field, bool rejected);
[[nodiscard]] QWidget* button_for(QAction* action);
/// The widgets in one row, with equal shares of it.
[[nodiscard]] QWidget* side_by_side(std::initializer_list<QWidget*> widgets);

/// Editors for options, made from their declarations. Each editor has its option's name. An entry that is
/// rejected stays in its field, marked, until it is corrected or the option changes.
class OptionForm final : public QWidget {
 public:
  /// What the options refer to must outlive the form.
  explicit OptionForm(Options options);

  /// Called after an option has taken a new value.
  std::function<void(const std::string& name)> on_change;
  std::function<void(const std::string& message)> on_error;

  /// `hint` stands in an empty field.
  void add(const std::string& name, const QString& label, const QString& hint = {});
  void add_row(const QString& label, QWidget* widget);
  void add_heading(const QString& title);
  /// Shows the options' present values.
  void refresh();
  void set_shown(const std::string& name, bool shown);
  /// Shows or hides all rows but the first few.
  void set_rest_shown(int first_rows, bool shown);
  /// The label of an option's editor in quotes, without its unit; nothing when it has no editor here.
  [[nodiscard]] std::optional<std::string> label_of(std::string_view name) const;
  [[nodiscard]] bool has_rejected_entry() const { return !rejected_.empty(); }

 private:
  [[nodiscard]] QLineEdit* make_field(const Option& option, const QString& hint);
  void commit(const Option& option, const QString& text);

  Options options_;
  QFormLayout* layout_;
  std::vector<std::function<void()>> refreshers_;
  std::set<std::string> rejected_;
  std::map<std::string, QString, std::less<>> labels_;
};

}  // namespace mpsense
