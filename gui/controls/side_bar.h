#pragma once

#include <QTabWidget>

namespace mpsense {

/// A row of buttons over tabs of controls. A page scrolls when the window is too low for it.
class SideBar final : public QWidget {
 public:
  explicit SideBar(const QList<QAction*>& actions);
  void add_page(const QString& title, QWidget* page);

 private:
  bool eventFilter(QObject* object, QEvent* event) override;

  QTabWidget* pages_;
};

}  // namespace mpsense
