#pragma once

#include <QWidget>

namespace mpsense {

/// Saves the plots that are visible in `area`, under a caption that says what they show. It writes SVG for that
/// extension, and otherwise PNG. Throws Error.
void save_plots(QWidget& area, const std::string& caption, const QString& path);

}  // namespace mpsense
