#include "gui/help.h"

#include <qwt_global.h>
#include <QBoxLayout>
#include <QDialog>
#include <QDialogButtonBox>
#include <QMenuBar>
#include <QMessageBox>
#include <QTextBrowser>

#include "core/base/resources.h"
#include "gui/theme.h"

namespace mpsense {
namespace {

constexpr std::array<std::pair<const char*, const char*>, 11> mouse_uses{
    {{"Wheel", "Zoom in frequency"},
     {"Ctrl+wheel, or the wheel over the left axis", "Zoom in time or in level"},
     {"Shift+wheel", "Scroll in time or in level"},
     {"Drag", "Pan, sideways or up and down"},
     {"Click", "Put the chosen marker on the nearest peak"},
     {"Shift+click", "Put a delta marker there"},
     {"Ctrl+drag", "Measure the power in a band"},
     {"Shift+drag in the waterfall", "Draw a box round a burst, to find it again"},
     {"Right click",
      "Inspect, listen to, name, watch, ignore or save a burst, a signal, an emitter or an alert"},
     {"Double click", "Tune the radio there, or play a recording from there"},
     {"Click in the legend", "Hide or show a trace"}}};

QString help_heading(const QString& title) {
  return "<tr><td colspan=2><h3>" + title.toHtmlEscaped() + "</h3></td></tr>";
}

QString help_row(const QString& input, const QString& effect) {
  return "<tr><td><b>" + input.toHtmlEscaped() + "</b></td><td>" + effect.toHtmlEscaped() + "</td></tr>";
}

QString key_rows(const QList<QAction*>& actions) {
  QString rows;
  for (const QAction* action : actions) {
    if (!action->shortcut().isEmpty()) rows += help_row(action->shortcut().toString(), action->text());
    if (action->menu() != nullptr) rows += key_rows(action->menu()->actions());
  }
  return rows;
}

QTextBrowser* open_page(QWidget& window, const QString& title) {
  auto* dialog = new QDialog(&window);
  dialog->setWindowTitle(title);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  auto* page = new QTextBrowser;
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
  QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  auto* layout = new QVBoxLayout(dialog);
  layout->addWidget(page);
  layout->addWidget(buttons);
  dialog->resize(window.size() * 0.8);
  dialog->show();
  return page;
}

void show_keys(QMainWindow& window) {
  QString rows = help_heading("Mouse");
  for (const auto& [input, effect] : mouse_uses) rows += help_row(input, effect);
  for (const QAction* menu : window.menuBar()->actions())
    rows += help_heading(menu->iconText()) + key_rows(menu->menu()->actions());
  open_page(window, "Keys and mouse")->setHtml("<table cellpadding=3>" + rows + "</table>");
}

void show_manual(QWidget& window, const char* name) {
  const std::filesystem::path path = resource_folder().parent_path() / "doc/mpsense/docs" / name;
  QTextBrowser* page = open_page(window, "The manual");
  if (std::error_code missing; std::filesystem::exists(path, missing)) {
    page->setSource(QUrl::fromLocalFile(qstring(path.string())));
  } else {
    page->setPlainText(qstring("The manual is not installed: " + path.string() + " is missing."));
  }
}

}  // namespace

void add_help_menu(QMainWindow& window) {
  QMenu* menu = window.menuBar()->addMenu("&Help");
  const auto add = [&](const QString& text, const QKeySequence& keys, const std::function<void()>& act) {
    menu->addAction(text, keys, &window, act)->setObjectName(text);
  };
  add("Keys and mouse", Qt::Key_F1, [&window] { show_keys(window); });
  add("The window's manual", {}, [&window] { show_manual(window, "gui.md"); });
  add("What a hole means", {}, [&window] { show_manual(window, "holes.md"); });
  menu->addSeparator();
  add("About mpsense", {}, [&window] {
    auto* box =
        new QMessageBox(QMessageBox::NoIcon, "About mpsense",
                        "<h3>mpsense " MPSENSE_VERSION
                        "</h3><p>A spectrum sensor that calls a band free only when it has seen it to be "
                        "free.<p>The window uses Qt " QT_VERSION_STR
                        ", and is based in part on the work of the Qwt project (Qwt " QWT_VERSION_STR ").",
                        QMessageBox::Close, &window);
    box->setAttribute(Qt::WA_DeleteOnClose);
    box->open();
  });
}

}  // namespace mpsense
