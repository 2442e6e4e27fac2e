#pragma once

#include <QMainWindow>

#include "app/options/settings.h"
#include "gui/theme.h"

namespace mpsense {

// What the window remembers between runs, in the user's settings. State of a newer version is neither read nor
// replaced.

/// Leaves any value that is no longer valid at its default.
void restore_settings(Settings& settings);
[[nodiscard]] Theme restore_layout(QMainWindow& window);
void save_state(const QMainWindow& window, Settings settings, Theme theme);

}  // namespace mpsense
