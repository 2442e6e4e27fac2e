#pragma once

#include <QLabel>
#include <QStatusBar>

#include "core/model/report.h"
#include "core/model/source.h"

namespace mpsense {

/// The source, its rate, and how well the scan keeps up.
class StatusLine final : public QStatusBar {
 public:
  StatusLine();
  void show_source(const std::string& text);
  void begin(const StreamInfo& info);
  void show_report(const Report& report);

 private:
  QLabel* source_;
  QLabel* rate_;
  QLabel* rbw_;
  QLabel* coverage_;
  QLabel* overflows_;
  QLabel* clipping_;
  QLabel* load_;
  int64_t gaps_ = 0;
};

}  // namespace mpsense
