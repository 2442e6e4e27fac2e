#include "gui/theme.h"
#include "app/service/outputs.h"

#include <QApplication>
#include <QBuffer>
#include <QStyle>

namespace mpsense {

void apply_theme(Theme theme) {
  if (theme == Theme::system) {
    QApplication::setPalette(QPalette());
    return;
  }
  const bool dark = theme == Theme::dark;
  QApplication::setStyle("Fusion");
  QPalette palette(QColor(dark ? 0x30343b : 0xf2f3f5), QColor(dark ? 0x24272d : 0xf2f3f5));
  palette.setColor(QPalette::Base, dark ? 0x15171b : 0xffffff);
  palette.setColor(QPalette::AlternateBase, dark ? 0x1d2026 : 0xf4f6f8);
  palette.setColor(QPalette::Highlight, 0x2f6fc4);
  palette.setColor(QPalette::HighlightedText, Qt::white);
  palette.setColor(QPalette::PlaceholderText, 0x858b94);
  for (const auto role : {QPalette::Text, QPalette::WindowText, QPalette::ButtonText}) {
    palette.setColor(role, dark ? 0xe4e6ea : 0x1c1e21);
    palette.setColor(QPalette::Disabled, role, 0x858b94);
  }
  QApplication::setPalette(palette);
}

Ink ink_for(const QPalette& palette) {
  if (palette.color(QPalette::Window).lightness() < 128)
    return {0x111317, 0xe4e6ea, 0x2b2f36, 0x3f86b8, 0xb5e3ff, 0xd9a441,
            0x9aa0a8, 0xff6b81, 0xe58bff, 0xff8a3d, 0x2fc98f, 0x9aa0a8};
  return {0xffffff, 0x1c1e21, 0xe2e5e9, 0x7fb2dc, 0x0b4a86, 0xb97a00,
          0x555b63, 0xd1234a, 0xa21caf, 0xe2590b, 0x0c9463, 0x6b7280};
}

void save_png(QWidget& widget, const QString& path) {
  QBuffer buffer;
  widget.grab().save(&buffer, "PNG");
  save_output(path.toStdString(), OutputKind::picture, "the picture", buffer.data().toStdString());
}

QLabel* plain_label(const QString& name) {
  auto* label = new QLabel;
  label->setObjectName(name);
  label->setTextFormat(Qt::PlainText);
  return label;
}

}  // namespace mpsense
