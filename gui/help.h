#pragma once

#include <QMainWindow>

namespace mpsense {

/// Adds the Help menu. Its list of keys is made from the menus that the window has by then.
void add_help_menu(QMainWindow& window);

}  // namespace mpsense
