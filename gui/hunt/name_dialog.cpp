#include "gui/hunt/name_dialog.h"

#include <QDialog>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QLineEdit>

#include "gui/theme.h"

namespace mpsense {

void ask_for_name(QWidget* parent, const Target& target,
                  const std::function<void(const std::string& name, const std::string& note)>& use) {
  auto* dialog = new QDialog(parent);
  dialog->setObjectName("naming");
  dialog->setWindowTitle(QString("Name emitter %1").arg(target.emitter));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  auto* name = new QLineEdit(qstring(target.name));
  name->setObjectName("emitter-name");
  auto* note = new QLineEdit(qstring(target.note));
  note->setObjectName("emitter-note");
  note->setMinimumWidth(24 * dialog->fontMetrics().height());
  QLabel* fault = plain_label("naming-fault");
  fault->setWordWrap(true);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
  QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  QObject::connect(buttons, &QDialogButtonBox::accepted, dialog, [=] {
    try {
      use(name->text().trimmed().toStdString(), note->text().trimmed().toStdString());
      dialog->accept();
    } catch (const std::exception& error) {
      fault->setText(error.what());
    }
  });
  auto* form = new QFormLayout(dialog);
  form->addRow("Name", name);
  form->addRow("Note", note);
  form->addRow(fault);
  form->addRow(buttons);
  dialog->open();
}

}  // namespace mpsense
