#pragma once

#include <QWidget>

namespace mpsense {

/// Greys out another widget, and says across it why that is no longer the present. The mouse passes through.
class Veil final : public QWidget {
 public:
  /// `covered` must be a child of `parent`.
  Veil(QWidget* parent, QWidget* covered);

  /// An empty text lifts it.
  void set_reason(const std::string& why);
  [[nodiscard]] const QString& reason() const { return reason_; }

 private:
  bool eventFilter(QObject* object, QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;

  QWidget* covered_;
  QString reason_;
};

}  // namespace mpsense
