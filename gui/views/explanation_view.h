#pragma once

#include <QTabWidget>
#include <QTextBrowser>

#include "core/model/presentation.h"
#include "core/model/report.h"

namespace mpsense {

/// Says what each witness found at one frequency. It is hidden until it has one, and when it is closed.
class ExplanationView final : public QTabWidget {
 public:
  ExplanationView();

  void choose(double hz);
  void show_report(const Report& report, const Presentation& presentation);

 private:
  QTextBrowser* text_;
  std::optional<double> hz_;
};

}  // namespace mpsense
