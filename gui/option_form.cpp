#include "gui/option_form.h"

#include <QCheckBox>
#include <QComboBox>
#include <QLineEdit>

#include "gui/theme.h"

namespace mpsense {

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
    auto* field = new QLineEdit;
    field->setPlaceholderText(hint);
    connect(field, &QLineEdit::editingFinished, this,
            [this, field, &option] { commit(option, field->text()); });
    refreshers_.emplace_back([field, &option] {
      field->setText(qstring(option.get()));
      field->setCursorPosition(0);
    });
    editor = field;
  }
  editor->setObjectName(qstring(name));
  editor->setToolTip(qstring(option.help).toHtmlEscaped().prepend("<p>"));
  add_row(option.value_name.empty() ? QString() : label, editor);
  refreshers_.back()();
}

void OptionForm::set_shown(const std::string& name, bool shown) {
  layout_->setRowVisible(findChild<QWidget*>(qstring(name)), shown);
}

void OptionForm::refresh() {
  for (const auto& refresher : refreshers_) refresher();
}

void OptionForm::commit(const Option& option, const QString& text) {
  const std::string before = option.get();
  try {
    option.set(text.toStdString());
  } catch (const std::exception& error) {
    if (on_error) on_error(option.name + ": " + error.what());
  }
  if (on_change && option.get() != before) on_change(option.name);
  refresh();
}

}  // namespace mpsense
