#include "gui/controls/option_form.h"

#include <QBoxLayout>
#include <QCheckBox>
#include <QComboBox>
#include <QToolButton>

#include "gui/theme.h"

namespace mpsense {

void mark_rejected(QLineEdit& field, bool rejected) {
  QPalette palette;
  if (rejected) {
    palette.setColor(QPalette::Base, alarm_colour);
    palette.setColor(QPalette::Text, Qt::white);
  }
  field.setPalette(palette);
}

QWidget* button_for(QAction* action) {
  auto* button = new QToolButton;
  button->setDefaultAction(action);
  return button;
}

QWidget* side_by_side(std::initializer_list<QWidget*> widgets) {
  auto* row = new QWidget;
  auto* layout = new QHBoxLayout(row);
  layout->setContentsMargins(0, 0, 0, 0);
  for (QWidget* widget : widgets) {
    widget->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    layout->addWidget(widget, 1);
  }
  return row;
}

OptionForm::OptionForm(Options options) : options_(std::move(options)), layout_(new QFormLayout(this)) {
  layout_->setContentsMargins(0, 0, 0, 0);
  layout_->setVerticalSpacing(4);
  layout_->setHorizontalSpacing(10);
  layout_->setFieldGrowthPolicy(QFormLayout::AllNonFixedFieldsGrow);
}

void OptionForm::add_row(const QString& label, QWidget* widget) {
  widget->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
  widget->setMinimumWidth(8 * fontMetrics().height());
  label.isEmpty() ? layout_->addRow(widget) : layout_->addRow(label, widget);
}

void OptionForm::add_heading(const QString& title) {
  layout_->addRow(new QLabel("<p style='margin-top:6px'><b>" + title.toHtmlEscaped() + "</b></p>"));
}

QLineEdit* OptionForm::make_field(const Option& option, const QString& hint) {
  auto* field = new QLineEdit;
  field->setPlaceholderText(hint);
  connect(field, &QLineEdit::editingFinished, this, [this, field, &option] {
    field->setModified(false);
    commit(option, field->text());
  });
  refreshers_.emplace_back([this, field, &option, shown = std::string()]() mutable {
    const bool changed = std::exchange(shown, option.get()) != option.get();
    if (changed) rejected_.erase(option.name);
    mark_rejected(*field, rejected_.contains(option.name));
    if (!changed && (field->isModified() || rejected_.contains(option.name))) return;
    field->setText(qstring(shown));
    field->setCursorPosition(0);
  });
  return field;
}

void OptionForm::add(const std::string& name, const QString& label, const QString& hint) {
  const Option& option = *find_option(options_, name);
  QWidget* editor = nullptr;
  if (option.value_name.empty()) {
    auto* box = new QCheckBox(label);
    connect(box, &QCheckBox::clicked, this,
            [this, &option](bool on) { commit(option, on ? "true" : "false"); });
    refreshers_.emplace_back([box, &option] { box->setChecked(option.get() == "true"); });
    editor = box;
  } else if (!option.choices.empty()) {
    auto* list = new QComboBox;
    if (!hint.isEmpty()) list->addItem(hint, QString());
    for (const std::string& choice : option.choices) list->addItem(qstring(choice), qstring(choice));
    connect(list, &QComboBox::activated, this,
            [this, list, &option] { commit(option, list->currentData().toString()); });
    refreshers_.emplace_back([list, &option] {
      const QString value = qstring(option.get());
      if (list->findData(value) < 0) list->addItem(value, value);
      list->setCurrentIndex(list->findData(value));
    });
    editor = list;
  } else {
    editor = make_field(option, hint);
  }
  labels_[name] = label;
  editor->setObjectName(qstring(name));
  editor->setToolTip(qstring(option.help).toHtmlEscaped().prepend("<p>"));
  add_row(option.value_name.empty() ? QString() : label, editor);
  refreshers_.back()();
}

void OptionForm::set_shown(const std::string& name, bool shown) {
  layout_->setRowVisible(findChild<QWidget*>(qstring(name)), shown);
}

void OptionForm::set_rest_shown(int first_rows, bool shown) {
  for (int row = first_rows; row < layout_->rowCount(); ++row) layout_->setRowVisible(row, shown);
}

std::optional<std::string> OptionForm::label_of(std::string_view name) const {
  const auto label = labels_.find(name);
  if (label == labels_.end()) return {};
  return "“" + label->second.section(" (", 0, 0).toStdString() + "”";
}

void OptionForm::refresh() {
  for (const auto& refresher : refreshers_) refresher();
}

void OptionForm::commit(const Option& option, const QString& text) {
  const std::string before = option.get();
  try {
    option.set(text.toStdString());
    rejected_.erase(option.name);
  } catch (const std::exception& error) {
    rejected_.insert(option.name);
    if (on_error) on_error(option.name + ": " + error.what());
  }
  if (on_change && option.get() != before) on_change(option.name);
  refresh();
}

}  // namespace mpsense
