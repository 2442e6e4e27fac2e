#include "gui/controls/side_bar.h"

#include <QBoxLayout>
#include <QEvent>
#include <QScrollArea>
#include <QScrollBar>
#include <QTabBar>

#include "gui/controls/option_form.h"

namespace mpsense {

SideBar::SideBar(const QList<QAction*>& actions) : pages_(new QTabWidget) {
  QWidget* buttons = side_by_side({});
  buttons->layout()->setContentsMargins(8, 2, 6, 0);
  for (QAction* action : actions) {
    QWidget* button = button_for(action);
    button->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    buttons->layout()->addWidget(button);
  }
  pages_->setObjectName("side-pages");
  pages_->setDocumentMode(true);
  pages_->tabBar()->setExpanding(true);
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(0, 0, 0, 0);
  layout->addWidget(buttons);
  layout->addWidget(pages_, 1);
  setFixedWidth(0);
}

void SideBar::add_page(const QString& title, QWidget* page) {
  page->setContentsMargins(8, 6, 6, 6);
  auto* area = new QScrollArea;
  area->setWidget(page);
  area->setWidgetResizable(true);
  area->setFrameShape(QFrame::NoFrame);
  area->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  pages_->addTab(area, title);
  setFixedWidth(
      std::max(width(), page->minimumSizeHint().width() + area->verticalScrollBar()->sizeHint().width()));
  for (QWidget* control : page->findChildren<QWidget*>()) {
    if (!control->inherits("QComboBox") && !control->inherits("QAbstractSpinBox") &&
        !control->inherits("QSlider"))
      continue;
    control->setFocusPolicy(Qt::StrongFocus);
    control->installEventFilter(this);
  }
}

/// The wheel scrolls the page, and changes only a control that has the focus.
bool SideBar::eventFilter(QObject* object, QEvent* event) {
  if (event->type() != QEvent::Wheel || static_cast<QWidget*>(object)->hasFocus()) return false;
  event->ignore();
  return true;
}

}  // namespace mpsense
