#pragma once

#include <QFormLayout>
#include <QWidget>

#include "app/option.h"

namespace mpsense {

/// Editors for options, made from their declarations. Each editor has its option's name.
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

 private:
  void commit(const Option& option, const QString& text);

  Options options_;
  QFormLayout* layout_;
  std::vector<std::function<void()>> refreshers_;
};

}  // namespace mpsense
