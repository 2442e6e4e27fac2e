#include "gui/controls/facts_dialog.h"

#include <QBoxLayout>
#include <QDialog>
#include <QDialogButtonBox>

#include "gui/controls/control_panel.h"
#include "gui/theme.h"

namespace mpsense {

void ask_for_facts(QWidget* parent, Settings& settings, const std::string& question,
                   const std::function<void()>& answered) {
  auto* dialog = new QDialog(parent);
  dialog->setObjectName("facts");
  dialog->setWindowTitle("About this recording");
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  QLabel* label = plain_label("question");
  label->setText(qstring(question.substr(0, question.find("; give --"))));
  label->setWordWrap(true);
  auto* form = new OptionForm(window_options(settings));
  form->on_error = [label](const std::string& message) { label->setText(qstring(message)); };
  form->add("format", "Sample format", "from the file");
  form->add("rate", "Sample rate", "such as 2.4M");
  form->add("center", "Centre", "such as 433.92M");
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
  QObject::connect(buttons, &QDialogButtonBox::accepted, dialog, &QDialog::accept);
  QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  QObject::connect(dialog, &QDialog::accepted, parent, answered);
  auto* layout = new QVBoxLayout(dialog);
  for (QWidget* widget : std::array<QWidget*, 3>{label, form, buttons}) layout->addWidget(widget);
  dialog->open();
}

}  // namespace mpsense
