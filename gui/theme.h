#pragma once

#include <QColor>
#include <QLabel>
#include <QPalette>
#include <string>

namespace mpsense {

enum class Theme { system, light, dark };

/// Sets the whole application's palette.
void apply_theme(Theme theme);

/// The plots' colours, to suit a palette.
struct Ink {
  QColor paper, text, grid, live, average, max_hold, floor, threshold, baseline, occupied, hole, unknown;
};
[[nodiscard]] Ink ink_for(const QPalette& palette);

/// For faults, under white text.
inline constexpr QColor alarm_colour(0xb3, 0x26, 0x1e);
/// No colour of the waterfall is near these.
inline constexpr QColor playhead_colour(0xff, 0x4d, 0x6d);
inline constexpr QColor match_colour(0xff, 0x5c, 0xf4);

[[nodiscard]] inline QColor faded(QColor colour, int alpha) {
  colour.setAlpha(alpha);
  return colour;
}

[[nodiscard]] inline QString qstring(std::string_view text) {
  return QString::fromUtf8(text.data(), qsizetype(text.size()));
}

/// For a button or a menu, where `&` would mark a key.
[[nodiscard]] inline QString verbatim(QString text) {
  return text.replace('&', "&&");
}

/// Throws Error when it cannot.
void save_png(QWidget& widget, const QString& path);

/// A label that never takes its text for markup. Tests find it by its name.
[[nodiscard]] QLabel* plain_label(const QString& name);

}  // namespace mpsense
